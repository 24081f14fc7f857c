import numpy as np
import pandas as pd
import pytest

import epilab as el
from epilab.gallery import staged_syphilis
from epilab.gallery.staged_syphilis import STAGES

MOVES = [f"to_{stage}" for stage in STAGES[1:]]
NO_SPREAD = {"inf_prob_early": 0, "inf_prob_latent": 0}
NO_TREATMENT = {"early_treat_rate": 0, "late_treat_rate": 0, "screen_rate": 0}
NO_SYMPTOMS = {"primary_symptoms": 0, "secondary_symptoms": 0}
QUIET = NO_SPREAD | NO_TREATMENT | NO_SYMPTOMS


def up_to(stage):
    """Rates that move everyone on each week, until they reach this stage."""
    return {move: int(place < STAGES.index(stage)) for place, move in enumerate(MOVES)}


def run(steps, changes=None, **settings):
    model = el.gallery.syphilis(**settings)
    return model.compare({"only": changes or {}}, steps, seed=1).to_frame()


def weeks(column):
    """The weeks in which a column counts the ten first cases. In the others it must be 0."""
    assert set(column) <= {0, 10}
    return list(column.index[column > 0])


def test_modules_are_in_the_published_order():
    names = [module.name for module in el.gallery.syphilis().modules]
    assert names == ["partnerships", "infection", "progression", "treatment"]


def test_the_first_cases_are_incubating_at_time_0():
    start = run(1, infected=37).iloc[0]
    assert list(start[list(STAGES)]) == [37, 0, 0, 0, 0, 0]
    assert start["weeks_in_incubating"] == 0
    assert np.isnan(start["weeks_in_primary"])


def test_nobody_moves_on_twice_in_a_week():
    frame = run(7, **QUIET, **up_to("tertiary"))
    assert [weeks(frame[stage]) for stage in STAGES] == [[0], [1], [2], [3], [4], [5, 6, 7]]
    assert [weeks(frame[f"new_{stage}"]) for stage in STAGES[1:]] == [[1], [2], [3], [4], [5]]
    assert list(frame["weeks_in_tertiary"][5:]) == [0, 1, 2]


def test_a_new_case_incubates_for_the_week_of_its_infection():
    frame = run(6, infected=100, to_primary=1, inf_prob_early=1, **NO_TREATMENT)
    assert frame["new_infections"].sum() > 0
    assert list(frame["incubating"][1:]) == list(frame["new_infections"][1:])


@pytest.mark.parametrize(("early", "latent"), [(1, 0), (0, 1)])
@pytest.mark.parametrize("stage", STAGES)
def test_each_stage_transmits_with_its_own_probability(stage, early, latent):
    model = el.gallery.syphilis(**QUIET, **up_to(stage))
    pair = el.Model(el.observed_network([(0, 1)]), model.modules, model.params, status=["I", "S"])
    changes = {6: {"inf_prob_early": early, "inf_prob_latent": latent}}
    frame = pair.compare({"only": changes}, steps=6, seed=1).to_frame()
    assert frame["new_infections"][6] == [early, early, early, latent, 0, 0][STAGES.index(stage)]


@pytest.mark.parametrize(
    ("primary", "secondary", "expected"),
    [(0, 0, [5, 6]), (1, 0, [1, 5, 6]), (0, 1, [2, 5, 6]), (1, 1, [1, 2, 5, 6])],
)
def test_symptoms_are_drawn_anew_on_entering_a_stage(primary, secondary, expected):
    symptoms = {"primary_symptoms": primary, "secondary_symptoms": secondary}
    assert weeks(run(6, **QUIET | symptoms, **up_to("tertiary"))["symptomatic"]) == expected


@pytest.mark.parametrize(
    ("stage", "params", "treated", "cured"),
    [
        ("primary", {"primary_symptoms": 1, "early_treat_rate": 1}, [2], [3]),
        ("secondary", {"secondary_symptoms": 1, "early_treat_rate": 1}, [3], [4]),
        ("tertiary", {"late_treat_rate": 1}, [6, 7, 8], [9]),
        ("primary", {"primary_symptoms": 1, "late_treat_rate": 1}, [], []),
        ("primary", {"early_treat_rate": 1}, [], []),
        ("tertiary", {"early_treat_rate": 1}, [], []),
        ("primary", {"primary_symptoms": 1, "screen_rate": 1}, [], []),
    ],
)
def test_symptoms_start_treatment_from_the_week_after_they_begin(stage, params, treated, cured):
    frame = run(10, **QUIET | params, **up_to(stage))
    assert weeks(frame["on_treatment"]) == treated
    assert weeks(frame["recoveries"]) == cured
    assert weeks(frame["screen_detections"]) == []


@pytest.mark.parametrize(("stage", "wait"), list(zip(STAGES, [2, 1, 1, 2, 2], strict=False)))
def test_screening_cures_after_the_weeks_of_the_stage(stage, wait):
    frame = run(9, {6: {"screen_rate": 1}}, **QUIET, **up_to(stage))
    assert weeks(frame["screen_detections"]) == [6]
    assert weeks(frame["recoveries"]) == [6 + wait]
    assert weeks(frame["ever_screen_detected"]) == [6, 7, 8, 9]
    assert list(frame.loc[9, ["susceptible", "on_treatment", stage]]) == [1000, 0, 0]


