"""epilab's figures beside R EpiModel's. README.md gives the method.

python tests/reference/agreement.py [MODEL]...
"""

import math
import re
import sys
from functools import cache, partial
from pathlib import Path

import pandas as pd

import epilab as el
from epilab import terms
from epilab.gallery import partner_notification, staged_syphilis, test_and_treat

REFERENCE = pd.read_csv(Path(__file__).with_name("epimodel.csv"))
RUNS, SEED = 60, 1


@el.module
def mean_degree(sim):
    sim.record(mean_degree=sim.degree.mean())


def open_sis(method):
    network = el.fit_network(500, {terms.edges(): 200}, 30, method, departure_rate=0.004)
    rates = {"inf_prob": 0.3, "rec_rate": 0.03, "arrival_rate": 0.006, "departure_rate": 0.004}
    return el.basic_model("SIS", network, 50, **rates).add(mean_degree, after="partnerships")


def two_group_sir(method):
    people = pd.DataFrame({"group": [1] * 250 + [2] * 250})
    return el.basic_model(
        "SIR",
        el.fit_network(people, {terms.edges(): 200, terms.nodematch("group"): 0}, 25, method),
        infected=el.by("group", {1: 25, 2: 25}),
        inf_prob=el.by("group", {1: 0.3, 2: 0.1}),
        rec_rate=el.by("group", {1: 0.02, 2: 0.04}),
        split_by="group",
    )


def three_layers(method):
    layers = {
        "main": el.layer({terms.edges(): 250, terms.concurrent(): 0}, duration=100),
        "casual": el.layer({terms.edges(): 150, terms.concurrent(): 50}, duration=15),
        "one_off": el.layer({terms.edges(): 20}, duration=1),
    }
    acts = el.by("layer", {"main": 2, "casual": 1, "one_off": 1})
    network = el.fit_layers(1000, layers, method)
    return el.basic_model("SIS", network, 100, inf_prob=0.1, act_rate=acts, rec_rate=0.03)


def seir(method):
    network = el.fit_network(500, {terms.edges(): 300, terms.isolates(): 150}, 25, method)
    return el.basic_model("SEIR", network, 10, inf_prob=0.3, onset_rate=0.2, rec_rate=0.04)


# The model's maker, its scenarios, and the steps that it lists.
MODELS = {
    "open_sis": (open_sis, {"base": {}}, 200),
    "two_group_sir": (two_group_sir, {"base": {}}, 150),
    "three_layers": (three_layers, {"base": {}}, 200),
    "seir": (seir, {"base": {}}, 150),
    "sis_test_and_treat": (el.gallery.sis_test_and_treat, test_and_treat.SCENARIOS, 500),
    "sis_partner_notification": (
        partial(el.gallery.sis_partner_notification, pn_start=299),
        partner_notification.SCENARIOS,
        600,
    ),
    "syphilis": (el.gallery.syphilis, staged_syphilis.SCENARIOS, 500),
    "syphilis with to_tertiary=0": (
        partial(el.gallery.syphilis, to_tertiary=0),
        staged_syphilis.SCENARIOS,
        500,
    ),
}

_HOW = {
    "mean": "mean",
    "sum of": "sum",
    "peak of": "max",
    "peak": "max",
    "final": "final",
    "total": "sum",
}
_QUANTITY = re.compile(rf"({'|'.join(_HOW)}) (.+?)(?:, last (\d+) steps)?")
_RATIO = re.compile(r"(\w+) per (.+), last (\d+) steps")
_COLUMNS = {
    "degree just after the partnerships module": "mean_degree",
    "entries to tertiary": "new_tertiary",
    "recovered, group 1": "recovered_group_1",
    "recovered, group 2": "recovered_group_2",
    "new infections": "new_infections",
    "infected (infectious only)": "infected",
    **{f"ties in {layer}": f"edges_{layer}" for layer in ("main", "casual", "one_off")},
    "index case": "index_cases",
    "partner notified": "partners_notified",
}


def covered(models=None):
    """The reference rows of these models, or of all that are in MODELS."""
    return [row for row in REFERENCE.itertuples(index=False) if row.model in (models or MODELS)]


@cache
def _network(model):
    make, _, steps = MODELS[model]
    network = make(method="approximate").network
    monitor = [terms.concurrent(), terms.degree(0, 1, 2, 3, 4)]
    return network, network.diagnose(steps=steps - 1, runs=RUNS, seed=SEED, monitor=monitor)


@cache
def results(model, scenario):
    """Our runs of one scenario of the reference table."""
    make, scenarios, steps = MODELS[model]
    changed = make(method="approximate").with_params(**scenarios[scenario])
    return changed.run(steps=steps - 1, runs=RUNS, seed=SEED, progress=False)


def _per_run(row):
    runs = results(row.model, row.scenario)
    if row.quantity.endswith(" time 24"):
        early = runs.to_frame().query("time <= 24").groupby("run")
        return (
            early["prevalence"].last() if " at " in row.quantity else early["new_infections"].sum()
        )
    if (layer := row.quantity.removeprefix("share of new infections in ")) != row.quantity:
        return runs.per_run(f"new_infections_{layer}", "sum") / runs.per_run(
            "new_infections", "sum"
        )
    if ratio := _RATIO.fullmatch(row.quantity):
        above, below, last = ratio.groups()
        sums = [runs.per_run(column, "sum", int(last)) for column in (above, _COLUMNS[below])]
        return sums[0] / sums[1]
    how, column, last = _QUANTITY.fullmatch(row.quantity).groups()
    return runs.per_run(_COLUMNS.get(column, column), _HOW[how], last=last and int(last))


def ours(row):
    """Our mean and standard deviation across runs. A coefficient has no standard deviation."""
    if row.scenario != "network":
        values = _per_run(row)
        return values.mean(skipna=False), values.std()
    network, check = _network(row.model)
    if row.quantity.startswith("coefficient of "):
        return network.coefficients[row.quantity.removeprefix("coefficient of ")], math.nan
    if row.quantity == "mean age of live ties":
        found = check.duration.iloc[0]
    else:
        found = check.formation.loc[row.quantity.removeprefix("mean ")]
    return found["mean"], found["sd_of_run_means"]


def judge(row, mean, sd, runs=RUNS):
    """The z-score of our mean against a reference row, and whether the two agree."""
    if row.quantity.startswith("coefficient of "):
        return math.nan, abs(mean - row.mean) < 0.05
    z = (mean - row.mean) / math.sqrt(sd**2 / runs + row.sd**2 / row.runs)
    return z, abs(z) < 4


def _shown(value):
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def line(row):
    """A row of the Markdown table."""
    mean, sd = ours(row)
    z, agrees = judge(row, mean, sd)
    verdict = ("" if math.isnan(z) else f"{z:z.1f}") + ("" if agrees else " DISAGREES")
    return f"| {row.scenario} | {row.quantity} | {_shown(mean)} | {_shown(row.mean)} | {verdict} |"


def main(models):
    if set(models) - set(MODELS):
        sys.exit(f"The models are {', '.join(map(repr, MODELS))}.")
    for model in models or MODELS:
        print(f"## {model}\n\n| Scenario | Quantity | epilab | EpiModel | z |\n" + "|---" * 5 + "|")
        print(*map(line, covered([model])), "", sep="\n", flush=True)
    return 0 if all(judge(row, *ours(row))[1] for row in covered(models)) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
