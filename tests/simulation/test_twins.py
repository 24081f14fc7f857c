"""The compiled twins of the built-in modules give just what the plain modules give."""

from dataclasses import replace

import pandas as pd
import pytest

import epilab as el
from epilab import terms
from epilab.simulation import twins


def plain(module):
    return replace(module, function=getattr(module.function, "__wrapped__", module.function))


@pytest.mark.parametrize("kind", ["SI", "SIS", "SIR", "SEIRS"])
@pytest.mark.parametrize("leaving", [0, 0.01])
def test_a_twin_changes_no_result(kind, leaving, monkeypatch):
    people = pd.DataFrame({"sex": ["F", "M"] * 100})
    network = el.fit_network(people, {terms.edges(): 150}, duration=8, departure_rate=leaving)
    rates = {"inf_prob": 0.3, "act_rate": 1.5}
    rates |= {"rec_rate": 0.1} if kind != "SI" else {}
    rates |= {"onset_rate": 0.3, "waning_rate": 0.1} if kind == "SEIRS" else {}
    rates |= {"arrival_rate": leaving, "departure_rate": leaving} if leaving else {}
    quick = el.basic_model(kind, network, infected=20, split_by="sex", **rates)
    slow = el.Model(network, [*map(plain, quick.modules)], quick.params, 20, split_by="sex")
    scenarios = {"as is": {}, "later": {10: {"inf_prob": 0.05}}}

    calls, transmit = [], twins._transmit
    monkeypatch.setattr(twins, "_transmit", lambda *given: calls.append(1) or transmit(*given))
    expected = slow.compare(scenarios, steps=30, runs=3, seed=1)
    assert not calls
    found = quick.compare(scenarios, steps=30, runs=3, seed=1)
    assert len(calls) > 150
    pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())
    pd.testing.assert_frame_equal(found.transmissions(), expected.transmissions())
