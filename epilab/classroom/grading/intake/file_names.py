"""Who a file's name says that it is from, as people and as platforms write it."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

from epilab.classroom.grading.intake.name_words import without_accents

NOTEBOOK = re.compile(r"\.ipynb(\W*\d+\)?)?(\.(json|txt))?$", re.IGNORECASE)

# `own` is what the student called the file.
_PLATFORMS = [
    ("moodle", r"(?P<name>.*?)_(?P<number>\d+)_assignsubmission_[^_]*_?(?P<own>.*)"),
    (
        "brightspace",
        r"(?P<number>\d+-\d+) - (?P<name>.+?) ?- [^-]*\d{4}[^-]*?(?: - (?P<own>.+))?",
    ),
    ("blackboard", r".+_(?P<name>[^_]+)_attempt_\d{4}(?:-\d\d){5}(?:_(?P<own>.+)|\.txt)"),
    (
        "canvas",
        r"(?P<name>anon)_(?:LATE_)?(?P<number>[^\W_]+)_(?:(?P<upload>\d+)_(?P<own>.+)|\w+\.html)",
    ),
    (
        "canvas",
        r"(?P<name>.*?)_(?:LATE_)?(?P<number>[1-9]\d*)_"
        r"(?:(?P<upload>[1-9]\d*)_(?P<own>.+)|(?:text|link)\.html)",
    ),
]


@dataclass(frozen=True)
class Author:
    """A student as the files name them.

    `origin` is "folder", "file" or a platform. It is "stray" for a file that is taken out of the
    rest of a student's work. `within` is the folder that held it, such as a section's. `copy`
    tells apart files that came in different runs, under a name that anyone might use.
    """

    name: str
    origin: str
    number: str = ""
    within: str = ""
    copy: str = ""

    @property
    def label(self) -> str:
        """The name for a sheet. The number tells apart two students with one name."""
        return f"{self._path} ({self.number})".strip() if self.number else self._path

    @property
    def key(self) -> str:
        """A name that is safe in a path, a link and a page, and is the same in every run."""
        text = f"{self._path}_{self.number}" if self.number else self._path
        if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,60}", text):
            return text
        words = re.findall("[a-z0-9]+", without_accents(text).lower())
        return "-".join([*words, ""])[:40] + hashlib.sha256(text.encode()).hexdigest()[:10]

    @property
    def _path(self) -> str:
        return self.within + self.name + (f" [{self.copy}]" if self.copy else "")


def platform_parts(name: str) -> dict[str, str]:
    """The `origin`, `name`, `number`, `upload` and `own` of a name that has a platform's shape."""
    for origin, pattern in _PLATFORMS:
        if match := re.fullmatch(pattern, name, re.DOTALL):
            return {"origin": origin, "number": "", "upload": "", **match.groupdict("")}
    return {}


def name_of_file(file_name: str, lessons: Sequence[str]) -> str:
    """A file's name without its ending, or the name of one of the `lessons`."""
    stem = PurePosixPath(NOTEBOOK.sub(".ipynb", file_name)).stem
    # "ana (1)" stays apart from "ana": a browser also numbers two students' lab.ipynb that way.
    name = re.sub(r"-Copy\d+$|-checkpoint$", "", stem).strip() or stem
    for lesson in lessons:
        rest = re.sub(rf"(^|[\s_.-]+){re.escape(lesson)}($|[\s_.-]+)", " ", name).strip()
        if rest and not re.fullmatch(r"\(\d+\)", rest):
            name = rest
    return name
