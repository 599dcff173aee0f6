"""Each format of weather file to `Records`. The format is told from the content."""

from heliotables.sheet import read_sheet
from weather.errors import WeatherError
from weather.formats import epw, modelica, pvgis, tables, tmy2
from weather.records import MOST_ROWS, Records


def read_records(content: bytes) -> Records:
    """Errors lack the file's name, which the caller adds."""
    if records := pvgis.json_records(content):
        return records
    sheet = read_sheet(content, MOST_ROWS)
    for module in modelica, epw, tmy2, tables:
        if records := module.records(sheet):
            return records
    raise WeatherError(
        "this is not weather in a known format; give an EPW, TMY2, TMY3, PVGIS, NSRDB, SAM or "
        "Modelica file, or a table with a column headed DNI or GHI"
    )
