"""What runs really did, set against what their model says. A mismatch is usually a slip."""

import difflib
import inspect
import warnings
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from epilab.errors import InputError, unknown

FROZEN = (
    "This network's partnerships change, but no module changes them. Add "
    "el.modules.partnerships, or freeze it with el.observed_network(network.graph())."
)
_PACKAGE = str(Path(__file__).parents[1])

Entry = tuple[str, str, Any]  # of an el.by table: the parameter, the attribute and the level


@dataclass
class Audit:
    """Notes on one run or on many. Other processes send theirs back, so no warning is lost."""

    at_once: bool = False  # warn as things happen, for a run that is stepped by hand
    doubts: dict[str, None] = field(default_factory=dict)  # in order, and each only once
    partnerships_changed: bool = False
    params_read: set[str] = field(default_factory=set)
    params_read_after_a_change: set[str] = field(default_factory=set)
    held_by_susceptible: set[Entry] = field(default_factory=set)
    held_by_infected: set[Entry] = field(default_factory=set)

    def doubt(self, message: str) -> None:
        """Note something that may be right, but that the user should check."""
        if self.at_once and message not in self.doubts:
            warn(message)
        self.doubts[message] = None

    def include(self, other: "Audit") -> None:
        """Add the notes on other runs."""
        self.doubts |= other.doubts
        self.partnerships_changed |= other.partnerships_changed
        self.params_read |= other.params_read
        self.params_read_after_a_change |= other.params_read_after_a_change
        self.held_by_susceptible |= other.held_by_susceptible
        self.held_by_infected |= other.held_by_infected

    def conclude(
        self, dynamic: bool, params: Iterable[str], declared: Collection[str], varied: set[str]
    ) -> None:
        """After all runs, refuse what can only be a slip, and warn of what may be one."""
        if dynamic and not self.partnerships_changed:
            raise InputError(FROZEN)
        for name in params:
            if name not in self.params_read:
                self._unread(name, declared, name in varied)
        for name, attribute, level in sorted(
            self.held_by_infected - self.held_by_susceptible, key=str
        ):
            self.doubt(
                f"The value of {name} for {attribute} {level} was never used: el.by looks at the "
                f"susceptible partner, and only infected people had that {attribute}. If you meant "
                f"the infected partner, write el.by({attribute!r}, {{...}}, of='infected')."
            )
        for message in self.doubts:
            warn(message)

    def _unread(self, name: str, declared: Collection[str], varied: bool) -> None:
        others = [] if name in declared else sorted({*declared, *self.params_read})
        near = next(iter(difflib.get_close_matches(name, others, cutoff=0.85)), None)
        if near in declared and not name.startswith(str(near)):  # rec_rate2 may be meant
            raise unknown("parameter", name, others)
        if near or varied:
            advice = f"Did you mean {near!r}?" if near else "The scenarios cannot differ by it."
            self.doubt(f"No module read the parameter {name!r} in these runs. {advice}")


def warn(message: str) -> None:
    """Warn at the line of the user's own code that led here."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)
