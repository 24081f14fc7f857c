"""CSV files in which text stays text when a spreadsheet opens them."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from epilab.tables.sheets import FilePath


def write_csv(table: pd.DataFrame, path: FilePath) -> None:
    """Write a table without its index. Text that would run as a formula gets an apostrophe.

    The file is UTF-8. If that matters, it starts with the mark that tells Excel so.
    """
    safe = table.copy(deep=False)
    for place, kind in enumerate(table.dtypes):
        if kind.kind == "O":
            values = table.iloc[:, place].astype(object)
            safe.isetitem(place, values.map({v: inert(v) for v in values.unique()}).to_numpy())
    safe.columns = pd.Index([inert(header) for header in table.columns])
    text = safe.to_csv(index=False, lineterminator="\n")
    Path(path).write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def inert(value: Any) -> Any:
    """The value as it is safe to write. A negative number or a lone dash is no formula."""
    if not isinstance(value, str) or re.fullmatch(r"-(\d+([.,]\d+)?)?", value):
        return value
    value = re.sub(r"\r\n?", "\n", value)  # a bare CR would start a row
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
