"""The figures of docs/modellers/concurrency.md: python tests/reference/concurrency.py

Beside epilab runs a plain simulation that shares no code with it. That one can follow either rule
for someone who has just lost a partner: to wait a step, as in epilab, or to be free at once.
"""

import re
from pathlib import Path

import numpy as np

PAGE = Path(__file__).parents[2] / "docs/modellers/concurrency.md"
CHANCE = np.repeat([0.2055, 0.0088, 0.0614, 0], [3, 100, 9, 10])
SIZE, TIES, STEPS, LAST, RUNS = 5000, 4000, 4000, 2000, 8


def plain_run(serial, waits, seed):
    """The mean prevalence among women and among men. `serial` says which have one partner."""
    rng, history = np.random.default_rng(seed), []
    infected_at = np.full((2, SIZE), np.nan)
    infected_at[:, :100] = -rng.integers(len(CHANCE), size=(2, 100))
    ties = np.empty((2, 0), int)
    for now in range(1, STEPS + 1):
        kept = ties[:, rng.random(ties.shape[1]) >= 0.1]
        taken, count = ties if waits else kept, TIES - kept.shape[1]
        free = [np.flatnonzero(np.bincount(ends, minlength=SIZE) == 0) for ends in taken]
        new = [rng.choice(free[s] if serial[s] else SIZE, count, not serial[s]) for s in (0, 1)]
        ties = np.hstack([kept, new])
        age = now - np.take_along_axis(infected_at, ties, axis=1)
        for sex in (0, 1):
            exposed = np.isnan(age[sex]) & ~np.isnan(age[1 - sex])
            chance = CHANCE[age[1 - sex, exposed].astype(int) - 1]
            infected_at[sex, ties[sex, exposed][rng.random(len(chance)) < chance]] = now
        dying = now - infected_at >= len(CHANCE)
        infected_at[dying] = np.nan
        ties = ties[:, ~np.take_along_axis(dying, ties, axis=1).any(axis=0)]
        history.append(np.mean(~np.isnan(infected_at), axis=1))
    return np.mean(history[-LAST:], axis=0)


def cell(runs):
    mean, se = 100 * np.mean(runs, axis=0), 100 * np.std(runs, axis=0, ddof=1) / len(runs) ** 0.5
    return f"{mean[0]:.1f} and {mean[1]:.1f} (se {se.max():.1f})"


if __name__ == "__main__":
    example = {}
    exec(re.search(r"```python\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)[1], example)
    for serial, deaths in (([], 0.0024), (["F"], 0.0013), (["F", "M"], 0.0001)):
        results = example["town"](serial, deaths).run(STEPS, RUNS, seed=1, progress=False)
        ours = [results.per_run(f"prevalence_sex_{sex}", last=LAST) for sex in "FM"]
        flags = [sex in serial for sex in "FM"]
        plain = [[plain_run(flags, waits, seed) for seed in range(RUNS)] for waits in (True, False)]
        print(serial, *map(cell, [np.transpose(ours), *plain]), sep=" | ", flush=True)
