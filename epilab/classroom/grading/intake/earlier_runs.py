"""What intake remembers of earlier runs: which files came when, and whose they were."""

from collections.abc import Iterable
from dataclasses import dataclass, field

# In place of a submission's student: it fitted several, or format 1 did not say whom.
CONTESTED, UNRECORDED = ["", "contested"], ["", "unrecorded"]


@dataclass
class Seen:
    """A submission as the last run left it. `since` is the run in which its files came."""

    fingerprint: str
    digests: list[str]
    since: int
    student: str
    counts: bool


@dataclass
class Memory:
    """What the last run made of the records. A student is kept as a label or id, and a name."""

    runs: int = 0
    scores: dict[str, float] = field(default_factory=dict)  # by row of grades.csv
    seen: dict[str, Seen] = field(default_factory=dict)  # by key
    owners: dict[str, list[str]] = field(default_factory=dict)  # by key
    settled: dict[str, list[str]] = field(default_factory=dict)  # by file, from matches.csv

    def said(self, names: Iterable[str]) -> list[str] | None:
        """The student whom the instructor named for a submission with these `names`."""
        return next((self.settled[name] for name in names if name in self.settled), None)
