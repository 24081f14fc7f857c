"""The published tables and figures of syphilis."""

from typing import Any

from epilab.gallery.published_tables import (
    EARLY,
    LATENT,
)
from epilab.gallery.staged_syphilis import PARAMS, SCENARIOS, SETTING, STEPS, syphilis, table
from epilab.gallery.studies.study import Runs, Study, compare, weekly


def _stages(runs: Runs, ax: Any) -> None:
    """Two panels in the place of one. Each has its own scale, as the first holds far fewer."""
    panels = ax.get_subplotspec().subgridspec(1, 2).subplots()
    ax.remove()
    titles = {EARLY: "Incubating, primary and secondary", LATENT: "Early and late latent"}
    for panel, (column, title) in zip(panels, titles.items(), strict=True):
        weekly("People", column)(runs, panel)
        panel.set_title(title, fontsize="medium")
    for repeated in [panels[0].get_legend(), *panels[0].texts]:
        repeated.remove()


STUDY = Study(
    name="syphilis",
    title="Six stages of syphilis, with and without screening",
    model=syphilis,
    defaults=SETTING.defaults(PARAMS),
    scenarios=SCENARIOS,
    steps=STEPS,
    simulate=compare,
    tables={
        "results": lambda runs: runs.scenarios.to_frame(),
        "summary": lambda runs: table(runs.scenarios).reset_index(),
    },
    figures={"prevalence": weekly("Prevalence (share infected)", "prevalence"), "stages": _stages},
    caption="Each figure is the mean of the runs' own. prevalence (95% interval: low to high) is "
    "the mean over all weeks; new_infections and recoveries are totals; peak_latent is the most "
    "people in early and late latency at once.",
)
