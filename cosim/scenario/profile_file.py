"""A load's series from a CSV file or a workbook, as people save it."""

import hashlib
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from fmus import SettingError
from fmus.declaration.profiles import Profile
from fmus.errors import suggest
from heliotables.errors import located, naming
from heliotables.text import read_at_most

LARGEST_FILE = 60_000_000

_KEYS = ("file", "column", "unit", "interval", "utc_offset", "sha256")


def names_a_file(value: object, named: Collection[str]) -> bool:
    if isinstance(value, Mapping):
        return "values" not in value
    return isinstance(value, os.PathLike) or (isinstance(value, str) and value not in named)


def read_profile(given: Any, folder: Path) -> Profile:
    """From "load.csv", or { file = "load.csv", …} with other _KEYS."""
    from cosim.scenario.load_series import read_series

    options = dict(given) if isinstance(given, Mapping) else {"file": given}
    for key in options.keys() - set(_KEYS):
        raise SettingError(f"'{key}' is no key of a profile; {suggest(str(key), _KEYS)}")
    if not isinstance(options.get("file"), str | os.PathLike):
        raise SettingError('it names no file; write { file = "load.csv" }')
    file = (folder / Path(options["file"]).expanduser()).absolute()
    try:
        content = read_at_most(file, LARGEST_FILE)
    except ValueError as error:
        raise SettingError(f"{file}: {error}; give a CSV file's path") from None
    repairs: list[str] = []
    with naming(file, SettingError):
        values, interval, start = read_series(content, options, repairs)
    origin = options | {"file": str(file), "sha256": hashlib.sha256(content).hexdigest()}
    told = tuple(located(file, repair) for repair in repairs)
    return Profile(tuple(values.tolist()), interval, start, origin, told)
