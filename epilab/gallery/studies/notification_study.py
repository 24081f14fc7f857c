"""The published tables and figures of partner notification."""

from typing import Any

import numpy as np

from epilab.gallery.partner_notification import (
    PARAMS,
    SCENARIOS,
    SETTING,
    STEPS,
    sis_partner_notification,
    table,
)
from epilab.gallery.published_tables import (
    SETTLED,
    WINDOW,
    means,
    ratio,
    total,
)
from epilab.gallery.studies.study import Runs, Study, compare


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
    [dashes] = ax.plot(means(results, per_run), "k_", markersize=36, markeredgewidth=2)
    ax.legend([dots, dashes], ["one run", "mean"], markerscale=0.6, edgecolor="none")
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
        heights = means(results, total(results, column))
        across = np.arange(len(heights)) + 0.2 * (place - 1.5)
        ax.bar(across, heights, 0.2, color=color, label=column.replace("_", " "))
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
