"""A sheet: a table's cells as text, under their headers, with their rows' numbers in the file."""

import os
import re
import unicodedata
import warnings
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any, TypeGuard

from epilab.errors import InputError, whole_number
from epilab.tables.delimited import read_delimited
from epilab.tables.grids import MAX_FILE_BYTES, Grid, StoredNumber, check_cells, letters
from epilab.tables.headers import Rows, find_header, strays
from epilab.tables.numbers import NO_VALUE, decimal_marks, readings
from epilab.tables.workbooks import read_workbook

FilePath = str | os.PathLike[str]
_TOP = 50  # rows in which to look for the header


def plain_name(header: object) -> str:
    """A header in lower case, with underscores between its words.

    Example:
        >>> plain_name(" Test Rate"), plain_name(".scenario.id"), plain_name("Prénom")
        ('test_rate', 'scenario_id', 'prénom')
    """
    text = unicodedata.normalize("NFKC", str(header)).lower()
    kept = (c if unicodedata.category(c)[0] in "LMN" else " " for c in text)
    return "_".join("".join(kept).split())


@dataclass
class Sheet:
    """Headers and cells as typed, but for spaces.

    Columns count from 0, and rows are as numbered in the file. Every row has a cell for each
    header.
    """

    name: str
    headers: list[str]
    rows: dict[int, list[str]]
    header_row: int = 1
    delimiter: str | None = None
    places: list[int] | None = None  # of the columns in the file, which may have empty ones too

    def problem(self, row: int, column: int, message: str) -> InputError:
        """Make the error for a cell."""
        place = f"row {row}, {self._column(column)}"
        return InputError(f"{self.name}, {place}: {message}")

    def find(self, *names: str) -> int | None:
        """The column with any of these names, whatever its case and spacing. Two are an error."""
        wanted = set(map(plain_name, names))
        found = [c for c, header in enumerate(self.headers) if plain_name(header) in wanted]
        if len(found) > 1:
            raise self.repeated(*found[:2])
        return found[0] if found else None

    def repeated(self, first: int, second: int) -> InputError:
        """Make the error for two columns that mean the same."""
        message = f"this repeats {self._column(first)}. Rename or remove one."
        return self.problem(self.header_row, second, message)

    def number(self, row: int, column: int) -> int | float | None:
        """The number in a cell, or None if it has no value."""
        text = self.rows[row][column]
        if text.lower() in NO_VALUE:
            return None
        found = readings(text)
        values = set(found.values())
        if len(values) == 1:
            return values.pop()
        if not values:
            if re.match(r"\d{1,4}([-/.])\w{1,3}\1\d{1,4}|\d+[-/][A-Za-z]{3}\b|\d+:\d\d", text):
                fix = "is a date or time, not a number. Format the column as numbers and retype it."
            else:
                fix = "is not a number. Type one, such as 0.25 or 25%."
            raise self.problem(row, column, f"{text[:60]!r} {fix}")
        marks = self._marks[column]
        if len(marks) == 1:
            return found[min(marks)]
        # With no sign of decimal commas, 1.234 is what it seems. 1.000 is so only in a plain CSV.
        is_plain = self.delimiter == "," or (self.delimiter != ";" and not text.endswith("0"))
        if not marks and "." in text and is_plain:
            if self.delimiter != ",":
                warnings.warn(
                    f"{self.name}, {self._column(column)}: the point in numbers such as 1.234 was "
                    "read as a decimal point. To say so, give one of them a fourth decimal. If it "
                    "parts the thousands, remove it.",
                    stacklevel=2,
                )
            return found["."]
        low, high = sorted(values, key=abs)
        message = f"{text!r} could be {low} or {high}. Write it without a thousands separator"
        raise self.problem(row, column, f"{message}, or with more or fewer than three decimals.")

    def warn_of_strays(self) -> None:
        """Point out rows that may be totals, notes or comments. They stay in the sheet."""
        for row, kind in islice(dict(strays(self.headers, self.rows)).items(), 3):
            first = next(filter(None, self.rows[row]), "")
            warnings.warn(
                f"{self.name}, row {row}: {first[:60]!r} was read as data, but may start {kind}. "
                "If so, remove the row. Or give the table as el.read_table(path, last_row=...), "
                "which takes the rows down to that one for data.",
                stacklevel=3,
            )

    def _column(self, column: int) -> str:
        place = self.places[column] if self.places else column
        return f"column {letters(place)} ({self.headers[column]})"

    @cached_property
    def _marks(self) -> list[set[str]]:
        """For each column, the decimal marks of its numbers, or else those of the whole file's."""
        own = [decimal_marks(cells) for cells in zip(*self.rows.values(), strict=True)]
        anywhere = set().union(*own)
        return [marks or anywhere for marks in own]


