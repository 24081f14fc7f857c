"""Targets at their bounds, beyond them, and near enough to them to break the model."""

import math

import pandas as pd
import pytest

import epilab as el
from epilab import terms
from epilab.network.terms import absdiff, degrange, degree, nodecov, nodefactor, nodematch

EDGES, CONCURRENT, ISOLATES = terms.edges(), terms.concurrent(), terms.isolates()
PEOPLE = pd.DataFrame({"sex": ["f", "m"] * 250, "age": [20, 25, 30, 35, 40] * 100})


@pytest.mark.parametrize(
    ("term", "target", "coefficient"),
    [
        (CONCURRENT, 0, -math.inf),
        (degrange(3), 0, -math.inf),
        (nodematch("sex"), 0, -math.inf),
        (nodematch("sex"), 150, math.inf),
        (nodefactor("sex", "f"), 0, -math.inf),
        (absdiff("age"), 0, -math.inf),
        (ISOLATES, 200, -math.inf),
        (degree(1), 300, math.inf),
    ],
    ids=str,
)
def test_a_target_at_its_bound_holds_in_every_step(term, target, coefficient):
    network = el.fit_network(PEOPLE, {EDGES: 150, term: target}, 10)
    assert network.coefficients[str(term)] == coefficient
    traces = network.diagnose(200, 1, seed=1).traces
    at_no_edges = 500 if term == ISOLATES else 0
    assert (traces[str(term)] == at_no_edges + (target - at_no_edges) / 150 * traces["edges"]).all()


@pytest.mark.parametrize(
    ("people", "targets", "duration", "message"),
    [
        (500, {EDGES: 50, CONCURRENT: 110}, 5, "need at least 110 partnerships; the target is 50"),
        (500, {EDGES: 175, ISOLATES: 100}, 5, "edges is at least 200; the target is 175"),
        (500, {EDGES: 300, CONCURRENT: 0}, 5, "edges is at most 250; the target is 300"),
        (500, {EDGES: 175, ISOLATES: 600}, 5, "only 500; the target is 600"),
        (5, {EDGES: 11}, 5, "would be 10; the target is 11"),
        (2, {EDGES: 0.7, CONCURRENT: 0.44}, 50, "nobody can have 2 partners"),
        (5, {EDGES: 10}, 1, "every possible pair"),
        (PEOPLE, {EDGES: 100, nodematch("sex"): 120}, 5, "at most 100; the target is 120"),
        (PEOPLE, {EDGES: 100, nodecov("age"): 60}, 5, "4000 to 8000; the target is 60"),
        (500, {EDGES: 250, CONCURRENT: 0}, 50, "pass through every lower degree"),
        (500, {EDGES: 240, CONCURRENT: 0}, 3, "out of reach with a duration of 3"),
        (500, {EDGES: 175, CONCURRENT: 110, degree(0, 1): [300, 90]}, 5, "degree1 is redundant"),
        (PEOPLE, {EDGES: 9, nodefactor("sex", "f"): 9, nodefactor("sex", "m"): 9}, 5, "redundant"),
        (500, {CONCURRENT: 10}, 5, r"need terms.edges\(\)"),
        (500, {EDGES: 10}, 0.5, "duration must be a number from 1"),
        (PEOPLE, {EDGES: 10, nodefactor("sex", "F"): 5}, 5, "Did you mean 'f'"),
        (PEOPLE, {EDGES: 10, absdiff("sex"): 5}, 5, "needs numbers"),
    ],
)
def test_impossible_targets_are_refused_with_the_reason(people, targets, duration, message):
    with pytest.raises(el.InputError, match=message):
        el.fit_network(people, targets, duration)


def test_a_duration_that_departures_rule_out_is_refused():
    with pytest.raises(el.InputError, match="after 5.263 steps"):  # 1 / (1 - 0.9 ** 2)
        el.fit_network(500, {EDGES: 100}, 10, departure_rate=0.1)


@pytest.mark.parametrize(
    "targets",
    [
        {EDGES: 175, ISOLATES: 460},
        pytest.param({EDGES: 175, degrange(10): 20}, marks=pytest.mark.slow),
    ],
)
def test_a_degenerate_model_says_how_far_short_it_stays(targets):
    with pytest.warns(UserWarning, match=r"stayed short: edges is .* target of 175 \(-\d\d"):
        network = el.fit_network(500, targets, 20)
    assert "stayed short" in repr(network)
    reported = network.report.loc["edges", "mean"]
    seen = network.diagnose(seed=1).formation.loc["edges", "mean"]
    assert seen == pytest.approx(reported, abs=0.05 * 175)


@pytest.mark.slow
def test_a_network_that_swings_too_widely_to_measure_does_not_pass_in_silence():
    with pytest.warns(UserWarning, match="edges is .* with a standard error"):
        el.fit_network(1000, {EDGES: 300, terms.isolates(): 685}, 10)


@pytest.mark.slow
def test_a_trial_that_would_take_for_ever_is_stopped():
    # One person in 5,000 is to have nearly every partnership.
    people = pd.DataFrame({"fame": [0.0] * 4999 + [1.0]})
    with pytest.raises(el.InputError, match="No usable model"):
        el.fit_network(people, {EDGES: 500, nodecov("fame"): 499.5}, 20)
