"""Partner notification: tracing and treating the partners of people found by screening.

The model is from the EpiModel Gallery (Samuel M. Jenness, Emory University). A step is a week,
and a rate is a probability per week. The values are for teaching: real guidance looks back about
60 days, not weeks.

"PR" is referral for a test. The model does not say who tells the partner, so it stands for patient
referral (the index case does) and for provider referral (the clinic does) alike.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

import epilab as el
from epilab import terms
from epilab.gallery.shared import SETTLED, Runs, Setting, compare, equilibrium, with_interval
from epilab.gallery.study import Scenarios, Study

SETTING = Setting(1000, {terms.edges(): 350, terms.concurrent(): 70}, duration=100, infected=100)
PARAMS = {
    "inf_prob": 0.35,
    "act_rate": 1,
    "rec_rate": 0.01,
    "screen_rate": 0.015,
    "treatment_efficacy": 0.95,
    "ept_efficacy": 0.85,
    "partner_test_sensitivity": 0.85,
    "arm": "none",
    "trace_prob": 0,
    "lookback": 60,
    "pn_start": 300,
}
SCENARIOS: Scenarios = {
    "none": {"arm": "none", "trace_prob": 0, "lookback": 60},
    "pr": {"arm": "PR", "trace_prob": 0.5, "lookback": 60},
    "ept": {"arm": "EPT", "trace_prob": 0.5, "lookback": 60},
    "ept_long": {"arm": "EPT", "trace_prob": 0.5, "lookback": 120},
    "ept_max": {"arm": "EPT", "trace_prob": 0.8, "lookback": 120},
}
STEPS = 600
WINDOW = 300  # the cascade is counted over this many last steps


@el.module(
    attributes={"index_case": False, "ever_diagnosed": False},
    params={"screen_rate": "probability"},
)
def screening(sim: el.Simulation) -> None:
    """Infected people may be diagnosed, and are then index cases for this week."""
    people = sim.people
    found = sim.draw(people.status == "I", sim.params.screen_rate)
    people.index_case = found
    people.ever_diagnosed[found] = True
    sim.record(index_cases=found)


@el.module(
    attributes={"index_case": False, "notified": False},
    params={"trace_prob": "probability", "lookback": "steps", "pn_start": "steps"},
    history="lookback",
)
def tracing(sim: el.Simulation) -> None:
    """From `pn_start` on, the present and recent partners of index cases may be notified."""
    people, params = sim.people, sim.params
    if sim.time >= params.pn_start:
        eligible = sim.partners(people.index_case, params.lookback) & ~people.index_case
    else:
        eligible = np.zeros(len(people), dtype=bool)
    people.notified = sim.draw(eligible, params.trace_prob)
    sim.record(partners_eligible=eligible, partners_notified=people.notified)


@el.module(
    attributes={"index_case": False, "notified": False, "ever_diagnosed": False},
    params={
        "arm": ("none", "PR", "EPT"),
        "treatment_efficacy": "probability",
        "ept_efficacy": "probability",
        "partner_test_sensitivity": "probability",
    },
)
def treatment(sim: el.Simulation) -> None:
    """Index cases are treated. So are notified partners: after a test (PR), or without (EPT)."""
    people, params = sim.people, sim.params
    index_cured = sim.recover(sim.draw(people.index_case, params.treatment_efficacy))
    if params.arm == "PR":  # referral, in which only the cured count as treated
        positive = sim.draw(
            people.notified & (people.status == "I"), params.partner_test_sensitivity
        )
        treated = sim.draw(positive, params.treatment_efficacy)
        people.ever_diagnosed[treated] = True
    elif params.arm == "EPT":  # expedited partner therapy, whose drug, as published, never fails
        treated = sim.draw(people.notified, params.ept_efficacy)
    else:
        treated = np.zeros(len(people), dtype=bool)
    cured = sim.recover(treated)
    sim.record(
        index_cured=index_cured,
        partners_treated=treated,
        partners_cured=cured,
        doses_wasted=treated & ~cured,
    )


@el.module(params=el.modules.infection.params)
def infection(sim: el.Simulation) -> None:
    """Partners pass the infection on. It is a reinfection for anyone who has had it before."""
    el.modules.infection(sim)
    people = sim.people
    sim.record(reinfections=(people.infected_at == sim.time) & (people.infections > 1))


@el.module(params={"rec_rate": "probability"})
def recovery(sim: el.Simulation) -> None:
    """Some infections clear without treatment."""
    cleared = sim.recover(sim.draw(sim.people.status == "I", sim.params.rec_rate))
    sim.record(natural_recoveries=cleared)


@el.module(attributes={"ever_diagnosed": False})
def census(sim: el.Simulation) -> None:
    """Count the people here now who have ever been diagnosed."""
    sim.record(ever_diagnosed=sim.people.ever_diagnosed)


def sis_partner_notification(
    *, people: int = 1000, infected: int | None = None, method: str = "exact", **params: Any
) -> el.Model:
    """The partner-notification model, with any of the parameters in PARAMS changed.

    No partner is treated unless `arm` is "PR" or "EPT" and `trace_prob` is above 0. The network's
    targets grow in proportion to `people`, and 10% are infected at the start unless `infected`
    gives a number. `method="approximate"` fits the network as R EpiModel does.

    Example:
        >>> model = sis_partner_notification(arm="PR", trace_prob=0.5, pn_start=1)
        >>> int(model.run(steps=10, seed=1).to_frame()["doses_wasted"].sum())
        0
    """
    model = el.Model(
        SETTING.network(people, method),
        modules=[screening, tracing, treatment, el.modules.partnerships, infection, recovery],
        params=PARAMS,
        infected=SETTING.first_cases(people, infected),
        measures=[census],
    )
    return model.with_params(**params)


def total(results: el.Results, column: str) -> pd.Series:
    """Each run's sum of a column over the last 300 weeks, or over all of a shorter run."""
    return results.per_run(column, "sum", last=min(WINDOW, results.steps))


