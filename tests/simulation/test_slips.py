"""Input that NumPy or pandas would misread gets the meaning that was intended, or a message."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epilab as el
from epilab import terms

CHAIN = [(0, 1), (1, 2), (2, 3)]
AGES = pd.DataFrame({"age": [20, 21, 30, 44]})


def on_the_chain(module, status="ISSS", **options):
    return el.Model(el.observed_network(CHAIN, AGES), [module], status=list(status), **options)


@pytest.mark.parametrize(
    "slip",
    [
        lambda sim: sim.recover(np.array([1, 0, 0, 0])),
        lambda sim: sim.depart(sim.rng.binomial(1, 0, 4)),
        lambda sim: sim.infect(np.ones(4, dtype=int)),
        lambda sim: sim.draw([0, 1, 1, 0], 0.5),
        lambda sim: sim.discordant_pairs()[np.array([0, 1, 0])],
    ],
)
def test_ones_and_zeros_are_not_taken_for_rows(slip):
    with pytest.raises(el.ModuleError, match="not 1 and 0"):
        on_the_chain(slip, "ISIS").run(1)


def test_one_infector_may_be_named_for_everyone():
    model = on_the_chain(lambda sim: sim.infect(True, by=np.zeros(4, dtype=int)))
    assert model.run(1).transmissions()["infector"].tolist() == [0, 0, 0]


def test_infecting_someone_with_a_status_of_ones_own_is_not_passed_over():
    @el.module(statuses=["E"])
    def onset(sim):
        sim.infect(sim.people.status == "E")

    with pytest.raises(el.ModuleError, match="latent period"):
        on_the_chain(onset, "IESS").run(1)


def test_whole_ages_grow_once_they_are_declared_with_a_fraction():
    def ageing(sim):
        sim.people.age += 0.25

    with pytest.raises(el.ModuleError, match=r"attributes=\{'age': 0.0\}"):
        on_the_chain(ageing).run(2)
    declared = el.module(ageing, attributes={"age": 0.0})
    assert on_the_chain(declared).run(2).people()["age"].tolist() == [20.5, 21.5, 30.5, 44.5]


@pytest.mark.parametrize("header", ["strat", "strt", "ned", "ended", "EndDate", "begin"])
def test_a_misspelt_date_column_is_not_left_aside(header):
    with pytest.raises(el.InputError, match="call it 'start' or 'end'"):
        el.observed_network(pd.DataFrame({"a": [0], "b": [1], header: [5]}))


@pytest.mark.parametrize("header", ["status", "state", "gender", "friend", "kind", "weight"])
def test_other_columns_of_ties_are_left_aside(header):
    assert not el.observed_network(pd.DataFrame({"a": [0], "b": [1], header: [5]})).dynamic


def test_bands_from_pandas_serve_as_levels():
    people = AGES.assign(band=pd.cut(AGES["age"], [0, 25, 99]))
    young, old = people["band"].cat.categories
    model = el.basic_model(
        "SI",
        el.observed_network(CHAIN, people),
        status=list("ISSS"),
        inf_prob=el.by("band", {young: 1, old: 0}),
        split_by="band",
        monitor=[terms.nodematch("band", old)],
    )
    last = model.run(3).to_frame().iloc[-1]
    assert (last["infected_band_(0, 25]"], last["infected_band_(25, 99]"]) == (2, 0)
    assert last["nodematch.band.(25, 99]"] == 1


@pytest.mark.parametrize("summarize", [False, True])
def test_arithmetic_takes_the_names_of_network_statistics(summarize):
    monitor = [terms.absdiff("age"), terms.degrange(1), terms.degree(1)]
    results = on_the_chain(lambda sim: None, monitor=monitor).run(1, summarize=summarize)
    assert results.per_run("absdiff.age/edges", "final").item() == (1 + 9 + 14) / 3
    assert results.per_run("degree1+ - degree1", "sum").item() == 2 * (4 - 2)
    with pytest.raises(el.InputError, match="one column"):
        results.summary(["prevalence", "infected"])


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_statuses_by_name_go_to_those_people(form):
    network = el.observed_network(nx.Graph([("x", "y"), ("y", "z")]))
    model = el.basic_model("SI", network, status=form({"z": "I", "y": "S", "x": "S"}), inf_prob=0)
    assert model.start(1).people.status.tolist() == ["S", "S", "I"]


def test_statuses_in_an_unclear_order_or_with_a_gap_are_refused():
    network = el.observed_network(CHAIN)
    with pytest.raises(el.InputError, match="another order"):
        el.Model(network, [], status=pd.Series(list("ISSS"), index=[3, 2, 1, 0]))
    with pytest.raises(el.InputError, match="no value for 1"):
        el.Model(network, [], status={0: "I"})


def test_an_unknown_mix_for_arrivals_is_refused_at_the_start():
    with pytest.raises(el.InputError, match="'current', 'initial'"):
        on_the_chain(lambda sim: None, arrival_values={"age": "t1"}).start(1)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_narrow_numpy_number_is_a_number():
    model = el.basic_model("SI", el.observed_network(CHAIN), 1, inf_prob=np.float32(0.5))
    assert model.params["inf_prob"] == 0.5


def test_the_end_of_one_run_can_start_another():
    results = el.gallery.sis_test_and_treat().run(3, seed=1)
    network = el.observed_network(results.graph())
    with pytest.warns(UserWarning, match="A run starts at step 0"):
        again = el.basic_model("SI", network, inf_prob=0).run(1).to_frame()
    assert again["infected"][0] == results.per_run("infected", "final").item()
    with pytest.raises(el.InputError, match="no finite value of 'last_test'"):
        el.fit_network(results.people(), {terms.edges(): 99, terms.nodecov("last_test"): 9}, 5)


def test_a_list_of_truths_is_recorded_as_a_mask_and_one_of_numbers_is_refused(alone):
    sim = alone(lambda sim: None, people=3).start()
    sim.record(chosen=[True, False, True])
    assert sim.recorded["chosen"] == 2
    with pytest.raises(el.InputError, match="one number or as a mask"):
        sim.record(ages=[20, 30, 40])
    with pytest.raises(el.InputError, match=r"use \.sum"):
        sim.arrive(sim.people.status == "S")
