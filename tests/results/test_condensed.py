"""Results that keep only summaries give the very numbers of those that keep every step."""

import itertools
import math
import tracemalloc
from pathlib import Path

import pandas as pd
import pytest

import epilab as el

SWEEP = {"rec_rate": [0.02, 0.3]}
HOWS = ["mean", "sum", "max", "min", "final"]


def awkward(sim):
    sim.record(gappy=math.nan if sim.time % 3 == 0 else sim.rng.normal())
    if sim.run == 2:
        sim.record(rare=-sim.time)


@pytest.fixture(scope="module")
def both(sis):
    model = sis.add(awkward).add(el.module(lambda sim: sim.record(void=math.nan), name="void"))
    return [model.sweep(SWEEP, 150, runs=3, seed=1, summarize=how) for how in (False, 20)]


def same(found, expected):
    pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected), check_exact=True)


def test_every_summary_is_that_of_the_full_results(both):
    full, small = both
    assert small.columns == full.columns
    frame = small.to_frame().set_index(["rec_rate", "run"])
    for column, how, last in itertools.product(full.columns, HOWS, [None, 20]):
        expected = full.per_run(column, how, last)
        same(small.per_run(column, how, last), expected)
        name = f"{column}_{how}" + "_last_20" * bool(last and how != "final")
        same(frame[name].rename(column), expected)
    assert frame.shape == (6, 9 * len(full.columns))


def test_tables_plots_and_printing_agree(both):
    full, small = both
    same(small.summary(last=20), full.summary(last=20))
    same(small.difference("edges", "max"), full.difference("edges", "max"))
    same(small.averted("new_infections"), full.averted("new_infections"))
    lines = [each.plot_sweep(last=20).lines[0].get_xydata().tolist() for each in both]
    assert lines[0] == lines[1]
    kept = " Kept: summaries of whole runs and of their last 20 steps."
    assert kept in repr(small) and repr(small).replace(kept, "") == repr(full)


@pytest.mark.parametrize(
    "asked",
    [
        ("2 * edges / population", "final", 7),
        ("infected + susceptible - rare", "mean", 20),
        ("new_infections - recoveries", "sum", 151),
    ],
)
def test_arithmetic_that_follows_from_the_summaries(both, asked):
    same(both[1].per_run(*asked), both[0].per_run(*asked))


@pytest.mark.parametrize(
    "asked, message",
    [
        (("infected / population",), "needs every step"),
        (("infected + 1", "sum"), "needs every step"),
        (("infected + gappy", "sum"), "needs every step"),
        (("infected + edges", "max"), "needs every step"),
        (("infected", "mean", 21), "summarize=21 and seed=1"),
        (("infectd",), "Did you mean 'infected'"),
        (("infected", "missing"), "Unknown summary"),
    ],
)
def test_other_summaries_are_refused(both, asked, message):
    with pytest.raises(el.InputError, match=message):
        both[1].per_run(*asked)


@pytest.mark.parametrize(
    "method",
    ["plot", "transmissions", "transmission_tree", "plot_tree"]
    + ["graph", "people", "partnerships", "animate"],
)
def test_what_needs_every_step_says_so(both, method):
    with pytest.raises(el.InputError, match="needs every step.*without summarize.*seed=1"):
        getattr(both[1], method)()


@pytest.mark.parametrize("given", [0, -1, 12, 2.5, "yes", [5]])
def test_a_bad_window_is_refused(sis, given):
    with pytest.raises(el.InputError, match="summarize"):
        sis.run(10, summarize=given)


def test_the_row_limit_counts_what_is_kept(alone):
    model = alone(lambda sim: 1 / 0)
    with pytest.raises(el.InputError, match="summarize=True"):
        model.run(1000, runs=100_000)
    with pytest.raises(el.ModuleError):  # so it began
        model.run(1000, runs=100_000, summarize=True)
    with pytest.raises(el.InputError, match="fewer runs or scenarios"):
        alone(lambda sim: 1 / sim.params.x, x=0).sweep({"x": range(11)}, 9, 10**6, summarize=True)


def test_the_memory_kept_does_not_grow_with_steps(sis):
    def kept(steps):
        tracemalloc.start()
        results = sis.run(steps, runs=5, seed=1, summarize=True)
        before = tracemalloc.get_traced_memory()[0]
        results._raw.columns.clear(), results._raw.logs.clear()
        after = tracemalloc.get_traced_memory()[0]
        tracemalloc.stop()
        return before - after

    assert 0 < kept(200) < 1.2 * kept(10)


def test_they_come_back_from_a_file(both, tmp_path):
    both[1].save(tmp_path / "saved")
    loaded = el.load_results(tmp_path / "saved")
    same(loaded.to_frame(), both[1].to_frame())
    assert repr(loaded) == repr(both[1])


def test_format_2_still_opens():
    """Three people in a chain: 1, 2 and 3 are infected in turn, or 1 throughout."""
    results = el.load_results(Path(__file__).parent / "samples" / "results-format-2.epilab")
    found = {how: results.summary("infected", how)["mean"].tolist() for how in HOWS}
    assert found == {"mean": [1, 2], "sum": [3, 6], "max": [1, 3], "min": [1, 1], "final": [1, 3]}
    assert results.summary("infected", last=2)["mean"].to_dict() == {0: 1, 1: 2.5}
