"""Weather files to test with, made from the years that pvlib ships."""

from functools import cache
from pathlib import Path

import pvlib

PVLIB_DATA = Path(pvlib.__file__).parent / "data"


@cache
def tmy3_text():
    return (PVLIB_DATA / "723170TYA.CSV").read_text()


@cache
def epw_text():
    """Greensboro again, as an EPW file."""
    lines = ["LOCATION,Greensboro,NC,USA,TMY3,723170,36.1,-79.95,-5.0,273.0"]
    lines += ["DESIGN CONDITIONS,0", "TYPICAL/EXTREME PERIODS,0", "GROUND TEMPERATURES,0"]
    lines += ["HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0", "COMMENTS 1,", "COMMENTS 2,"]
    lines += ["DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31"]
    headings, *rows = (line.split(",") for line in tmy3_text().splitlines()[1:])
    places = {
        6: "Dry-bulb (C)",
        7: "Dew-point (C)",
        8: "RHum (%)",
        13: "GHI (W/m^2)",
        14: "DNI (W/m^2)",
        15: "DHI (W/m^2)",
        21: "Wspd (m/s)",
    }
    for row in rows:
        month, day, year = row[0].split("/")
        fields = [year, str(int(month)), str(int(day)), str(int(row[1][:2])), "0", "?", *["0"] * 29]
        for place, heading in places.items():
            fields[place] = row[headings.index(heading)]
        fields[9] = row[headings.index("Pressure (mbar)")] + "00"
        lines.append(",".join(fields))
    return "\n".join(lines) + "\n"


def with_field(text, line, place, value):
    lines = text.split("\n")
    fields = lines[line - 1].split(",")
    fields[place] = value
    lines[line - 1] = ",".join(fields)
    return "\n".join(lines)
