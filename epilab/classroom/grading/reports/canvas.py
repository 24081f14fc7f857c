"""From a Canvas gradebook export to the form that its importer needs."""

import re
import unicodedata
from collections import Counter

from epilab.classroom.grading.intake.rosters import Roster
from epilab.classroom.grading.reports.upload_form import Form
from epilab.errors import unknown
from epilab.tables.sheets import Sheet, plain_name

_ASSIGNMENT = re.compile(r"(.*?)\s*\(\d+\)", re.DOTALL)
# Totals end in a number too, if a grading period is called 2026.
_TOTAL = re.compile(r"(Current|Final|Override) (Score|Points|Grade)")
_CLOSED = {"ex": "excused", "excused": "excused", "n_a": "N/A: not assigned, or still anonymous"}
_KIND = "(?:epilab_)?(?:epilab|lab|lesson|notebook)"


def canvas_column(sheet: Sheet, lesson: str, wanted: str | None) -> int | None:
    """The lesson's column, or None for a new one.

    Only the titles count, so that the choice is the same once the column holds grades.
    """
    titles = {
        column: plain_name(match[1])
        for column, header in enumerate(sheet.headers)
        if (match := _ASSIGNMENT.fullmatch(unicodedata.normalize("NFKC", header)))
        and not _TOTAL.search(header)
    }
    if wanted:
        found = [c for c in titles if plain_name(wanted) == plain_name(sheet.headers[c])]
        found = found or [c for c in titles if plain_name(wanted) == titles[c]]
        if len(found) != 1:
            raise unknown("assignment column", wanted, (sheet.headers[c] for c in titles))
        return found[0]
    words = re.sub(r"^\d+_", "", plain_name(lesson))
    label = rf"(?:{_KIND}|week|module|homework|hw|assignment)"
    patterns = [plain_name(lesson), rf"({label}_?)?(\d+_)?{words}(_{_KIND})?"]
    if number := re.match(r"0*(\d+)", lesson):
        patterns.append(rf"{_KIND}_?0*{number[1]}")
    if len(titles) == 1:
        patterns.append(_KIND)
    for pattern in patterns:
        if found := [c for c in titles if re.fullmatch(pattern, titles[c])]:
            return found[0] if len(found) == 1 else None
    return None


def canvas_form(roster: Roster, lesson: str, wanted: str | None) -> Form:
    """The columns that say who a student is, in the order that Canvas demands, and the lesson's."""
    sheet, column = roster.sheet, canvas_column(roster.sheet, lesson, wanted)
    ids = [name for name in ("SIS User ID", "SIS Login ID") if sheet.find(name) is not None]
    others = [*(ids if "SIS Login ID" in ids else []), "Section"]  # the first needs the second
    places = [sheet.find(name) for name in others]
    times = Counter(member.name for member in roster.members)
    cells, before = {}, {}
    for member in roster.members:
        row = sheet.rows[member.row]
        # Canvas goes by the name if an id has left the course, and could pick a namesake.
        name = member.name if times[member.name] == 1 else f"{member.name} ({member.number})"
        cells[member.row] = [name, member.number, *("" if c is None else row[c] for c in places)]
        before[member.row] = "" if column is None else row[column]
    closed = {row: why for row, old in before.items() if (why := _CLOSED.get(plain_name(old)))}
    advice = ["It replaces any of these grades that was entered in Canvas since the export."]
    maximum = 0.0
    if column is None:
        advice.append(
            "No column of the roster is plainly this lesson's, so Canvas will offer to make a new "
            "assignment. To fill one that is there, name it with --column."
        )
    else:
        for number, row in sheet.rows.items():
            if number not in cells and "points_possible" in map(plain_name, row):
                maximum = sheet.number(number, column) or 0
    title = lesson if column is None else unicodedata.normalize("NFKC", sheet.headers[column])
    headers = ["Student", "ID", *others, title]
    points = ["Points Possible", "", *[""] * len(others)] if maximum or column is None else None
    return Form(headers, len(headers) - 1, points, cells, before, closed, maximum, False, advice)
