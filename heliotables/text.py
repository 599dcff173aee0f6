"""Text as Windows and spreadsheets save it."""

import codecs
from pathlib import Path


def read_at_most(file: Path, limit: int) -> bytes:
    """Raises ValueError, with the cause alone, if the file is unreadable or over `limit` bytes."""
    too_large = ValueError(f"larger than the limit of {limit // 10**6:,} MB")
    try:
        with file.open("rb") as stream:
            size = file.stat().st_size
            if size > limit:
                raise too_large
            content = stream.read() if size else stream.read(limit + 1)  # a pipe has no size
    except OSError as error:
        raise ValueError((error.strerror or str(error)).lower()) from None
    if len(content) > limit:
        raise too_large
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
