"""The built-in modules. Any of them can be replaced with `Model.replace`."""

import numpy as np

from epilab.simulation.module import module
from epilab.simulation.parameters import By, resolve
from epilab.simulation.people import BUILT_IN
from epilab.simulation.sim import Simulation

__all__ = [
    "arrivals",
    "departures",
    "infection",
    "partnerships",
    "recovery",
    "recovery_with_immunity",
]


@module
def partnerships(sim: Simulation) -> None:
    """New partnerships form, and some old ones end."""
    sim.update_partnerships()


@module(params={"inf_prob": "probability", "act_rate": "amount"})
def infection(sim: Simulation) -> None:
    """Each partnership of an infected and a susceptible person may pass the infection on."""
    pairs = sim.discordant_pairs()
    per_act = sim.params.for_pairs("inf_prob", pairs)
    acts = sim.params.for_pairs("act_rate", pairs)
    sim.infect(sim.draw(pairs, 1 - (1 - per_act) ** acts))


@module(params={"rec_rate": "probability"})
def recovery(sim: Simulation) -> None:
    """Infected people recover, and are susceptible again."""
    sim.recover(sim.draw(sim.people.status == "I", sim.params.rec_rate))


@module(params={"rec_rate": "probability"}, statuses=["R"], name="recovery")
def recovery_with_immunity(sim: Simulation) -> None:
    """Infected people recover, and are immune for good."""
    sim.recover(sim.draw(sim.people.status == "I", sim.params.rec_rate), to="R")


@module(params={"departure_rate": "probability"})
def departures(sim: Simulation) -> None:
    """People leave, and their partnerships end."""
    sim.depart(sim.draw(True, sim.params.departure_rate))


@module(params={"arrival_rate": "probability"})
def arrivals(sim: Simulation) -> None:
    """Susceptible people arrive, in proportion to the population at the start of the step."""
    rate, people = sim.params._read("arrival_rate"), sim._at_step_start
    everyone = np.arange(len(people["id"]))
    chances = resolve("arrival_rate", rate, people, sim.time, everyone, everyone)
    # Each person brings in a newcomer by their own luck: one of their group, if groups differ.
    counted = sim._draw_by_id(np.ones(len(everyone), bool), chances, people["id"].copy()).nonzero()[
        0
    ]
    sim.arrive(len(counted), **{name: people[name][counted] for name in _groupings(rate)})


def _groupings(rate: object) -> set[str]:
    if not isinstance(rate, By):
        return set()
    return {rate.attribute}.union(*map(_groupings, rate.values.values())) - set(BUILT_IN)
