"""From a sheet's text to a DataFrame of numbers, truth values and labels."""

import re
import unicodedata
import warnings
from collections.abc import Collection, Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from epilab.errors import unknown
from epilab.tables.numbers import NO_VALUE, readings
from epilab.tables.sheets import FilePath, Sheet, plain_name, read_sheet

# A spreadsheet saves these in its own language.
TRUTHS = {
    **dict.fromkeys(["true", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar"], True),
    **dict.fromkeys(["false", "falsch", "faux", "falso", "onwaar"], False),
}
_FAILED_FORMULA = re.compile(r"#(N/A|NV|[^\W\d]+[!?]|DIV/0!|#+)")


def read_table(
    path: FilePath,
    *,
    text: Collection[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    last_row: int | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV or xlsx file, however a spreadsheet saved it.

    Headers become lower case with underscores, so `Risk Group` is `risk_group`. `0,25` and `25%`
    are both 0.25. An empty cell is NaN. Ids such as `007` stay as typed.

    Args:
        path: The file.
        text: Columns to keep as text, whatever they hold.
        sheet: Which sheet of a workbook, if several are filled.
        encoding: Such as "cp1250", for an old CSV file whose letters come out wrong.
        header_row: The row of the headers, counting from 1 as a spreadsheet does. By default the
            first that is not a title, with a warning if that is in doubt.
        last_row: The last row of data. By default all rows are read, with a warning about any
            that may be totals, notes or comments.

    Returns:
        A DataFrame with a row for each filled row below the headers.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     with open(f"{folder}/survey.csv", "w") as file:
        ...         print("Risk Group;Share", file=file)
        ...         print("high;0,25", file=file)
        ...     read_table(f"{folder}/survey.csv").to_dict("records")
        [{'risk_group': 'high', 'share': 0.25}]
    """
    found = read_sheet(
        path, sheet=sheet, encoding=encoding, header_row=header_row, last_row=last_row
    )
    if last_row is None:
        check_rows(found)
    return to_frame(found, [text] if isinstance(text, str) else text).reset_index(drop=True)


def check_rows(sheet: Sheet) -> None:
    """Warn of rows that were read and may not be data, or were left out and may be."""
    sheet.warn_of_strays()
    gaps = [row + 1 for row, after in pairwise(sheet.rows) if after > row + 1]
    if len(sheet.headers) == 1 and gaps:  # with one column, an empty cell is an empty row
        warnings.warn(
            f"{sheet.name}, row {gaps[0]} is empty, and was left out. If it stands for a missing "
            "value, type NA in it. If not, remove it.",
            stacklevel=3,
        )


def to_frame(sheet: Sheet, text: Collection[str] = ()) -> pd.DataFrame:
    """The sheet's values, indexed by their rows in the file."""
    names: dict[str, int] = {}
    for column, header in enumerate(sheet.headers):
        if (first := names.setdefault(_name(header), column)) != column:
            raise sheet.repeated(first, column)
    for name in text:
        if _name(name) not in names:
            raise unknown("column", name, names)
    as_text, columns = set(map(_name, text)), {}
    for name, column in names.items():
        cells = [row[column] for row in sheet.rows.values()]
        if name in as_text:
            values: list[Any] = [str(cell) or None for cell in cells]
        else:
            values = identifiers(cells) if name in ("id", "name") else _values(sheet, column, cells)
        columns[name] = [np.nan if value is None else value for value in values]
    return pd.DataFrame(columns, index=list(sheet.rows))


def identifiers(cells: list[str]) -> list[Any]:
    """Whole numbers if all of them are, and otherwise text, so that 007 is not 7."""
    whole = [re.fullmatch(r"(-?[1-9]\d{0,17}|0)([.,]00?)?|", cell) for cell in cells]
    if all(whole):
        return [int(match[1]) if match and match[1] else None for match in whole]
    return [str(cell) or None for cell in cells]


def lookalikes(labels: Iterable[Any]) -> tuple[Any, Any] | None:
    """Two labels that are probably one, typed in two ways.

    Example:
        >>> lookalikes(["low", "high", "Low."]), lookalikes(["2", "2.0"]), lookalikes(["A+", "A-"])
        (('low', 'Low.'), ('2', '2.0'), None)
    """
    seen: dict[Any, Any] = {}
    for label in dict.fromkeys(labels):
        text = unicodedata.normalize("NFKC", str(label)).casefold().rstrip(".")
        if (first := seen.setdefault(readings(text).get(".", text), label)) is not label:
            return first, label
    return None


def _name(header: str) -> str:
    return plain_name(header) or header  # one such as % has no plain form


def _values(sheet: Sheet, column: int, cells: list[str]) -> list[Any]:
    """A column as truth values, numbers or text, by what its cells hold."""
    for row, cell in zip(sheet.rows, cells, strict=True):
        if cell.startswith("#") and _FAILED_FORMULA.fullmatch(cell):
            raise sheet.problem(row, column, f"{cell} is a formula's error. Correct it.")
    given = {cell for cell in set(cells) if cell.lower() not in NO_VALUE}
    if given and all(cell.lower() in TRUTHS for cell in given):
        return [TRUTHS.get(cell.lower()) for cell in cells]
    numeric = {cell for cell in given if readings(cell)}
    has_codes = any(re.fullmatch(r"0\d+|\d{16,}", cell) for cell in numeric)  # as 007 is
    # A few words among numbers are slips, to be pointed out. A few numbers among words are labels.
    balance = sum(1 if cell in numeric else -1 for cell in cells if cell in given)
    if numeric and balance >= 0 and not has_codes:
        return [sheet.number(row, column) for row in sheet.rows]
    return [str(cell) or None for cell in cells]
