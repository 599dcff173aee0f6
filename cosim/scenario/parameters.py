"""A file of one part's settings, as `calibrate` and `scroll` write it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cosim.errors import InputError
from cosim.scenario.document import LARGEST_FILE, parse_toml
from cosim.scenario.toml_text import toml_text
from fmus import Component, SettingError
from heliotables.text import decode, read_at_most

FORMAT_VERSION = 1


def parameters_text(settings: Mapping[str, Any], about: Mapping[str, Any]) -> str:
    """`about` says where they came from, and is not read back."""
    return toml_text(
        {"format_version": FORMAT_VERSION, "settings": dict(settings), "about": dict(about)}
    )


def read_parameters(name: object, folder: Path, cls: type[Component]) -> dict[str, Any]:
    """Its settings, checked for that type of part."""
    if not isinstance(name, str | os.PathLike):
        raise SettingError("give the file's name in quotes")
    file = folder / Path(name).expanduser()
    try:
        tables = parse_toml(decode(read_at_most(file, LARGEST_FILE)), str(file))
    except InputError as error:
        raise SettingError(str(error)) from None
    except ValueError as error:
        raise SettingError(
            f"{file}: {error}; give a file that heliocosim calibrate wrote"
        ) from None
    if tables.get("format_version") != FORMAT_VERSION or not isinstance(
        tables.get("settings"), dict
    ):
        raise SettingError(
            f"{file}: it needs format_version = {FORMAT_VERSION} and a table [settings]; "
            "if it is newer, upgrade heliocosim"
        )
    try:
        cls(**tables["settings"])
    except SettingError as error:
        raise SettingError(f"{file}: {error}") from None
    return tables["settings"]
