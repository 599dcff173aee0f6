"""Our source files: their digests, and whether they are still as this process found them."""

import hashlib
import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

PACKAGES = ("controllers", "cosim", "fmus", "heliotables", "weather")

_ROOT = Path(__file__).parents[1]


def digest(*contents: object) -> str:
    return hashlib.sha256(repr(contents).encode()).hexdigest()[:32]


@cache
def source_digest(folder: str, *libraries: str) -> str:
    """Of the source files under `folder`, such as "fmus/fluids", and of libraries' versions."""
    files = sorted(Path(entry.path) for entry in _source_files(_ROOT / folder))
    sources = [hashlib.sha256(file.read_bytes()).digest() for file in files]
    return digest(sources, [version(library) for library in libraries])


def edits_since_import() -> str:
    """Empty while no source file has changed; else a tag that no other process has."""
    stamps = _stamps()
    return "" if stamps == _STAMPS_AT_IMPORT else digest(_THIS_PROCESS, sorted(stamps.items()))


def is_shipped(cls: type) -> bool:
    """Whether heliocosim defines it, as opposed to a user's module that may have a like name."""
    module = sys.modules.get(cls.__module__)
    file = Path(getattr(module, "__file__", None) or "")
    return any(file.is_relative_to(_ROOT / package) for package in PACKAGES)


def _source_files(folder: Path | str) -> Iterator[os.DirEntry[str]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith((".py", ".c", ".h")):
                yield entry
            elif entry.name != "__pycache__" and entry.is_dir():
                yield from _source_files(entry.path)


def _stamps() -> dict[str, tuple[int, int, int]]:
    stamps = {}
    for entry in (each for package in PACKAGES for each in _source_files(_ROOT / package)):
        with suppress(OSError):  # an editor's lock file, or one that is being replaced
            status = entry.stat()
            stamps[entry.path] = status.st_mtime_ns, status.st_ctime_ns, status.st_size
    return stamps


_THIS_PROCESS = uuid.uuid4().hex
_STAMPS_AT_IMPORT = _stamps()
