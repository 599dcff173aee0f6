"""The on-disk cache of fluid fits and compiled code: keyed by content, safe for parallel runs."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from fmus.errors import BuildError


def cache_root() -> Path:
    return Path(os.environ.get("HELIOCOSIM_CACHE") or user_cache_path("heliocosim")).absolute()


def digest(*contents: object) -> str:
    return hashlib.sha256(repr(contents).encode()).hexdigest()[:32]


@cache
def source_digest(folder: Path, *libraries: str) -> str:
    """Changes with any source file under `folder`, and with the versions of `libraries`."""
    files = sorted(file for file in folder.rglob("*") if file.suffix in (".py", ".c", ".h"))
    sources = [hashlib.sha256(file.read_bytes()).digest() for file in files]
    return digest(sources, [version(library) for library in libraries])


def cached_folder(kind: str, key: str, fill: Callable[[Path], object]) -> Path:
    """The folder for `key`, made by `fill` if need be. It appears whole or not at all."""
    folder = cache_root() / kind / key
    if _is_whole(folder):
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(folder.parent / f"{key}.lock"):
            if not _is_whole(folder):
                _fill(folder, fill)
    except OSError as error:
        raise BuildError(
            f"{cache_root()}: cannot write the build cache ({error.strerror}); "
            "set HELIOCOSIM_CACHE to a folder with room that you may write to"
        ) from error
    return folder


def _fill(folder: Path, fill: Callable[[Path], object]) -> None:
    with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".partial-") as scratch:
        staged = Path(scratch) / "entry"
        staged.mkdir()
        fill(staged)
        (staged / "checksum").write_text(_checksum(staged))
        shutil.rmtree(folder, ignore_errors=True)
        staged.rename(folder)


def _is_whole(folder: Path) -> bool:
    """False for a missing entry, and for one that a disk cleaner or a crash has damaged."""
    try:
        return (folder / "checksum").read_bytes() == _checksum(folder).encode()
    except OSError:
        return False


def _checksum(folder: Path) -> str:
    files = sorted(file for file in folder.rglob("*") if file.is_file() and file.name != "checksum")
    return digest([hashlib.sha256(file.read_bytes()).digest() for file in files])