def read_sheet(
    path: FilePath,
    expect: Collection[str] = (),
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    last_row: int | None = None,
) -> Sheet:
    """Read a CSV, TSV or xlsx file as text. Its content says which it is, not its extension.

    `expect` holds headers that the table may have. They help to tell the header from a title, and
    the table from a sheet of notes. The other arguments are those of `el.read_table`.
    """
    name, data = _contents(path)
    wanted = set(map(plain_name, expect))
    if not data.startswith(b"PK\x03\x04"):
        return _table(read_delimited(name, data, encoding), wanted, header_row, last_row)
    grids = read_workbook(name, data, sheet)
    fitting = [grid for grid in grids.values() if wanted and _header(grid, wanted)[2]]
    choices = fitting or list(grids.values()) or [Grid(name, {})]
    if len(choices) > 1:
        raise InputError(
            f"{name} has several filled sheets: {', '.join(map(repr, grids))}. Save the one that "
            "you mean as a file of its own, or choose it with el.read_table(path, sheet=...)."
        )
    return _table(choices[0], wanted, header_row, last_row)


def is_path(source: Any) -> TypeGuard[FilePath]:
    """Whether an argument names a file."""
    return isinstance(source, str | os.PathLike)


def _contents(path: FilePath) -> tuple[str, bytes]:
    if not is_path(path):
        raise InputError(f"Give the path of a CSV or xlsx file, not a {type(path).__name__}.")
    name = os.fspath(path)
    try:
        with Path(os.path.expanduser(name)).open("rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            data = b"" if size > MAX_FILE_BYTES else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {name!r}: {error.strerror}. Check the path.") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(
            f"{name} is over the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB. "
            "Remove the rows and columns that are not needed."
        )
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls file or has a password. Save it as xlsx or CSV.")
    return name, data


def _tidy(text: str) -> str:
    """A cell without invisible characters, unusual spaces, or spaces at its ends."""
    if isinstance(text, StoredNumber):
        return text
    if not text.isascii():
        text = re.sub("[\xa0\u2007\u2009\u202f]", " ", re.sub("[\u200b\u2060\ufeff]", "", text))
        text = unicodedata.normalize("NFC", text)
    text = text.strip()
    # Two ways to keep a spreadsheet from reading text as something else: ="007" and '=1+1.
    if text.startswith(("=", "'")) and (kept := re.fullmatch(r'="([^"]*)"|\'([-=+@].*)', text)):
        return kept[1] or kept[2] or ""
    return text


def _header(grid: Grid, wanted: set[str]) -> tuple[int, str, int]:
    """The header's row, any reason to doubt it, and how many expected names it has."""
    tidied = ((number, [*map(_tidy, row)]) for number, row in grid.rows.items())
    top: Rows = dict(islice(((number, row) for number, row in tidied if any(row)), _TOP))
    if not top:
        return 0, "", 0
    matches = {number: len(wanted & set(map(plain_name, row))) for number, row in top.items()}
    start, doubt = find_header(top, matches)
    return start, doubt, matches[start]


def _table(grid: Grid, wanted: set[str], header_row: int | None, last_row: int | None) -> Sheet:
    """The header and the rows below it. A value that has no header is an error."""
    filled = {number: row for number, row in grid.rows.items() if any(map(_tidy, row))}
    if not filled:
        raise InputError(f"{grid.name} is empty. It needs a row of headers, and rows below it.")
    if header_row is not None and whole_number("header_row", header_row, 1) not in filled:
        raise InputError(f"{grid.name}, row {header_row} is empty. Correct header_row.")
    if last_row is not None:
        last = whole_number("last_row", last_row, header_row or min(filled))
        filled = {number: row for number, row in filled.items() if number <= last}
    grid = Grid(grid.name, filled, grid.delimiter)
    start, doubt = (int(header_row), "") if header_row else _header(grid, wanted)[:2]
    headers = [_tidy(cell) for cell in grid.rows[start]]
    if not header_row and all(readings(header) for header in headers if header):
        raise InputError(
            f"{grid.name}, row {start}: these are numbers. Add a row of headers. If they are the "
            f"headers, use el.read_table(path, header_row={start})."
        )
    body = {number: row for number, row in grid.rows.items() if number > start}
    named = [column for column, header in enumerate(headers) if header]
    check_cells(grid.name, len(body) * len(named))
    # R and pandas number the rows, in a first column with no header.
    firsts = [row[0].strip() for row in body.values()]
    counted = any(firsts == [str(i + one) for i in range(len(body))] for one in (0, 1))
    allowed = {0, *named} if counted else set(named)
    rows = {}
    for number, row in body.items():
        for column, cell in enumerate(row):
            if column not in allowed and _tidy(cell):
                fix = ", or put quotation marks around a value with a comma in it"
                raise InputError(
                    f"{grid.name}, row {number}, column {letters(column)}: {cell[:60]!r} has no "
                    f"header in row {start}. Add one{fix * (grid.delimiter == ',')}."
                )
        rows[number] = [_tidy(row[column]) if column < len(row) else "" for column in named]
    if doubt:
        warnings.warn(
            f"{grid.name}: row {start} was read as the headers, but {doubt}. Put a plain name for "
            "each column in the first row, or say which row has them: "
            "el.read_table(path, header_row=...).",
            stacklevel=4,
        )
    return Sheet(grid.name, [headers[c] for c in named], rows, start, grid.delimiter, named)
