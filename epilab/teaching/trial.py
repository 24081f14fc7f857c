"""One run of a check: the calls that it makes to an answer, and what their results add up to.

One wrong number fits many mistakes. So a mistake is named only if the answer behaves like it on
two different inputs, and unlike it on none.
"""

import contextlib
import dataclasses
import functools
import inspect
import random
import types
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from epilab.simulation.declarations import Module
from epilab.simulation.sim import Simulation
from epilab.teaching.failures import CheckFailed
from epilab.teaching.notebook import callers_variables
from epilab.teaching.wording import brief, call_text

_NOTHING = object()


class Trial:
    """Watches the answers that a check is given, and collects the check's findings."""

    def __init__(self, notebook: dict[str, Any]):
        self.notebook = notebook
        self.tried = ""  # the latest call, in words
        self.result: Any = _NOTHING  # what it returned; a module returns nothing
        self.failure: tuple[str, str, int] | None = None  # the first: hint, evidence and line
        self.inputs, self._sim = 0, None  # how many different ones have been tried
        self._suspects: list[str] = []
        self._fits: dict[str, set[int]] = {}  # for each mistake, the inputs on which it fitted
        self._ruled_out: set[str] = set()

    def watched(self, answer: Any) -> Any:
        """A function or module that does the same, and notes its calls. A value stays as it is."""
        if isinstance(answer, Module):
            return dataclasses.replace(answer, function=self.watched(answer.function))
        if not isinstance(answer, types.FunctionType):
            return answer

        @functools.wraps(answer)
        def call(*arguments: Any, **named: Any) -> Any:
            given = [*arguments, *named.values()]
            sim = next((each for each in given if isinstance(each, Simulation)), None)
            self.inputs += sim is None or sim is not self._sim  # a run's steps are one input
            self._sim, self.result = sim, _NOTHING  # type: ignore[assignment]
            self.tried = call_text(answer, arguments, named)
            has_rng = any(isinstance(each, np.random.Generator) for each in given)
            source = "sim.draw or sim.rng" if sim else "the generator that it is given"
            with self._no_other_chance(answer, source) if sim or has_rng else _AS_IT_IS:
                result = answer(*arguments, **named)
            self.result = _NOTHING if sim and result is None else result
            return result

        return call

    def judge(self, right: bool, hint: str, mistakes: Mapping[str, bool], evidence: str) -> None:
        """Note one finding. After a failure, the check goes on only while a mistake may fit."""
        for mistake, fits in mistakes.items():
            if not fits:
                self._ruled_out.add(mistake)
            elif not right:
                self._fits.setdefault(mistake, set()).add(self.inputs)
        if not right and not self.failure:
            self.failure = hint, self.evidence(evidence), self._line()
            self._suspects = [mistake for mistake, fits in mistakes.items() if fits]
        if self.failure and set(self._suspects) <= self._ruled_out:
            raise CheckFailed(hint)

    def evidence(self, more: str = "") -> str:
        """What was tried and what came back, as lines to go under a hint."""
        lines = [f"Tried: {self.tried}"] if self.tried else []
        if self.result is not _NOTHING:
            lines.append(f"Yours gave: {brief(self.result)}")
        return "".join(f"\n{line}" for line in [*lines, more] if line)

    def named_mistake(self) -> str | None:
        """The mistake behind the first failure, if the evidence for one is enough."""
        left = [mistake for mistake in self._suspects if mistake not in self._ruled_out]
        return next((mistake for mistake in left if len(self._fits[mistake]) > 1), None)

    def _line(self) -> int:
        """The line of the check's own body that is running."""
        lines = [f.lineno for f in inspect.stack(0) if "__check__" in f.frame.f_globals]
        return lines[-1] if lines else 0

    @contextlib.contextmanager
    def _no_other_chance(self, answer: types.FunctionType, source: str) -> Iterator[None]:
        """Refuse random numbers that the seed does not govern, or that are the same each time."""
        before, names = self._states(), self._names_used(answer)
        made: list[Any] = ["RandomState"] * ("RandomState" in names)  # the seeds that it uses

        def noting(make: Callable[..., Any]) -> Callable[..., Any]:
            def stand_in(seed: Any = None) -> Any:
                # One made from the given generator, or from a number that it drew, is fine.
                if callers_variables() is self.notebook and not hasattr(seed, "dtype"):
                    made.extend([] if isinstance(seed, np.random.Generator) else [seed])
                return make(seed)

            return stand_in

        seeders = [np.random.default_rng, np.random.seed, random.seed]
        places = [
            (space, name, space[name])
            for space in (vars(np.random), vars(random), self.notebook)
            for name in names
            if id(space.get(name)) in map(id, seeders)
        ]
        for space, name, value in places:
            space[name] = noting(value)
        try:
            yield
        finally:
            for space, name, value in places:
                space[name] = value
        if any(seed is not None for seed in made):
            fault = "seeds its random numbers afresh at each call, so they are the same every time"
        elif made or self._states() != before:
            fault = (
                "takes its chance from np.random or from another generator, so the seed that it "
                "was given cannot repeat its results"
            )
        else:
            return
        self.judge(False, f"Your answer {fault}. Draw only from {source}.", {}, "")

    def _names_used(self, answer: types.FunctionType) -> set[str]:
        """The names in the answer's code, and in the notebook's functions that it calls."""
        names = set(answer.__code__.co_names)
        helpers = [getattr(self.notebook.get(name), "__code__", None) for name in names]
        return names.union(*(code.co_names for code in helpers if code))

    def _states(self) -> list[Any]:
        """Where the shared generators stand, and any that the notebook has made."""
        shared: Any = np.random.get_state()  # noqa: NPY002
        own = [each for each in self.notebook.values() if isinstance(each, np.random.Generator)]
        return [
            bytes(shared[1]),
            shared[2],
            random.getstate(),
            *(repr(g.bit_generator.state) for g in own),
        ]


_AS_IT_IS = contextlib.nullcontext()
