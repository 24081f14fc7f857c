"""Numbers as people write them: 0.5, 0,5, 50%, 1 000 and 1.000,5."""

import re
from collections.abc import Iterable
from decimal import Decimal

from epilab.tables.grids import StoredNumber

NO_VALUE = {"", "na", "n/a", "nan", "null"}  # in a column of numbers


def _pattern(mark: str, separators: str) -> re.Pattern[str]:
    """Matches a number with this decimal mark and any of these separators, and then any % sign."""
    grouped = rf"[1-9]\d{{0,2}}(?:[{separators}]\d{{2,3}})*[{separators}]\d{{3}}"
    digits = rf"(?:\d{{1,99}}|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+"
    exponent = r"[eE](?:\+?\d{1,2}|-\d{1,2}|-[12]\d\d)"  # within what a float can hold
    return re.compile(rf"([-+]?(?:{digits})(?:{exponent})?) ?(%?)")


_PLAIN = str.maketrans("−－．，％", "--.,%")
_PATTERNS = {".": _pattern(".", ", '’"), ",": _pattern(",", ". '’")}


def readings(text: str) -> dict[str, int | float]:
    """What the text means with a decimal point, and with a decimal comma, if it is a number.

    Example:
        >>> readings("7,5 %"), readings("1,000"), readings("often")
        ({',': 0.075}, {'.': 1000, ',': 1}, {})
    """
    if len(text) >= 100:
        return {}
    if text.isdecimal():
        return dict.fromkeys(".,", int(text))
    found: dict[str, int | float] = {}
    typed = text.translate(_PLAIN)
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(typed):
            plain = re.sub(rf"[^-+\deE{mark}]", "", match[1]).replace(",", ".")
            exact = Decimal(plain).scaleb(-2 if match[2] else 0)  # so that 7% is just 0.07
            is_whole = exact == exact.to_integral_value() and abs(exact) < 2**53
            found[mark] = int(exact) if is_whole else float(exact)
    return dict.fromkeys(".,", found["."]) if isinstance(text, StoredNumber) and found else found


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those cells that can be read in only one way."""
    telling = {c for c in cells if ("," in c or "." in c) and not isinstance(c, StoredNumber)}
    return {mark for each in map(readings, telling) if len(each) == 1 for mark in each}
