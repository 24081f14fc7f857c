"""The ties of one run, in several layers. Each layer keeps its own, and this joins them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from epilab import chance
from epilab.columns import Columns
from epilab.network.sampling.dynamic_ties import DynamicTies, begin
from epilab.network.sampling.tie_table import DEGREE
from epilab.network.sampling.ties import LAYER, Ties

if TYPE_CHECKING:
    import networkx as nx


def has(layer: str) -> str:
    """The attribute that says who has a partner in a layer."""
    return f"has_{layer}"


class LayeredTies(Ties):
    """All layers' ties. In a step they change in turn, and each sees the others as they stand."""

    def __init__(self, layers: Mapping[str, Ties], key: int):
        self.layers, self.key = dict(layers), key
        self.fitted = [ties for ties in layers.values() if isinstance(ties, DynamicTies)]
        for ties in self.fitted:
            needed = ties.dynamics.attributes
            ties.follows = {
                has(name): other for name, other in layers.items() if has(name) in needed
            }
        self._followed = [other for ties in self.fitted for other in ties.follows.values()]
        self._counts_leavers = all(ties.dynamics.counts_leavers for ties in self.fitted)
        self._about_to_leave, self._time = False, 0

    def burn_in(self) -> "LayeredTies":
        """Become a draw from the long-run network. Layers that are bound up grow together."""
        bound = [ties for ties in self.fitted if ties.follows or ties in self._followed]
        for ties in self.fitted:
            if ties not in bound:
                ties.burn_in()
        if bound:
            begin(bound, lambda: self._from_long_ago(bound))
        self._about_to_leave = self._counts_leavers
        self._join()
        return self

    @property
    def time(self) -> int:
        """The step to which the ties belong."""
        return self._time

    @time.setter
    def time(self, step: int) -> None:
        self._time = step
        for ties in self.layers.values():
            ties.time = step

    @property
    def memory(self) -> float:
        """For how many steps an ended tie is remembered."""
        return min(ties.memory for ties in self.layers.values())

    @memory.setter
    def memory(self, steps: float) -> None:
        for ties in self.layers.values():
            ties.memory = steps

    def update(self, time: int, people: Columns) -> None:
        """Move on to step `time`."""
        for ties in self.layers.values():
            ties.update(time, people)
        self._time = time
        self._join()

    def run(self, steps: int) -> None:
        """Take steps as `DynamicTies.run` does. Observed layers stay as they are."""
        self._take_steps(self.fitted, steps)
        self._join()

    def end_step(self) -> None:
        """End the ties of those who leave in this step, if `run` stopped short of that."""
        self._lose_leavers(self.fitted)
        self._join()

    def change_people(self, ids: np.ndarray, staying: np.ndarray | None = None) -> None:
        """Follow a departure or an arrival."""
        for ties in self.layers.values():
            ties.change_people(ids, staying)
        self._join()

    def end(self, a: np.ndarray, b: np.ndarray, layer: np.ndarray) -> None:
        """End the ties between these rows, each in its layer."""
        for place, ties in enumerate(self.layers.values()):
            own = layer == place
            ties.end(a[own], b[own], layer[own])
        self._join()

    def last_contact(self, who: np.ndarray, time: int, lookback: int) -> np.ndarray:
        """The latest contact in any layer."""
        each = [ties.last_contact(who, time, lookback) for ties in self.layers.values()]
        return np.min(each, axis=0)

    def attributes(self, people: Columns) -> Columns:
        """People's attributes, with who has a partner in each layer."""
        return people | {has(name): ties.degree > 0 for name, ties in self.layers.items()}

    def graph(self, people: Columns) -> "nx.MultiGraph":
        """The present network. Two people may be tied in several layers, which are the keys."""
        import networkx as nx  # slow to import, and most runs do not need it

        graph = nx.MultiGraph(time=self.time, layers=list(self.layers))
        for name, ties in self.layers.items():
            own = ties.graph(people)
            graph.add_nodes_from(own.nodes(data=True))
            edges = own.edges(data=True)
            graph.add_edges_from((a, b, name, {**tie, "layer": name}) for a, b, tie in edges)
        return graph

    def _from_long_ago(self, bound: list[DynamicTies]) -> None:
        """As `DynamicTies.burn_in`. In the rough stretch, the layers take turns of many steps."""
        memory = max(ties.dynamics.memory for ties in bound)
        lasting = [ties for ties in bound if not ties.dynamics.is_fresh]
        stride = max(1, min((ties.dynamics.memory for ties in lasting), default=1) // 2)
        for time in range(-3 * memory - stride * (6 * memory // stride), -3 * memory, stride):
            for ties in lasting:
                ties.time = time
                ties.advance(stride, 0.0, ties.dynamics.departure_rate)
        self._time = -3 * memory
        self._take_steps(bound, 3 * memory)

    def _take_steps(self, layers: list[DynamicTies], steps: int) -> None:
        # A layer of one-step ties leaves no trace, unless another looks at it.
        needed = [t for t in layers if not t.dynamics.is_fresh or t in self._followed]
        for left in range(steps, 0, -1):
            self._lose_leavers(layers)
            for ties in needed if left > 1 else layers:
                ties.time = self._time
                ties.advance(1, ties.dynamics.settle, 0.0)
            self._time, self._about_to_leave = self._time + 1, True
        if not self._counts_leavers:
            self._lose_leavers(layers)

    def _lose_leavers(self, layers: list[DynamicTies]) -> None:
        if self._about_to_leave and layers and layers[0].dynamics.departure_rate:
            luck = chance.branch(self.key, self._time)  # the same people leave every layer
            for ties in layers:
                ties.lose_leavers(luck)
        self._about_to_leave = False

    def _join(self) -> None:
        layers = list(self.layers.values())
        self.ids, self.count = layers[0].ids, 0
        self.table = np.concatenate([ties.table[: ties.count] for ties in layers])
        self.people = np.zeros((1, len(self.ids)), np.int32)
        for place, ties in enumerate(layers):
            self.table[self.count : self.count + ties.count, LAYER] = place
            self.count += ties.count
            self.people[DEGREE] += ties.degree
