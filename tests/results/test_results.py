import gc
import pickle
import subprocess
import sys
import weakref

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import epilab as el


@pytest.fixture(scope="module")
def compared(sis):
    return sis.compare({"slow": {}, "fast": {"rec_rate": 0.2}}, steps=30, runs=6, seed=1)


def test_the_frame_has_a_row_for_each_scenario_run_and_time(compared):
    frame = compared.to_frame()
    assert list(frame) == [
        *("scenario", "run", "time", "susceptible", "infected", "population", "prevalence"),
        *("new_infections", "edges", "recoveries"),
    ]
    keys = [(s, r, t) for s in ("slow", "fast") for r in range(1, 7) for t in range(31)]
    assert list(frame[["scenario", "run", "time"]].itertuples(index=False, name=None)) == keys
    start = frame[frame["time"] == 0]
    assert (start[["infected", "new_infections", "recoveries"]] == [30, 0, 0]).all(axis=None)
    assert (frame["prevalence"] == frame["infected"] / 300).all()


def test_changing_the_frame_leaves_the_results_alone(compared):
    frame = compared.to_frame()
    frame.loc[:, "infected"] = 0
    assert compared.to_frame()["infected"].iloc[0] == 30


def test_summaries_are_students_intervals_over_runs(compared):
    frame = compared.to_frame().query("time > 20")
    means = frame.groupby(["scenario", "run"])["prevalence"].mean()
    assert np.allclose(compared.per_run(last=10)[means.index], means)
    row = compared.summary(last=10, level=0.9).loc["fast"]
    interval = stats.ttest_1samp(means["fast"], 0).confidence_interval(0.9)
    assert np.allclose(row[["low", "high"]], interval)
    paired = stats.ttest_rel(means["fast"], means["slow"]).confidence_interval()
    assert np.allclose(compared.difference(last=10).loc["fast", ["low", "high"]], paired)


def test_averted_is_the_baselines_total_less_the_scenarios(compared):
    totals = compared.to_frame().groupby(["scenario", "run"])["infected"].sum()
    row = compared.averted().loc["fast"]
    interval = stats.ttest_rel(totals["slow"], totals["fast"]).confidence_interval()
    assert np.allclose(row[["low", "high"]], interval)
    assert row["percent"] == pytest.approx(100 * (1 - totals["fast"].sum() / totals["slow"].sum()))


def test_arithmetic_on_columns(compared):
    assert (compared.per_run("(susceptible + infected) / 2", "min") == 150).all()
    with pytest.raises(el.InputError, match="Unknown column"):
        compared.per_run("print(infected)")


def test_a_sweep_runs_every_combination(sis):
    swept = sis.sweep({"rec_rate": [0, 1], "inf_prob": np.array([0.0, 0.5])}, 5, runs=2, seed=1)
    final = swept.summary("infected", "final")["mean"]
    assert (final[0, 0.0], final[1, 0.0], final[1, 0.5]) == (30, 0, 0)
    assert final[0, 0.5] > 30


def test_a_seed_repeats_the_results_and_more_runs_only_add_to_them(sis):
    first = sis.run(10, runs=2)
    again = sis.run(10, runs=3, seed=first.seed).to_frame()
    assert again[again["run"] < 3].equals(first.to_frame())
    assert not sis.run(10, 2, seed=1).to_frame().equals(sis.run(10, 2, seed=2).to_frame())


def test_records_add_up_and_are_zero_where_missing(alone):
    def note(sim):
        if sim.time == 2 and sim.run == 2:
            sim.record(calls=1.5)
            sim.record(calls=sim.people.id < 4)

    assert alone(note).run(2, runs=2).to_frame()["calls"].tolist() == [0, 0, 0, 0, 0, 5.5]


@pytest.mark.parametrize("values", [{"infected": 1}, {"x": np.ones(10)}, {"x": "3"}])
def test_a_record_that_would_mislead_is_refused(alone, values):
    with pytest.raises(el.ModuleError, match="Choose another name|one number or as a mask"):
        alone(lambda sim: sim.record(**values)).run(1)


def test_any_steps_network_comes_back_as_a_graph(compared):
    graph = compared.graph(17, run=4, scenario="fast")
    row = compared.to_frame().set_index(["scenario", "run", "time"]).loc["fast", 4, 17]
    assert (len(graph), graph.number_of_edges()) == (300, row["edges"])
    assert [status for _, status in graph.nodes(data="status")].count("I") == row["infected"]


def test_a_run_that_cannot_be_repeated_gives_no_graph(sis):
    outside = np.random.default_rng(1)
    results = sis.add(lambda sim: sim.infect(outside.random(300) < 0.2)).run(10)
    with pytest.raises(el.InputError, match="sim.rng"):
        results.graph()


def test_the_plot_shows_each_scenarios_mean(compared):
    ax = compared.plot("infected", ax=Figure().subplots())
    means = compared.to_frame().groupby(["scenario", "time"])["infected"].mean()
    assert np.allclose([line.get_ydata() for line in ax.lines], [means["slow"], means["fast"]])
    assert len(ax.collections) == 2


def test_results_of_a_built_in_model_can_pass_between_processes(compared):
    again = pickle.loads(pickle.dumps(compared))
    assert again.to_frame().equals(compared.to_frame())
    assert again.graph(5, scenario="fast").edges == compared.graph(5, scenario="fast").edges


def test_a_finished_run_is_freed_before_the_next_without_the_garbage_collector(sis):
    sims = []

    def watch(sim):
        sim.record(earlier=sum(each() is not None for each in sims))
        sims.append(weakref.ref(sim))

    gc.disable()
    try:
        assert sis.add(watch).run(1, runs=3).per_run("earlier", "max").tolist() == [0, 0, 0]
    finally:
        gc.enable()


def test_names_stay_text_in_a_notebook(sis):
    shown = sis.compare({"<b>bold": {}, "b": {}}, 2)._repr_html_()
    assert "&lt;b&gt;bold" in shown and "<b>" not in shown


def test_progress_is_a_bar_or_lines_or_nothing(sis, capsys):
    sis.run(20, progress=True)
    assert "steps" in capsys.readouterr().err
    sis.run(20, progress=10)
    assert [line.split(":")[0] for line in capsys.readouterr().out.splitlines()] == [
        "run 1, step 10",
        "run 1, step 20",
    ]
    sis.run(20, progress=False)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    "options",
    [
        {"steps": 0},
        {"steps": 2.5},
        {"steps": 10**9},
        {"steps": 10**6, "runs": 10**6},
        {"steps": 5, "runs": 0},
        {"steps": 5, "seed": -1},
        {"steps": 5, "jobs": 0},
    ],
)
def test_impossible_work_is_refused(sis, options):
    with pytest.raises(el.InputError):
        sis.run(**options)


def test_importing_epilab_loads_no_plotting_or_notebook_code():
    heavy = "{'matplotlib', 'networkx', 'nbgrader', 'ipywidgets'}"
    code = f"import sys, epilab; epilab.gallery; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
