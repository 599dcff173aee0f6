"""A typical year from PVGIS, as JSON: saved, or fetched."""

import io
import json

from heliotables.text import decode
from weather.errors import WeatherError
from weather.formats.frames import frame_records
from weather.records import Records

_LARGEST_JSON = 50_000_000


def json_records(content: bytes) -> Records | None:
    if not decode(content[:200]).lstrip().startswith("{"):
        return None
    from pvlib.iotools import read_pvgis_tmy

    try:
        # pvlib gets text, never a name: it would fetch one that begins with "http".
        text = io.StringIO(decode(content[:_LARGEST_JSON]))
        frame, about = read_pvgis_tmy(text, pvgis_format="json", map_variables=False)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise WeatherError(
            "this JSON is cut short, or is no typical year from PVGIS; fetch it again"
        ) from None
    found = frame_records(frame, about["inputs"].get("location", {}))
    found.format, found.labels, found.holds_whole_days = "PVGIS JSON", "middle", True
    return found


def download(latitude: float, longitude: float) -> bytes:
    """What `json_records` reads."""
    import requests
    from pvlib.iotools import get_pvgis_tmy

    try:
        frame, about = get_pvgis_tmy(latitude, longitude, map_variables=False, coerce_year=None)
    except (requests.ConnectionError, requests.Timeout):
        raise WeatherError(
            "PVGIS cannot be reached, and this site is not in the cache; go online, or use a "
            "weather file or the source clear-sky"
        ) from None
    except (requests.RequestException, ValueError, LookupError, TypeError) as error:
        raise WeatherError(
            f"PVGIS gave no year ({error!s:.150}); check the latitude and longitude, or try later"
        ) from None
    rows = frame.set_axis(frame.index.strftime("%Y%m%d:%H%M")).reset_index(names="time(UTC)")
    outputs = {"months_selected": about["months_selected"], "tmy_hourly": rows.to_dict("records")}
    inputs = {"location": about["inputs"]["location"]}
    return json.dumps({"inputs": inputs, "outputs": outputs, "meta": {"inputs": {}}}).encode()
