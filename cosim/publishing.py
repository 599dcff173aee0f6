"""Write files so that they appear whole, and never over earlier ones unasked."""

import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from cosim.errors import InputError

REPORT = "report.html"


def check_free(folder: Path, names: Sequence[str], overwrite: bool) -> None:
    with _reporting(folder):
        nearest = _nearest_existing(folder)
        if not nearest.is_dir():
            raise InputError(f"{nearest}: a file is in the way of the folder; choose another")
        if not os.access(nearest, os.W_OK):
            raise InputError(f"{nearest}: no permission to write here; choose another folder")
        for file in (folder / name for name in names):
            if file.is_dir():
                raise InputError(f"{file}: a folder is in the way; choose another place")
            if file.exists() and not overwrite:
                raise InputError(f"{file}: already exists; choose another place, or --overwrite")


@contextmanager
def publishing(folder: Path, names: Sequence[str], overwrite: bool) -> Iterator[Path]:
    """A staging folder whose files, all of them among `names`, move into `folder` at the end.

    A new folder appears in one rename. In an existing one the files move in the order of `names`,
    and those of `names` that were not staged go. If the block fails, nothing has changed.
    """
    check_free(folder, names, overwrite)
    with _reporting(folder):
        staging = _nearest_existing(folder) / f".heliocosim-{uuid.uuid4().hex}"
        staging.mkdir()
        try:
            yield staging
            for file in staging.iterdir():
                with file.open("rb+") as stream:
                    os.fsync(stream.fileno())
            check_free(folder, names, overwrite)
            if folder.exists():
                _move_in(staging, folder, names, overwrite)
            else:
                folder.parent.mkdir(parents=True, exist_ok=True)
                staging.rename(folder)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def write_text(file: Path, text: str, overwrite: bool) -> None:
    with publishing(file.parent, [file.name], overwrite) as staging:
        (staging / file.name).write_text(text, encoding="utf-8")


def _move_in(staging: Path, folder: Path, names: Sequence[str], overwrite: bool) -> None:
    staged = [name for name in names if (staging / name).exists()]
    for name in staged:
        if not overwrite:
            (folder / name).touch(exist_ok=False)  # of two runs that end together, one fails here
        (staging / name).replace(folder / name)
    for name in set(names).difference(staged) if overwrite else ():
        (folder / name).unlink(missing_ok=True)


def _nearest_existing(folder: Path) -> Path:
    return next(path for path in (folder, *folder.absolute().parents) if path.exists())


@contextmanager
def _reporting(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise InputError(f"{folder}: cannot write here ({cause}); choose another place") from None
