"""A run's network, simulated once and shared by the scenarios that would give it the same course.

A step of the network depends only on its story: all that has gone into it so far. So a step is
stored under a digest of that story, and a scenario reads it for just as long as its own story is
the same. Whatever feeds back, such as a death or a change of status, makes the stories part.
"""

import hashlib
from collections.abc import Hashable
from typing import Any

import numpy as np

from epilab.compiling import compiled
from epilab.network.sampling.tie_table import DEGREE, START, A, B

_MAX_BYTES = 100_000_000  # past this, steps are simulated each time
_ENTRY_BYTES = 600  # what Python takes to hold one step, beyond its arrays


class SharedHistory:
    """The steps that have been simulated, as far as there is room."""

    def __init__(self) -> None:
        self._known: dict[Hashable, tuple[Any, ...]] = {}
        self.room = _MAX_BYTES

    def get(self, story: Hashable) -> tuple[Any, ...] | None:
        """What was stored under this story, if anything."""
        return self._known.get(story)

    def put(self, story: Hashable, *parts: Any) -> None:
        """Store copies of some arrays or numbers."""
        self.room -= _ENTRY_BYTES + sum(getattr(part, "nbytes", 0) for part in parts)
        if self.room > 0:
            self._known[story] = tuple(p.copy() if isinstance(p, np.ndarray) else p for p in parts)


def continued(story: bytes, *events: Any) -> bytes:
    """The digest of a story with further events, each an array or something small."""
    digest = hashlib.sha256(story)
    for event in events:
        if isinstance(event, np.ndarray):
            digest.update(f"{event.dtype.char}{event.shape}".encode())
            digest.update((np.packbits(event) if event.dtype.kind == "b" else event).tobytes())
        else:
            digest.update(repr(event).encode())
    return digest.digest()


@compiled
def differences(before: np.ndarray, ties: np.ndarray, count: int) -> np.ndarray:
    """The live ties that are not as they were before, each with its row as a fourth column."""
    changes, found = np.empty((count, 4), np.int32), 0
    for tie in range(count):
        differs = tie >= len(before)
        for column in (A, B, START):
            changes[found, column] = ties[tie, column]
            differs = differs or before[tie, column] != ties[tie, column]
        changes[found, 3] = tie
        found += differs
    return changes[:found]


@compiled
def repeat(ties: np.ndarray, old: int, count: int, people: np.ndarray, changes: np.ndarray) -> None:
    """Make those changes, from `old` ties to `count`. Degrees follow, but the chains do not."""
    for tie in range(count, old):
        people[DEGREE, ties[tie, A]] -= 1
        people[DEGREE, ties[tie, B]] -= 1
    for change in range(len(changes)):
        tie = changes[change, 3]
        for end in (A, B):
            if tie < old:
                people[DEGREE, ties[tie, end]] -= 1
            ties[tie, end] = changes[change, end]
            people[DEGREE, ties[tie, end]] += 1
        ties[tie, START] = changes[change, START]
