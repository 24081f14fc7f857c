"""Which row is the header, and which rows below it may not be data. A file declares neither.

A row is passed over in silence only if it cannot be the header, or the header is evident: it has
names that the caller expects, or words above columns of numbers. Any other choice is told.
"""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

from epilab.tables.numbers import NO_VALUE, readings

Rows = dict[int, list[str]]  # by their numbers in the file; none is empty

_TOTAL = re.compile(
    r"\W*((grand |sub-? ?)?total(s|e|es)?|sum(me|a|ma)?|gesamt|totaal|mean|average|overall)"
    r"(\W*|\s*[:(].*| (of|for) .*)",
    re.IGNORECASE,
)


def find_header(top: Rows, matches: dict[int, int]) -> tuple[int, str]:
    """The header's row, and the reason to doubt it, if there is one.

    Args:
        top: The first rows of the file.
        matches: How many of the expected headers each of them has.
    """
    header = _first_after_titles(top, matches)
    above, below = [n for n in top if n < header], [n for n in top if n > header]
    if not matches[header] and (cell := _value_in(top, header)):
        return header, f"{cell[:60]!r} in it may be a value"
    is_evident = matches[header] > 0 or _is_over_numbers(top, header)
    for number in above:
        row = top[number]
        if _columns(row) == _columns(top[header]):
            is_title = (is_evident and _is_caption(row)) or (
                matches[header] > 0 and not matches[number]
            )
        else:  # it may be a header with empty cells
            is_line = len(_filled(row)) == 1 and (_is_prose(row) or number + 1 < header)
            is_title = is_evident or is_line or _is_caption(row) or number + 1 not in top
        if not is_title:
            return header, f"row {number}, which was left out as a title, may be the header"
    if is_evident or not below or _value_in(top, below[0]):
        return header, ""
    is_sentence = len(_filled(top[header])) == 1 and _is_prose(top[header])
    is_apart = header + 1 not in top and below[0] + 1 in top
    is_outdone = matches[below[0]] or _is_over_numbers(top, below[0])
    if _is_labelled(top[header]) or is_sentence or is_apart or is_outdone:
        return header, f"it may be a title above the headers in row {below[0]}"
    return header, ""


def _first_after_titles(top: Rows, matches: dict[int, int]) -> int:
    numbers, width = list(top), max(len(_filled(row)) for row in top.values())
    best = max(numbers, key=lambda n: (matches[n], len(_filled(top[n])) > 1 and matches[n] > 0))
    for number, after in pairwise(numbers):
        cells, apart = _filled(top[number]), after > number + 1
        if (matches[number] and number == best) or all(map(readings, _filled(top[after]))):
            return number
        is_full = len(cells) == width or (len(cells) == width - 1 and not top[number][0])
        is_before_best = matches[best] and number < best
        if not is_full:
            is_title = 2 * len(cells) <= width or apart or _is_labelled(cells) or is_before_best
        elif _is_labelled(cells) and _is_labelled(top[after]):
            is_title = True
        elif _value_in(top, after) and not (matches[after] > 1 and not matches[number]):
            is_title = False  # it names every column, and data follow
        elif is_before_best:
            is_evident = not matches[number] and _is_over_numbers(top, best)
            is_title = (apart or is_evident or _is_labelled(cells)) and matches[number] < 2
        elif width == 1:
            is_title = number == numbers[0] and apart and after + 1 in top
        else:
            is_sentence = len(re.findall(r"\w+", " ".join(cells))) > 3 or _is_caption(cells)
            is_title = _is_labelled(cells) and (
                apart or is_sentence or _is_prose(cells) or _is_over_numbers(top, after)
            )
        if not is_title:
            return number
    return numbers[-1] if matches[numbers[-1]] else numbers[0]


def _filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def _columns(row: list[str]) -> list[int]:
    return [column for column, cell in enumerate(row) if cell]


def _is_labelled(row: list[str]) -> bool:
    """Does it start as a comment or a caption does? So may a header, as `# partners` does."""
    first = _filled(row)[0]
    return first.endswith(":") or first.startswith("# ")


def _is_prose(row: list[str]) -> bool:
    return any(
        len(re.findall(r"\w+", cell)) > 2 or re.search(r": |\b\d{4}\b", cell) for cell in row
    )


def _below(top: Rows, number: int, column: int) -> list[str]:
    cells = (row[column] for n, row in top.items() if n > number and column < len(row))
    return [cell for cell in cells if cell.lower() not in NO_VALUE]


def _is_caption(row: list[str]) -> bool:
    """As in `Exported:,today`."""
    cells = _filled(row)
    return len(cells) == 2 and cells[0].endswith(":") and not cells[1].endswith(":")


def _is_over_numbers(top: Rows, number: int) -> bool:
    """Does it have a word above a column of numbers?"""
    for column, cell in enumerate(top[number]):
        below = _below(top, number, column)
        is_word = cell.lower() not in NO_VALUE and not readings(cell)
        if is_word and below and all(map(readings, below)):
            return True
    return False


def _value_in(top: Rows, number: int) -> str:
    """A cell of the row that is like those under it: a number, or a word that comes again."""
    for column, cell in enumerate(top[number]):
        below = _below(top, number, column)
        if re.fullmatch(r"(19|20)\d\d", cell) and not any(len(c) == 4 for c in below[:1]):
            continue  # a year can head a column
        is_missing = cell.lower() in NO_VALUE and all(map(readings, below))
        if cell and (readings(cell) or cell in below or is_missing):
            return cell
    return ""


def strays(headers: list[str], rows: Rows) -> Iterator[tuple[int, str]]:
    """The rows that may not be data, each with what else it may be."""
    numbers = list(rows)
    firsts = [next(filter(None, row), "") for row in rows.values()]
    all_marked = all(first.startswith("#") for first in firsts)  # as ids such as #12 are
    for index, (number, first) in enumerate(zip(numbers, firsts, strict=True)):
        row, is_at_foot = rows[number], 0 < index >= len(numbers) - 5
        if row == headers and len(headers) > 1:
            yield number, "the headers again"
        elif first.startswith("#") and not all_marked:
            yield number, "a comment"
        elif index and _TOTAL.fullmatch(first) and (is_at_foot or "total" in first.lower()):
            yield number, "a row of totals"
        elif is_at_foot and not readings(first):
            is_apart = number > numbers[index - 1] + 1 and numbers[1] == numbers[0] + 1
            is_alone = len(_filled(row)) == 1 and len(headers) > 1
            is_note = re.match(r"[*†(]|[^:]+:( |$)", first) and not re.search("[*†(:]", firsts[0])
            if is_note or (is_alone and (is_apart or (_is_prose(row) and index > 1))):
                yield number, "a footnote"
    if len(numbers) > 3 and _adds_up(list(rows.values())):
        yield numbers[-1], "a row of totals"


def _adds_up(rows: list[list[str]]) -> bool:
    """Is each cell of the last row the sum of those above it?"""
    for column, last in enumerate(rows[-1]):
        if last:
            if not (total := max(readings(last).values(), default=0)):
                return False
            parts = [max(readings(row[column]).values(), default=0) for row in rows[:-1]]
            if sum(map(bool, parts)) < 3 or not math.isclose(sum(parts), total):
                return False
    return any(rows[-1])