def ratio(results: el.Results, above: str, below: str) -> pd.Series:
    """Each run's `total` of one column over that of another. It is missing where that is 0."""
    return total(results, above) / total(results, below).replace(0, np.nan)


def table(results: el.Results) -> pd.DataFrame:
    """The published table, by scenario. Each figure is the mean of the runs' own figures."""
    per_run = {
        "index_cases": total(results, "index_cases"),
        "notified_per_index": ratio(results, "partners_notified", "index_cases"),
        "treated_per_notified": ratio(results, "partners_treated", "partners_notified"),
        "share_of_cures": ratio(results, "partners_cured", "recoveries"),
        "infections_per_index": ratio(results, "new_infections", "index_cases"),
    }
    summary = with_interval(equilibrium(results), "prevalence")
    return summary.assign(**{name: _means(results, runs) for name, runs in per_run.items()})


def _means(results: el.Results, per_run: pd.Series) -> np.ndarray:
    """The mean in each scenario, of the runs that have a value."""
    return pd.DataFrame(per_run.to_numpy().reshape(-1, results.runs)).mean(axis=1).to_numpy()


def _prevalence(runs: Runs, ax: Any) -> None:
    runs.scenarios.plot("prevalence", ax=ax).set(xlabel="Week")
    starts = {params["pn_start"] for params in runs.params.values()}
    for place, start in enumerate(sorted(s for s in starts if s <= runs.scenarios.steps)):
        ax.axvline(start, color="0.35", linewidth=0.8)
        if place == 0:
            ax.text(start, 1.01, "Notification starts", ha="center", size="small",
                    transform=ax.get_xaxis_transform())  # fmt: skip


def _infections_per_index(runs: Runs, ax: Any) -> None:
    results = runs.scenarios
    per_run = ratio(results, "new_infections", "index_cases")
    spread = np.linspace(-0.2, 0.2, results.runs + 2)[1:-1]
    for place, values in enumerate(per_run.to_numpy().reshape(-1, results.runs)):
        [dots] = ax.plot(place + spread, values, "o", color="#0072B2", alpha=0.6, markersize=4)
    [means] = ax.plot(_means(results, per_run), "k_", markersize=36, markeredgewidth=2)
    ax.legend([dots, means], ["one run", "mean"], markerscale=0.6, edgecolor="none")
    _by_scenario(runs, ax, "New infections per index case")


def _cascade(runs: Runs, ax: Any) -> None:
    results = runs.scenarios
    bars = {
        "index_cases": "0.6",
        "partners_notified": "#56B4E9",
        "partners_treated": "#0072B2",
        "partners_cured": "k",
    }
    for place, (column, color) in enumerate(bars.items()):
        means = _means(results, total(results, column))
        across = np.arange(len(means)) + 0.2 * (place - 1.5)
        ax.bar(across, means, 0.2, color=color, label=column.replace("_", " "))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    _by_scenario(runs, ax, "People per run")


def _by_scenario(runs: Runs, ax: Any, label: str) -> None:
    names = [str(name) for name in runs.params]
    crowded = {"rotation": 30, "ha": "right"} if len(names) * max(map(len, names)) > 70 else {}
    ax.set_xticks(range(len(names)), names, parse_math=False, **crowded)
    weeks = min(WINDOW, runs.scenarios.steps)
    ax.set(xlabel="Scenario", ylabel=f"{label}, last {weeks} weeks", xlim=(-0.6, len(names) - 0.4))
    ax.set_ylim(0, max(1, 1.1 * ax.get_ylim()[1]))
    ax.spines[["top", "right"]].set_visible(False)


STUDY = Study(
    name="sis-partner-notification",
    title="Tracing and treating partners, for an infection like chlamydia",
    model=sis_partner_notification,
    defaults=SETTING.defaults(PARAMS),
    scenarios=SCENARIOS,
    steps=STEPS,
    simulate=compare,
    tables={
        "results": lambda runs: runs.scenarios.to_frame(),
        "summary": lambda runs: table(runs.scenarios).reset_index(),
    },
    figures={
        "prevalence": _prevalence,
        "infections_per_index": _infections_per_index,
        "cascade": _cascade,
    },
    caption=f"prevalence (95% interval: low to high) is the mean over the last {SETTLED} weeks, "
    f"and the rest count the last {WINDOW}, or all of a shorter run. share_of_cures is the share "
    "of all recoveries that notification brought about. A ratio is the mean of each run's ratio.",
)
