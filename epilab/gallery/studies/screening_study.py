"""The published tables and figures of test and treat."""

from numbers import Real
from typing import Any

import epilab as el
from epilab.gallery.published_tables import (
    SETTLED,
    equilibrium,
)
from epilab.gallery.studies.study import Runs, Scenarios, Study, compare, weekly
from epilab.gallery.test_and_treat import (
    PARAMS,
    SCENARIOS,
    SETTING,
    STEPS,
    sis_test_and_treat,
    table,
)

TEST_RATES = [percent / 100 for percent in range(0, 51, 5)]


def _simulate(model: el.Model, scenarios: Scenarios, **options: Any) -> Runs:
    runs = compare(model, scenarios, **options)
    return Runs(runs.scenarios, runs.params, model.sweep({"test_rate": TEST_RATES}, **options))


def _dose_response(runs: Runs, ax: Any) -> None:
    last = min(SETTLED, runs.sweep.steps)
    runs.sweep.plot_sweep("prevalence", "mean", last=last, ax=ax)
    ax.set(xlabel="Chance of testing per week", ylabel=f"Share infected in the last {last} weeks")
    for name, prevalence in equilibrium(runs.scenarios)["mean"].items():
        point = runs.params[str(name)]["test_rate"], prevalence
        if not isinstance(point[0], Real):  # a rate by group has no one place on the axis
            continue
        ax.plot(*point, "kD", markersize=9, fillstyle="none")
        ax.annotate(name, point, xytext=(9, 6), textcoords="offset points", parse_math=False)


STUDY = Study(
    name="sis-test-and-treat",
    title="Screening for a bacterial infection that often has no symptoms",
    model=sis_test_and_treat,
    defaults=SETTING.defaults(PARAMS),
    scenarios=SCENARIOS,
    steps=STEPS,
    simulate=_simulate,
    tables={
        "results": lambda runs: runs.scenarios.to_frame(),
        "summary": lambda runs: table(runs.scenarios).reset_index(),
        "sweep": lambda runs: equilibrium(runs.sweep).reset_index(),
    },
    figures={
        "prevalence": weekly("Prevalence (share infected)", "prevalence"),
        "compartments": weekly("People", "susceptible", "infected"),
        "diagnosed": weekly("People with a current diagnosis", "diagnosed"),
        "incidence": weekly("New infections per week", "new_infections"),
        "sweep": _dose_response,
    },
    caption="prevalence (95% interval: low to high) and diagnosed are means over the last "
    f"{SETTLED} weeks, or all of a shorter run. person_weeks is all time spent infected, and "
    "reduction_pct is its fall from the first scenario.",
)
