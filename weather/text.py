"""Text as Windows and spreadsheets save it."""

import codecs
import csv
from pathlib import Path
from typing import NamedTuple


class Row(NamedTuple):
    line: int
    fields: list[str]


def read_at_most(file: Path, limit: int) -> bytes:
    """Raises ValueError, with the cause alone, if the file is unreadable or over `limit` bytes."""
    try:
        with file.open("rb") as stream:
            content = stream.read(limit + 1)
    except OSError as error:
        raise ValueError((error.strerror or str(error)).lower()) from None
    if len(content) > limit:
        raise ValueError(f"larger than the limit of {limit // 10**6} MB")
    return content


def decode(content: bytes) -> str:
    """By the byte-order mark if there is one; else UTF-8, or failing that Windows' Latin-1."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif content[:200].count(0) > len(content[:200]) // 3:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def split_rows(text: str) -> list[Row]:
    """The rows that are not blank, split at commas, or at semicolons with decimal commas."""
    lines = text.split("\n")
    sample = "".join(lines[-20:])
    delimiter = max(",;\t", key=lambda mark: sample.count(mark) * (1 if mark == "," else 2))
    rows = []
    for number, line in enumerate(lines, start=1):
        # Line by line, so that a stray quote cannot swallow the rows after it.
        quoted = '"' in line and len(line) < csv.field_size_limit()
        fields = next(csv.reader([line], delimiter=delimiter)) if quoted else line.split(delimiter)
        if delimiter != ",":
            fields = [field.replace(",", ".") for field in fields]
        if any(map(str.strip, fields)):
            rows.append(Row(number, fields))
    return rows
