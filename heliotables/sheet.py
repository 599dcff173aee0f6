"""Rows and fields of a table in text, held in Arrow so that millions of rows stay cheap."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from heliotables.arrays import Array
from heliotables.errors import TableError
from heliotables.excel import is_packed, workbook_text
from heliotables.text import decode

Texts: TypeAlias = pa.Array
Lines: TypeAlias = NDArray[np.int64]

_CHUNK = 100_000
_LONGEST_LINE = 100_000
_NUMBER = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_GROUPED = r"^[-+]?[1-9]\d{0,2}(MARK\d{3})+([^\dMARK]\d*)?$"
_DECIMAL = r"[-+]?(\d*MARK(\d\d?|\d{4,})|(0|\d{4,})MARK\d+|\d+OTHER\d{3}MARK\d+)"


class Row(NamedTuple):
    line: int
    fields: list[str]


@dataclass(frozen=True)
class Sheet:
    """The rows that are not blank, and the number of each one's line."""

    texts: Texts
    lines: Lines
    delimiter: str

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice) -> "Sheet":
        return replace(self, texts=self.texts[rows], lines=self.lines[rows])

    def __iter__(self) -> Iterator[Row]:
        return map(self.row, range(len(self)))

    def row(self, index: int) -> Row:
        fields = self._split(self.texts[index].as_py()[:_LONGEST_LINE])
        return Row(int(self.lines[index]), [field.strip() for field in fields])

    def without(self, pattern: str) -> "Sheet":
        return self._dropping(pc.match_substring_regex(self.texts, pattern, ignore_case=True))

    def without_comments(self) -> "Sheet":
        """A spreadsheet's error, such as #N/A or #DIV/0!, is a value that is missing."""
        is_error = pc.match_substring_regex(self.texts, r"^\s*#(N/A|NV\b|[A-Z/0¡¿]+[!?])")
        return self._dropping(pc.and_not(pc.match_substring_regex(self.texts, r"^\s*#"), is_error))

    def without_repeats_of(self, header: "Sheet") -> "Sheet":
        """Files that were joined end to end keep their headers."""
        return self._dropping(pc.is_in(self.texts, header.texts))

    def columns(self, places: Iterable[int], most_fields: int | None = None) -> dict[int, Texts]:
        """A row with a field too many or too few would put values in the wrong columns."""
        if not len(self):
            raise TableError("there are no rows of data; the file is cut short, so fetch it again")
        pieces: dict[int, list[Texts]] = {place: [] for place in places}
        widths, used_widths = [], []
        for start in range(0, len(self), _CHUNK):
            rows = self._fields(self.texts[start : start + _CHUNK])
            offsets, cells = rows.offsets.to_numpy(), pc.utf8_trim_whitespace(rows.flatten())
            firsts, width = offsets[:-1], np.diff(offsets)
            filled = np.arange(1, len(cells) + 1) * (pc.binary_length(cells).to_numpy() > 0)
            widths.append(width)
            used_widths.append(np.maximum.reduceat(filled, firsts) - firsts)
            for place, piece in pieces.items():
                piece.append(cells.take(pa.array(firsts + place, mask=width <= place)))
        self._check_widths(np.concatenate(widths), np.concatenate(used_widths), most_fields)
        return {place: pa.concat_arrays(piece).fill_null("") for place, piece in pieces.items()}

    def numbers(self, texts: Texts) -> Array:
        """Of one of its columns, with NaN for what is no number."""
        if self._decimal_mark != ",":
            try:
                return _finite(pc.if_else(pc.equal(texts, ""), None, texts))
            except pa.ArrowInvalid:
                pass
        encoded = texts.dictionary_encode()
        words = pc.replace_substring(pc.utf8_normalize(encoded.dictionary, "NFKC"), "−", "-")
        words = pc.utf8_ltrim(words, "'")
        words = pc.replace_substring_regex(words, r"^\((.+)\)$|^(.+)-$", r"-\1\2")  # as in accounts
        grouping = {".": ",", ",": "."}.get(self._decimal_mark, "")
        for mark in f" '’{grouping}":  # noqa: RUF001
            is_grouped = pc.match_substring_regex(words, _GROUPED.replace("MARK", re.escape(mark)))
            words = pc.if_else(is_grouped, pc.replace_substring(words, mark, ""), words)
        if not grouping:
            doubtful = pc.match_substring_regex(words, _GROUPED.replace("MARK", ","))
            if (row := pc.index(doubtful.take(encoded.indices), True).as_py()) >= 0:
                raise TableError(
                    f"line {self.lines[row]}: the comma in '{texts[row]}' may be decimal or mark "
                    "thousands; save the numbers with a decimal point and no grouping"
                )
        words = pc.replace_substring(words, ",", ".")
        values = _finite(pc.if_else(pc.match_substring_regex(words, _NUMBER), words, None))
        return values[encoded.indices.to_numpy()]

    @cached_property
    def _decimal_mark(self) -> str:
        """By numbers that allow one reading only, such as 12,5; "" if there is none."""
        sample = np.linspace(0, len(self) - 1, min(len(self), 500)).astype(int)
        fields = {field for index in sample for field in self.row(index).fields}
        for mark, other in (",", "."), (".", ","):
            pattern = _DECIMAL.replace("MARK", re.escape(mark)).replace("OTHER", re.escape(other))
            if any(map(re.compile(pattern).fullmatch, fields)):
                return mark
        is_european = self.delimiter == ";" and any("," in field for field in fields)
        return "," if is_european else ""

    def _dropping(self, unwanted: pa.BooleanArray) -> "Sheet":
        kept = ~unwanted.to_numpy(zero_copy_only=False)
        if kept.all():
            return self
        return replace(self, texts=self.texts.filter(kept), lines=self.lines[kept])

    def _split(self, text: str) -> list[str]:
        """Line by line, so that a stray quote cannot swallow the rows after it."""
        if '"' not in text or len(text) > _LONGEST_LINE:
            return text.split(self.delimiter)
        return next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True))

    def _fields(self, texts: Texts) -> pa.ListArray:
        if pc.any(pc.match_substring(texts, '"')).as_py():
            return pa.array(map(self._split, texts.to_pylist()), pa.list_(pa.large_string()))
        return pc.split_pattern(texts, self.delimiter)

    def _check_widths(self, widths: Lines, used: Lines, most: int | None) -> None:
        usual, usually_used = (int(np.bincount(each).argmax()) for each in (widths, used))
        if most is not None and usually_used > most:
            raise TableError(
                f"line {self.lines[np.argmax(used > most)]}: more fields than headings; if the "
                "commas are decimal, put semicolons between the fields"
            )
        wrong = np.flatnonzero((widths < usually_used) | (used > max(usual, most or 0)))
        if wrong.size:
            raise TableError(
                f"line {self.lines[wrong[0]]}: {widths[wrong[0]]} fields where {usual} belong; "
                "mend the row, or fetch the file again if it is cut short"
            )


