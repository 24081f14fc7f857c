"""Who was credited with an infection, and values that belong to no person."""

import networkx as nx
import numpy as np
import pytest

import epilab as el


@el.module(attributes={"strain": el.attribute(lambda sim, n: np.arange(n), arrival=-1)})
def inheritance(sim):
    new = sim.infect(sim.draw(sim.discordant_pairs(), 0.5))
    sim.people.strain[new] = sim.people.strain[sim.infectors(new)]


def test_a_strain_follows_the_logged_chain_even_when_people_leave():
    network = el.observed_network(nx.gnm_random_graph(300, 1500, seed=1))
    model = el.Model(network, [el.modules.departures, inheritance], {"departure_rate": 0.05}, 20)
    results = model.run(6, seed=1)
    tree, strain = results.transmission_tree(), results.people()["strain"]
    roots = [node for node, parents in tree.in_degree if not parents]
    first = {person: root[0] for root in roots for person, _ in nx.descendants(tree, root)}
    living = [person for person in first if person in strain.index]
    assert len(living) > 100 and [strain[p] for p in living] == [first[p] for p in living]


def test_nobody_is_credited_with_an_old_infection_or_one_from_outside(sis):
    sim = sis.start(seed=1)
    sim.step()
    for who in (sim.people.infected_at == 0, sim.infect(sim.people.status == "S")):
        with pytest.raises(el.InputError, match="infected in this step, by someone"):
            sim.infectors(who)


@el.module(shared={"doses": lambda sim: sim.params.stock, "days": []})
def clinic(sim):
    sim.shared.doses -= min(3, sim.shared.doses)
    sim.shared.days.append(sim.time)
    sim.record(left=sim.shared.doses, days=len(sim.shared.days))


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_each_run_starts_with_its_own_stock(alone, jobs):
    frame = alone(clinic, stock=0).sweep({"stock": [5, 7]}, 3, runs=2, jobs=jobs).to_frame()
    assert frame["left"].tolist() == [0, 2, 0, 0] * 2 + [0, 4, 1, 0] * 2
    assert frame["days"].tolist() == [0, 1, 2, 3] * 4


def test_a_shared_value_is_declared_once_and_spelt_right(alone):
    model = alone(clinic, stock=1)
    with pytest.raises(el.InputError, match="Did you mean 'doses'"):
        model.start().shared.dose = 1
    with pytest.raises(el.InputError, match="shared value 'days' differently"):
        model.add(el.module(lambda sim: None, shared={"days": 0}))
