"""Layers meet their targets together, and what cannot be met is refused."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import epilab as el
from epilab import terms
from epilab.network.fitting import trials

pytestmark = pytest.mark.filterwarnings("error", "default::ResourceWarning")

EDGES, CONCURRENT = terms.edges(), terms.concurrent()
MAIN, ONCE = {EDGES: 250, CONCURRENT: 0}, el.layer({EDGES: 20}, 1)


def having(layer):
    return terms.nodefactor(f"has_{layer}", True)


def main(duration=30, **others):
    return el.layer(MAIN | {having(name): n for name, n in others.items()}, duration)


def casual(edges=150, duration=8, **others):
    return el.layer({EDGES: edges} | {having(name): n for name, n in others.items()}, duration)


def census(sim):
    """Count the statistics from scratch, where infection would see them."""
    ties = sim.partnerships()
    degree = {
        name: np.bincount([*ties.a[own], *ties.b[own]], minlength=len(sim.people))
        for name in ties.layer.labels
        for own in [ties.layer == name]
    }
    for name, own in degree.items():
        assert (sim.people[f"has_{name}"] == (own > 0)).all()
        sim.record(**{f"{name} edges": own.sum() / 2, f"{name} concurrent": own > 1})
        for other, theirs in degree.items():
            sim.record(**{f"{name} nodefactor.has_{other}.True": own[theirs > 0].sum()})


def replacement(sim):
    leaving = sim.draw(True, sim.params.leaving)
    sim.depart(leaving)
    sim.arrive(leaving.sum())


def case(name, layers, leaving=0, slow=True):
    return pytest.param(layers, leaving, id=name, marks=[pytest.mark.slow] * slow)


@pytest.mark.parametrize(
    ("layers", "leaving"),
    [
        case("one way", {"main": main(), "casual": casual(main=90), "once": ONCE}, slow=False),
        case("listed first", {"casual": casual(main=90), "main": main()}),
        case("the slow follows", {"main": main(casual=115), "casual": casual()}),
        case("both ways", {"main": main(casual=60), "casual": casual(main=65)}),
        case("apart", {"main": main(casual=0), "casual": casual(100, main=0)}),
        case("never at once", {"main": main(), "once": casual(20, 1, main=0)}),
        case("departures", {"main": main(), "casual": casual(main=90)}, leaving=0.01),
    ],
)
def test_layers_meet_their_targets_in_a_running_model(layers, leaving):
    network = el.fit_layers(1000, layers, departure_rate=leaving)
    modules = [el.modules.partnerships, census, replacement]
    results = el.Model(network, modules, {"leaving": leaving}, 0).run(150, 30, 1, progress=False)
    frame = results.to_frame().query("time > 0")
    for (layer, statistic), target in network.targets.items():
        column = frame[f"{layer} {statistic}"]
        means, tolerance = column.groupby(frame["run"]).mean(), max(target / 100, column.std() / 10)
        assert abs(means.mean() - target) <= tolerance + 3 * stats.sem(means), (layer, statistic)


@pytest.mark.slow
def test_layers_start_in_balance():
    network = el.fit_layers(1000, {"main": main(), "casual": casual(main=90)})
    graphs = [network.graph(seed, layer="casual") for seed in range(300)]
    ends = [sum(k for p, k in g.degree if g.nodes[p]["has_main"]) for g in graphs]
    assert abs(np.mean(ends) - 90) < 1.2 + 3 * stats.sem(ends)


def test_a_layer_that_cannot_follow_fast_enough_says_so():
    # Main partners can shun casual ones only as they form: 8 / 38 of the time, at the very most.
    with pytest.warns(UserWarning, match="has_casual.True in main is .* briefer layer"):
        network = el.fit_layers(1000, {"main": main(casual=40), "casual": casual()})
    assert "stayed short" in repr(network)


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        ({}, "by name"),
        ({"one off": ONCE}, "cannot be 'one off'"),
        ({"main": MAIN}, r"must be el.layer\("),
        ({"main": main(), "casual": casual(mian=90)}, "'casual': .* Did you mean 'has_main'"),
        ({"main": main(main=500)}, "for other layers' terms"),
        ({"main": main(), "casual": casual(main=400)}, "'casual': .* at most 300"),
        ({"once": ONCE, "main": el.layer({EDGES: 600, CONCURRENT: 0}, 9)}, "'main': .* most 500"),
        ({"main": main(), "casual": casual(main=0)}, "changes while these partnerships last"),
        ({"once": casual(20, 1, main=0), "main": main()}, "changes while"),
        ({"main": main(casual=200), "casual": casual(main=50)}, "can hold at most 50"),
        ({"main": main(), "c": el.layer({EDGES: 9, terms.nodecov("has_main"): 5}, 2)}, "numbers"),
        ({"home": el.observed_network([(0, 1000)])}, "1000, who is not among the people"),
    ],
)
def test_impossible_layers_are_refused_before_any_trial(layers, message, monkeypatch):
    monkeypatch.delattr(trials, "measure")
    with pytest.raises(el.InputError, match=message):
        el.fit_layers(1000, layers)


@pytest.mark.parametrize("column", ["layer", "has_once"])
def test_people_cannot_have_a_name_that_layers_need(column):
    with pytest.raises(el.InputError, match="Rename that column"):
        el.fit_layers(pd.DataFrame({column: [1] * 99}), {"once": ONCE})


def test_an_observed_layer_is_matched_by_name_and_can_be_followed():
    people = pd.DataFrame({"id": [f"p{n}" for n in range(200)][::-1]})
    couples = el.observed_network([(f"p{n}", f"p{n + 1}") for n in range(0, 100, 2)])
    network = el.fit_layers(people, {"home": couples, "out": casual(40, home=0)})
    graph = network.graph(seed=1)
    name = nx.get_node_attributes(graph, "name")
    home = {frozenset((name[a], name[b])) for a, b, layer in graph.edges if layer == "home"}
    assert home == {frozenset((f"p{n}", f"p{n + 1}")) for n in range(0, 100, 2)}
    out = network.partnerships(50, seed=1, layer="out")
    assert len(out) > 100 and out["b"].max() < 100  # the first rows are those with nobody at home


def test_diagnostics_and_drawings_go_by_layer():
    network = el.fit_layers(1000, {"main": main(), "once": ONCE})
    check = network.diagnose(steps=300, seed=1, monitor=[terms.isolates()])
    assert check.duration["target"].to_dict() == {("main", "edges"): 30, ("once", "edges"): 1}
    assert check.duration["z"].abs().max() < 4 and check.formation["z"].abs().max() < 4
    # Half have no main partner, and each has Poisson(0.04) others.
    alone = check.formation.loc[("(all)", "isolates"), "mean"]
    assert alone == pytest.approx(500 * np.exp(-0.04), rel=0.03)
    assert len(check.plot().axes) == len(check.formation)
    ax = el.draw_network(graph := network.graph(1), "has_main", Figure().subplots())
    drawn = [len(lines.get_segments()) for lines in ax.collections[:2]]
    assert drawn == [network.graph(1, name).size() for name in network.layers]
    assert sum(drawn) == graph.size()


def test_an_observed_layer_refuses_people_in_another_order():
    people = pd.DataFrame({"age": range(100), "town": ["a", "b"] * 50})
    layers = {"home": el.observed_network([(0, 1)], people), "once": ONCE}
    assert el.fit_layers(people.assign(risk=1), layers).graph(layer="home").has_edge(0, 1)
    with pytest.raises(el.InputError, match="matched by row, but their age differs"):
        el.fit_layers(people[::-1], layers)