def read_sheet(content: bytes, most_rows: int) -> Sheet:
    """From text or a workbook. The delimiter is a comma, a semicolon, a tab or a bar."""
    if content.count(b"\n") > 2 * most_rows:  # before any work; every other line may be blank
        raise too_many_rows(most_rows)
    text = workbook_text(content) if is_packed(content) else decode(content)
    texts = pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten()
    del text
    middle = "".join(texts[len(texts) // 2 :][:20].to_pylist())[:_LONGEST_LINE]
    middle = re.sub(r'"[^"]*"', "", middle)
    weights = {";": 2, "\t": 2, "|": 2, ",": 1}  # decimal commas may be as many as semicolons
    delimiter = max(weights, key=lambda mark: (middle.count(mark) * weights[mark], mark == ";"))
    delimiter = delimiter if delimiter in middle else ","
    sheet = Sheet(texts, np.arange(1, len(texts) + 1), delimiter).without('^[\\s,;|"\xa0]*$|^```')
    if not len(sheet):
        raise TableError("the file is empty; save it again")
    if len(sheet) > most_rows + 1000:
        raise too_many_rows(most_rows)
    return sheet


def too_many_rows(limit: int) -> TableError:
    return TableError(f"over the limit of {limit:,} rows; average them, or split the file")


def number(text: object) -> float:
    """One field's number, with either decimal mark; NaN if it is none."""
    text = unicodedata.normalize("NFKC", str(text)).strip().replace(",", ".").replace("−", "-")
    return float(text) if re.match(_NUMBER, text, re.ASCII) else np.nan


def _finite(words: Texts) -> Array:
    values = pc.cast(words, pa.float64()).to_numpy(zero_copy_only=False)
    return np.where(np.isfinite(values), values, np.nan)
