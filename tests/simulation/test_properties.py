"""What must hold in every model, whatever its rates."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epilab as el
from epilab import terms

pytestmark = pytest.mark.filterwarnings("ignore:People left at a rate")

chances = st.sampled_from([0, 0.02, 0.3, 1])


@cache
def small_network(duration):
    people = pd.DataFrame({"sex": ["F", "M"] * 20})
    return el.fit_network(people, {terms.edges(): 25, terms.nodematch("sex"): 0}, duration)


@st.composite
def models(draw):
    kind = draw(st.sampled_from(["SI", "SIR", "SIS"]))
    rates = {name: draw(chances) for name in ["inf_prob", "departure_rate"]}
    rates |= {} if kind == "SI" else {"rec_rate": draw(chances)}
    return el.basic_model(
        kind,
        small_network(draw(st.sampled_from([1, 3, 30]))),
        infected=draw(st.integers(0, 40)),
        arrival_rate=draw(st.sampled_from([0, 0.05, 0.2])),
        split_by="status",
        **rates,
    )


@settings(max_examples=60)
@given(models(), st.integers(0, 10**6))
def test_people_are_conserved_and_stocks_change_by_their_flows(model, seed):
    frame = model.run(12, seed=seed).to_frame()
    change, flow = frame.diff()[1:], frame[1:]
    recoveries, immune = flow.get("recoveries", 0), "recovered" in frame
    assert (frame["susceptible"] + frame["infected"] + frame.get("recovered", 0)).equals(
        frame["population"]
    )
    assert (change["population"] == flow["arrivals"] - flow["departures"]).all()
    infected = flow["new_infections"] - recoveries - flow["departures_status_I"]
    assert (change["infected"] == infected).all()
    susceptible = flow["arrivals"] - flow["new_infections"] - flow["departures_status_S"]
    assert (change["susceptible"] == susceptible + (0 if immune else recoveries)).all()


@settings(max_examples=40)
@given(models(), st.integers(0, 10**6))
def test_no_tie_touches_someone_who_left(model, seed):
    results, sim, living = model.run(10, seed=seed), model.start(seed), []
    for _ in range(10):
        living.append(set(sim.people.id))
        sim.step()
        graph = sim.graph()
        assert list(graph) == sim.people.id.tolist()
        assert [degree for _, degree in graph.degree] == sim.degree.tolist()
        assert graph.number_of_edges() == sim.recorded["edges"]
        assert all(graph.nodes[a]["sex"] != graph.nodes[b]["sex"] for a, b in graph.edges)
    ties = results.partnerships()
    for a, b, end in ties[["a", "b", "end"]].to_numpy():
        assert {a, b} <= living[max(end - 1, 0)]
    for time, a, b in results.transmissions()[["time", "infector", "infected"]].to_numpy():
        pair = ties[(ties["a"] == min(a, b)) & (ties["b"] == max(a, b))]
        assert np.any((pair["start"] <= time) & (time <= pair["end"]))


@settings(max_examples=8)
@given(models(), st.integers(0, 10**6), st.integers(2, 7))
def test_results_do_not_depend_on_jobs(model, seed, runs):
    alone, shared = (model.run(8, runs, seed, jobs) for jobs in (1, 2))
    assert alone.to_frame().equals(shared.to_frame())
    assert alone.transmissions().equals(shared.transmissions())
