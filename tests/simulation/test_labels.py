"""Looking up, counting and drawing by label give what a loop over the people gives."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import epilab as el
from epilab.columns import States

LABELS = ["early", "late", "never"]
RATES = {"early": 0.2, "late": 0.7, "never": 0}
crowds = st.lists(st.tuples(st.sampled_from(LABELS), st.integers(-99, 99)), max_size=30)


def stages(*values):
    return States.of("stage", LABELS, list(values))


def town(size=600):
    """A run at its start, with one grouping as labels, as numbers and as a mask."""
    place = np.arange(size) % 3
    people = pd.DataFrame({"stage": np.take(LABELS, place), "band": place, "old": place == 1})
    couples = el.observed_network(np.arange(size).reshape(-1, 2), people)
    return el.Model(couples, [], status=list("IS") * (size // 2)).start(seed=1)


@given(crowds, st.sampled_from([int, np.int8, float, bool]))
def test_counts_and_sums_are_those_of_a_loop(crowd, kind):
    stage = stages(*(label for label, _ in crowd))
    values = np.array([number for _, number in crowd], kind)
    own = {label: values[stage == label].tolist() for label in LABELS}
    assert stage.counts() == {label: len(each) for label, each in own.items()}
    assert stage.tally(values) == {label: (len(each), sum(each)) for label, each in own.items()}
    some = values > 0
    assert stage.tally(values, among=some) == stage[some].tally(values[some])


def test_a_missing_number_spoils_only_its_own_labels_sum():
    stage, values = stages("early", "late", "late"), [math.nan, 1.5, 2]
    assert math.isnan(stage.tally(values)["early"][1])
    assert stage.tally(values)["late"] == (2, 3.5)
    assert stage.tally(values, among=[False, True, True])["early"] == (0, 0)


@given(crowds)
def test_a_mask_moves_on_or_relabels_its_own_people(crowd):
    labels = [label for label, _ in crowd]
    mask = np.array([number > 0 and label != "never" for label, number in crowd], bool)
    moved, changed, following = stages(*labels), stages(*labels), dict(pairwise(LABELS))
    moved.advance(mask)
    changed[mask] = "never"
    assert moved.tolist() == [following[x] if m else x for x, m in zip(labels, mask, strict=True)]
    assert changed.tolist() == ["never" if m else x for x, m in zip(labels, mask, strict=True)]


@pytest.mark.parametrize(
    ("who", "message"),
    [
        ([True, False, True], "No stage follows 'never'"),
        ([0, 1], "with a mask"),
        (np.array([1, 1, 0]), "with a mask"),
        (np.ones(2, bool), "Give one for each"),
    ],
)
def test_a_refused_advance_moves_nobody(who, message):
    stage = stages(*LABELS)
    with pytest.raises(el.InputError, match=message):
        stage.advance(who)
    assert stage.tolist() == LABELS


def test_an_infection_cannot_slip_in_as_the_next_status():
    status = town(6).people.status
    with pytest.raises(el.InputError, match="sim.infect"):
        status.advance(status == "S")


def test_labels_from_before_a_departure_cannot_be_changed():
    sim = town(6)
    stage = sim.people.stage
    sim.depart([0])
    with pytest.raises(el.InputError, match="out of date"):
        stage.advance(stage == "early")
    with pytest.raises(ValueError, match="read-only"):
        stage[stage == "early"] = "late"


def test_a_shuffled_series_is_not_read_by_position():
    stage, backwards = stages(*LABELS), pd.Series([1, 2, 3])[::-1]
    for read in (stage.tally, lambda values: stage.map({"late": values}, default=0)):
        with pytest.raises(el.InputError, match="sort_index"):
            read(backwards)
    assert stage.map(pd.Series(RATES)).tolist() == [0.2, 0.7, 0]


def test_small_integers_do_not_narrow_the_other_values():
    found = stages(*LABELS).map({"early": np.ones(3, np.uint8), "late": 300}, default=-1)
    assert found.tolist() == [1, 300, -1]


@given(crowds, st.sampled_from([np.array, list, tuple]))
def test_a_label_may_have_a_value_for_each_person(crowd, form):
    stage = stages(*(label for label, _ in crowd))
    found = stage.map({"late": form([number for _, number in crowd]), "early": 0.5}, default=-1)
    expected = [{"late": number, "early": 0.5, "never": -1}[label] for label, number in crowd]
    assert found.tolist() == expected


@pytest.mark.parametrize("value", [1, 1.0, True, 0.25, "high"])
def test_a_look_up_keeps_the_type_of_its_values(value):
    found = stages("late", "early").map(dict.fromkeys(LABELS, value))
    assert [(type(each), each) for each in found.tolist()] == [(type(value), value)] * 2


def test_changing_a_look_up_or_its_dictionary_does_not_affect_the_next():
    stage, rates = stages("early", "late"), dict(RATES)
    stage.map(rates)[:] = 9
    rates["late"] = 0.9
    assert stage.map(RATES).tolist() == [0.2, 0.7]
    assert stage.map(rates).tolist() == [0.2, 0.9]


@pytest.mark.parametrize("values", [[1, 2], np.ones(4), np.ones((3, 1))])
def test_values_for_other_people_are_refused(values):
    stage = stages(*LABELS)
    with pytest.raises(el.InputError, match="Give one for each"):
        stage.tally(values)
    with pytest.raises(el.InputError, match="Give one for each"):
        stage.map({"late": values}, default=0)


@pytest.mark.parametrize("code", [3, 11, -1])
def test_a_code_that_has_no_label_is_refused(code):
    sim = town(6)
    stage = sim.people.stage
    stage.codes[2] = code
    for read in (
        stage.counts,
        lambda: stage.tally(sim.people.id),
        lambda: stage.map(RATES),
        lambda: stage.map(RATES | {"late": sim.people.id}),
        lambda: sim.draw(True, RATES, per="stage"),
        lambda: sim.draw(sim.people.id >= 0, RATES, per="stage"),
    ):
        with pytest.raises(el.InputError, match="has no label"):
            read()


@pytest.mark.parametrize("have_left", [0, 7])
@pytest.mark.parametrize("form", [lambda mask: mask, np.flatnonzero, lambda mask: True])
@pytest.mark.parametrize(
    ("per", "rates"),
    [
        ("stage", lambda sim: RATES),
        ("stage", lambda sim: RATES | {"late": np.full(len(sim.people), 0.7)}),
        ("band", lambda sim: {0: 0.2, 1: 0.7, 2: 0}),
        ("old", lambda sim: {True: 0.7, False: 0.2 * (sim.people.band == 0)}),
    ],
)
def test_a_draw_by_label_has_the_luck_of_a_draw_by_person(per, rates, form, have_left):
    one, other = town(), town()
    for sim in (one, other):
        sim.depart(np.arange(have_left))
    who = form(one.people.id % 5 > 0)
    each = np.array([RATES[label] for label in other.people.stage])
    for _ in range(2):  # the second draw shows that the first was counted once
        expected = other.draw(who, each, per="person")
        assert np.count_nonzero(expected) > 50
        assert np.array_equal(one.draw(who, rates(one), per=per), expected)


def test_a_draw_follows_chances_that_change_from_step_to_step():
    rates, chosen = {"early": 0.0, "late": 0.0, "never": 0.0}, []

    def pick(sim):
        rates["early"] = [1.0, 0.0, np.array([0.0, 0, 0, 1]), 0.0, 0.0][sim.time - 1]
        per = "stage" if sim.time < 5 else "other"
        rates["late"] = float(sim.time > 3)
        chosen.append(np.flatnonzero(sim.draw(sim.people.id >= 0, rates, per=per)).tolist())

    people = pd.DataFrame({"stage": [*LABELS, "early"], "other": ["late", *LABELS]})
    el.Model(el.observed_network([], people), [pick], infected=0).run(5)
    assert chosen == [[0, 3], [], [3], [1], [0, 2]]


def test_only_the_labels_of_those_in_the_draw_need_a_chance():
    sim = town(6)
    late = sim.people.stage == "late"
    assert sim.draw(late, {"late": 1.0}, per="stage").tolist() == late.tolist()
    assert sim.draw([1, 4], {1: 1}, per="band").tolist() == [1, 4]


@pytest.mark.parametrize("who", [True, np.ones(6, bool), [0, 1, 2]])
@pytest.mark.parametrize(
    ("p", "per", "message"),
    [
        ({"early": 0.1, "never": 0.0}, "stage", "someone whose stage is 'late'"),
        ({"0": 0.1, "1": 0.1, "2": 0.1}, "band", "someone whose band is 0"),
        (RATES | {"lat": 0.5}, "stage", "'late'"),
        (RATES | {"late": 1.5}, "stage", "probabilit"),
        (RATES | {"late": math.nan}, "stage", "probabilit"),
        (RATES | {"late": None}, "stage", "probabilit"),
        (RATES | {"late": [0.1, 0.2]}, "stage", "one for each person"),
        (RATES | {"late": el.by("old", {True: 1, False: 0})}, "stage", "in params"),
        ({(0, 1): 0.1, 2: 0.1}, "band", "one value of band"),
        ({0: 0.1, math.nan: 0.1}, "band", "one value of band"),
        (RATES, "stag", "'stage'"),
        (RATES, None, "which attribute"),
        (RATES, "person", "which attribute"),
        (RATES, stages(*LABELS * 2), "attribute's name"),
        (0.5, "stage", "give a dictionary"),
        ([0.2, 0.7, 0], "stage", "give a dictionary"),
    ],
)
def test_an_unclear_draw_by_label_is_refused(who, p, per, message):
    with pytest.raises(el.InputError, match=message):
        town(6).draw(who, p, per=per)


def test_pairs_have_no_label_of_their_own():
    sim = town(6)
    with pytest.raises(el.InputError, match="whose label counts"):
        sim.draw(sim.discordant_pairs(), RATES, per="stage")
