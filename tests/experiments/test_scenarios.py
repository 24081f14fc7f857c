"""Scenarios with a start of their own, and scenarios that share a run's network."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epilab as el
from epilab import terms
from epilab.network.sampling import dynamic_ties, shared_history

pytestmark = pytest.mark.filterwarnings("error", "default::ResourceWarning")

EDGES = terms.edges()


def rows_of(results, scenario):
    frame = results.to_frame()
    return frame[frame.pop("scenario") == scenario].reset_index(drop=True)


def test_a_scenario_with_its_own_start_is_that_model_run_alone(sis):
    other = el.fit_layers(200, {"only": el.layer({EDGES: 50}, 5)})
    plans = {"as is": {}, "other": {"network": other, "infected": 7}, "more": {"infected": 90}}
    results = sis.compare(plans, steps=20, runs=2, seed=1)
    for name, network, infected in [("other", other, 7), ("more", sis.network, 90)]:
        alone = el.Model(network, sis.modules, sis.params, infected).run(20, 2, seed=1)
        assert rows_of(results, name)[list(alone.to_frame())].equals(alone.to_frame())
        assert len(results.graph(scenario=name)) == network.size
    log = results.transmissions()
    assert (log["layer"].notna() == (log["scenario"] == "other")).all()


def test_the_number_infected_can_be_swept_or_come_from_a_table(sis):
    swept = sis.sweep({"infected": [5, 9]}, steps=1).to_frame().query("time == 0")
    assert swept["infected"].tolist() == swept["infected_at_start"].tolist() == [5, 9]
    table = pd.DataFrame({"scenario": ["few", "usual"], "infected": [5, None]})
    assert sis.compare(table, steps=1).to_frame().query("time == 0")["infected"].tolist() == [5, 30]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"infected": 301}, "300 people, so 301 cannot be infected"),
        ({"network": el.observed_network([], 9)}, "9 people, so 30 cannot be infected"),
        ({"network": "serial"}, "Make the network with"),
        ({5: {"infected": 3}}, "cannot change at step 5"),
    ],
)
def test_a_start_that_cannot_be_is_refused(sis, changes, message):
    with pytest.raises(el.InputError, match=f"In the scenario 'odd': .*{message}"):
        sis.compare({"odd": changes}, steps=1)


def test_a_parameter_called_infected_stays_a_parameter(alone):
    model = alone(lambda sim: sim.record(seen=sim.params.network), network=1)
    assert model.compare({"a": {"network": 2}}, 1).to_frame()["seen"].tolist() == [0, 2]


def meddling(sim):
    """Each way in which a module can feed back on the network, from the step that it is told."""
    way, people = sim.params.way, sim.people
    some = sim.draw(people.status == "I", sim.params.share)
    if way == "depart":
        sim.depart(some)
    elif way == "arrive":
        sim.arrive(some.sum())
    elif way == "regroup":
        people.group[some] = 1 - people.group[some]
    elif way == "age":
        people.age[some] += 5
    elif way == "end":
        sim.end_partnerships(sim.draw(sim.discordant_pairs(), sim.params.share))
    if not (way == "pause" and some.any()):
        sim.update_partnerships()
    sim.record(traced=sim.partners(people.status == "I", 5), ages=sim.partnerships().age.sum())


@pytest.fixture(scope="module", params=["single", "layers"])
def meddled(request):
    people = pd.DataFrame({"group": np.arange(200) % 2, "age": np.arange(200.0) % 30})
    targets = {EDGES: 100, terms.nodematch("group"): 70, terms.absdiff("age"): 700}
    if request.param == "single":
        network = el.fit_network(people, targets, 6)
    else:
        once = el.layer({EDGES: 10, terms.nodefactor("has_main", True): 5}, 1)
        network = el.fit_layers(people, {"main": el.layer(targets, 6), "once": once}, "approximate")
    modules = [el.module(meddling, history=5), el.modules.infection, el.modules.recovery]
    params = {"way": "none", "share": 0.0, "inf_prob": 0.3, "act_rate": 1, "rec_rate": 0.1}
    return el.Model(network, modules, params, infected=30)


PLANS = st.fixed_dictionaries({
    "inf_prob": st.sampled_from([0.1, 0.3]),
    "way": st.sampled_from(["none", "depart", "arrive", "regroup", "age", "end", "pause"]),
    6: st.fixed_dictionaries({"share": st.sampled_from([0.0, 0.02, 0.2])}),
})  # fmt: skip


@settings(max_examples=25)
@given(plans=st.lists(PLANS, min_size=2, max_size=4), room=st.sampled_from([10**8, 20_000]))
def test_sharing_a_network_never_changes_a_result(meddled, plans, room):
    warnings.simplefilter("ignore", UserWarning)  # of departures that were not fitted for
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shared_history, "_MAX_BYTES", room)
        together = meddled.compare(dict(enumerate(plans)), steps=14, seed=1)
    for name, plan in enumerate(plans):
        alone = rows_of(meddled.compare({name: plan}, steps=14, seed=1), name)
        assert rows_of(together, name)[list(alone)].equals(alone)


def test_a_network_is_simulated_once_until_something_feeds_back(sis, monkeypatch):
    def death(sim):
        sim.depart([0] if sim.time == sim.params.at else [])

    steps, advance = [], dynamic_ties.advance
    monkeypatch.setattr(dynamic_ties, "advance", lambda *a: steps.append(a[-1][0]) or advance(*a))
    sis.add(death, params={"at": 0}).sweep({"at": [50, 60, 70, 8]}, steps=10, runs=2)
    assert [step for step in steps if step >= 0] == [*range(10), 8, 9] * 2
    assert sum(step < 0 for step in steps) == 2 * 2  # the rough and the exact part of a burn-in
