"""xlsx files: each cell as the text that it stands for."""

import datetime
import io
import re
import warnings
import zipfile
from decimal import Decimal
from typing import Any

from epilab.errors import InputError
from epilab.tables.grids import MAX_UNPACKED_BYTES, Grid, StoredNumber, check_cells, letters


def read_workbook(name: str, data: bytes, sheet: str | None) -> dict[str, Grid]:
    """The sheet that is asked for, or else all that are visible and filled, by title."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            # zipfile unpacks no more than the size that each entry states.
            size = sum(entry.file_size for entry in archive.infolist())
            if size > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{name} unpacks to {size / 1e6:,.0f} MB; the limit is "
                    f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save just the table, as CSV."
                )
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it drops
            return _grids(name, data, archive, sheet)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl raises many kinds for a damaged file
        raise InputError(
            f"{name} is damaged, or is not an xlsx workbook. Save it again as xlsx or CSV."
        ) from error


def _grids(name: str, data: bytes, archive: zipfile.ZipFile, title: str | None) -> dict[str, Grid]:
    from openpyxl.reader.excel import ExcelReader  # slow to import

    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True)
    reader.read()
    sheets = reader.wb.worksheets
    files = {sheet.name: file.target for sheet, file in reader.parser.find_sheets()}
    chosen = [s for s in sheets if (s.title == title if title else s.sheet_state == "visible")]
    if title and not chosen:
        raise InputError(f"{name} has no sheet {title!r}. It has {[s.title for s in sheets]}.")
    grids = {}
    for sheet in chosen:
        place = f"{name}, sheet {sheet.title!r}" if len(sheets) > 1 else name
        source = archive.read(files[sheet.title])
        _check_formulas(place, source)
        sheet.reset_dimensions()  # the stated ones are often wrong
        rows, cells = {}, 0
        for number, row in enumerate(sheet.iter_rows(), start=1):
            check_cells(place, cells := cells + len(row) + 1)
            texts = [_text(cell) for cell in row]
            if "".join(texts).strip():
                rows[number] = texts
        _fill_merged(place, rows, source)
        if rows:
            grids[sheet.title] = Grid(place, rows)
    return grids


def _check_formulas(place: str, source: bytes) -> None:
    """A formula that was never calculated would be read as an empty cell."""
    cell = rb'<c r="([A-Z]+)(\d+)"([^<>]*)><f[^<>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>'
    for found in re.finditer(cell, source):
        if b't="str"' not in found[3]:  # its result is empty text
            raise InputError(
                f"{place}, row {int(found[2])}, column {found[1].decode()}: the formula has no "
                "saved result. Open the file in a spreadsheet and save it, or type the value."
            )


def _fill_merged(place: str, rows: dict[int, list[str]], source: bytes) -> None:
    """A cell that is merged down several rows holds for each. One merged across is a title."""
    from openpyxl.utils import column_index_from_string

    last, cells = max(rows, default=0), 0
    for column, top, bottom in re.findall(rb'mergeCell ref="([A-Z]+)(\d+):\1(\d+)"', source):
        index, first = column_index_from_string(column.decode()) - 1, rows.get(int(top), [])
        below = range(int(top) + 1, min(int(bottom), last) + 1)
        check_cells(f"{place}, column {letters(index)},", cells := cells + len(below) * (index + 1))
        for row in (rows[number] for number in below if number in rows and index < len(first)):
            row += [""] * (index + 1 - len(row))
            row[index] = first[index]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if not isinstance(value, int | float):
        return str(value)
    shown = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    # Spreadsheets keep 15 digits; any more are the rounding errors of a formula.
    digits = str(value) if isinstance(value, int) else f"{value:.15g}"
    if "%" in shown:
        return StoredNumber(f"{Decimal(digits).scaleb(2):f}%")
    if re.fullmatch("00+", shown) and digits.isdigit():
        digits = digits.zfill(len(shown))  # an id such as 007
    return StoredNumber(digits)
