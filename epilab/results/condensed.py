"""Results that keep a few numbers for each run and column, in place of every step.

Those numbers are the final value and then, for each window of last steps, the four in `_KEPT`.
"""

import ast
from typing import Any

import numpy as np
import pandas as pd

from epilab.errors import InputError, unknown, whole_number
from epilab.results.raw import Raw, Windows
from epilab.results.statistics import OVER_TIME, evaluate, parse

_KEPT = ("sum", "missing", "max", "min")  # a mean leaves out the missing (NaN) steps


def windows_for(summarize: Any, steps: int) -> Windows:
    """The windows that the argument `summarize` asks for."""
    if summarize is None or isinstance(summarize, bool | np.bool_):
        return (steps + 1,) if summarize else ()
    last = whole_number("summarize (unless True or False)", summarize, 1, steps + 1)
    return (steps + 1, last) if last <= steps else (last,)


def width_of(windows: Windows) -> int:
    """How many numbers are kept for each run and column."""
    return 1 + len(_KEPT) * len(windows)


def condense(columns: dict[str, np.ndarray], windows: Windows) -> dict[str, np.ndarray]:
    """Reduce one run's columns. Those of one type go together, which is quicker."""
    condensed = dict(columns)
    for kind in {values.dtype for values in columns.values()}:
        names = [name for name in columns if columns[name].dtype == kind]
        values = np.concatenate([columns[name] for name in names])
        kept = [values[:, -1]]
        for part in (values[:, -last:] for last in windows):
            total = np.nansum(part, axis=1)
            missing = np.isnan(part).sum(axis=1, dtype=total.dtype)
            kept += [total, missing, np.fmax.reduce(part, axis=1), np.fmin.reduce(part, axis=1)]
        condensed.update(zip(names, np.column_stack(kept)[:, np.newaxis], strict=True))
    return condensed


def condensed_frame(raw: Raw) -> pd.DataFrame:
    """A row for each run, with columns such as `prevalence_mean_last_100`."""
    table = {}
    for name in raw.columns:
        for last in (None, *raw.windows[1:]):
            for how in OVER_TIME:
                suffix = f"_last_{last}" if last and how != "final" else ""
                table[f"{name}_{how}{suffix}"] = look_up(raw, name, how, last)
    return pd.concat([raw.each_run(), pd.DataFrame(table)], axis=1)


def look_up(raw: Raw, column: str, how: str, last: int | None) -> np.ndarray:
    """One number for each run, if it was kept or follows exactly from what was."""
    if how not in OVER_TIME:
        raise unknown("summary", how, OVER_TIME)
    last = raw.steps + 1 if last is None else whole_number("last", last, 1, raw.steps + 1)
    values = evaluate(column, raw.columns)
    if how == "final":
        return values[:, 0]
    if last not in raw.windows:
        raise InputError(
            f"These results keep {what_is_kept(raw)}. For last={last}, run the "
            f"model again with summarize={last} and seed={raw.seed}."
        )
    if column not in raw.columns and not (how in ("sum", "mean") and _adds(column, raw.columns)):
        raise InputError(
            f"The {how} of {column!r} needs every step, but these results keep only "
            "summaries. Record it as a column of its own, or run the model again without "
            f"summarize and with seed={raw.seed}."
        )
    first = 1 + len(_KEPT) * raw.windows.index(last)
    found = dict(zip(_KEPT, values[:, first:].T, strict=False))
    with np.errstate(invalid="ignore"):  # runs of only NaN
        found["mean"] = found["sum"] / (last - found["missing"])
    return found[how]


def what_is_kept(raw: Raw) -> str:
    """In words."""
    ends = "".join(f" and of their last {n:,} steps" for n in raw.windows[1:])
    return f"summaries of whole runs{ends}"


def _adds(arithmetic: str, columns: dict[str, np.ndarray]) -> bool:
    """Whether it only adds and subtracts counts. Then its sum follows exactly from theirs."""
    return all(
        columns[node.id].dtype.kind == "i"
        if isinstance(node, ast.Name)
        else isinstance(node, ast.BinOp | ast.Add | ast.Sub | ast.Load)
        for node in ast.walk(parse(arithmetic, columns))
    )