def test_the_treated_still_progress_and_the_new_stage_sets_the_wait():
    frame = run(8, {4: {"screen_rate": 1}}, **QUIET, **up_to("tertiary"))
    assert weeks(frame["new_tertiary"]) == [5]
    assert weeks(frame["recoveries"]) == [7]  # late latency would have needed only until 6


def test_each_stage_changes_by_its_flows():
    lost = dict.fromkeys(STAGES)

    @el.module
    def before_cures(sim):
        lost.update({stage: sim.people.stage == stage for stage in STAGES})

    @el.module
    def after_cures(sim):
        sim.record(**{f"cured_{s}": was & (sim.people.status == "S") for s, was in lost.items()})

    model = el.gallery.syphilis(infected=100, to_tertiary=0.02)
    model = model.add(before_cures, before="treatment").add(after_cures)
    frame = model.run(200, seed=1).to_frame()
    flows = [frame["new_infections"], *(frame[f"new_{stage}"] for stage in STAGES[1:]), 0]
    for place, stage in enumerate(STAGES):
        change = flows[place] - flows[place + 1] - frame[f"cured_{stage}"]
        assert list(frame[stage].diff()[1:]) == list(change[1:])
        assert frame[f"cured_{stage}"].sum() > 0
    assert list(frame[list(STAGES)].sum(axis=1)) == list(frame["infected"])


@pytest.mark.parametrize(
    ("stage", "mean"),
    [*zip(STAGES, [4, 9, 17, 22], strict=False)]
    + [pytest.param("late_latent", 1508, marks=pytest.mark.slow)],
)
def test_time_in_a_stage_is_geometric_with_the_published_mean(stage, mean):
    # Untreated, and hurried to the stage. Each stay is cut off at `limit` weeks, for a short run.
    place, limit, cases = STAGES.index(stage), 3 * mean, 2000
    hurry = dict.fromkeys(MOVES[:place], 1)
    frame = run(place + limit, people=cases, infected=cases, **QUIET, **hurry)
    staying = (1 - 1 / mean) ** np.arange(limit)  # the chance of being there k weeks on
    expected = staying.sum()
    variance = ((2 * np.arange(limit) + 1) * staying).sum() - expected**2
    observed = frame[stage][place : place + limit].sum() / cases
    assert abs(observed - expected) < 4 * (variance / cases) ** 0.5
    assert frame[f"weeks_in_{stage}"][place + mean] == mean


def test_mean_weeks_so_far_follow_from_each_persons_history():
    sim, history = el.gallery.syphilis(infected=200).start(seed=1), []
    for _ in range(60):
        history.append(np.asarray(sim.people.stage))
        sim.step()
    now = np.asarray(sim.people.stage)
    unbroken = (np.array(history[::-1]) == now).cumprod(axis=0).sum(axis=0)
    for stage, mean in pd.Series(unbroken).groupby(now).mean().drop("none").items():
        assert sim.recorded[f"weeks_in_{stage}"] == pytest.approx(mean)


def test_the_table_follows_from_the_runs():
    results = el.gallery.syphilis().compare(staged_syphilis.SCENARIOS, steps=80, runs=2, seed=1)
    frame = results.to_frame().eval("latent = early_latent + late_latent")
    per_run = frame.groupby(["scenario", "run"]).agg(
        prevalence=("prevalence", "mean"),
        peak_prevalence=("prevalence", "max"),
        new_infections=("new_infections", "sum"),
        recoveries=("recoveries", "sum"),
        peak_latent=("latent", "max"),
    )
    expected = per_run.groupby("scenario").mean()
    table = staged_syphilis.table(results).loc[expected.index, expected.columns]
    np.testing.assert_allclose(table, expected)


def test_rates_may_differ_between_people():
    odd = el.by("id", {person: person % 2 for person in range(50)})
    params = QUIET | up_to("primary") | {"to_primary": odd, "primary_symptoms": odd}
    people = el.gallery.syphilis(people=50, infected=50, **params).run(1, seed=1).people()
    assert list(people["stage"]) == ["incubating", "primary"] * 25
    assert list(people["symptomatic"]) == [False, True] * 25


def test_treatment_that_another_module_gives_the_uninfected_does_not_linger():
    sim = el.gallery.syphilis(infected=0).start(seed=1)
    sim.people.on_treatment[:] = True
    sim.step()
    assert not sim.people.on_treatment.any()


@pytest.mark.parametrize("before", [None, "infection", "progression", "treatment"])
def test_a_cure_by_another_module_ends_the_stage_wherever_it_runs(before):
    model = el.gallery.syphilis(infected=300, screen_rate=0.2)
    sim = model.add(el.modules.recovery, before=before, params={"rec_rate": 0.1}).start(seed=1)
    people, reinfected = sim.people, 0
    for _ in range(20):
        sim.step()
        infected = people.status == "I"
        new = infected & (people.infected_at == sim.time)
        reinfected += (new & (people.infections > 1)).sum()
        assert set(people.stage[new]) <= {"incubating"}
        assert (people.treatment_began[new & people.on_treatment] == sim.time).all()
        assert sum(sim.recorded[stage] for stage in STAGES) == infected.sum()
        for name in ("symptomatic", "on_treatment"):
            assert sim.recorded[name] == people[name][infected].sum()
    assert reinfected > 20
