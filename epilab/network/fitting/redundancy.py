"""Which statistics can vary apart from those before them, and so need a coefficient?

A statistic is fixed by the others if each possible new tie changes it by the same mix of theirs.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from epilab.errors import InputError
from epilab.network.fitting.cells import Cells
from epilab.network.terms import Statistic


def free_statistics(
    statistics: Sequence[Statistic],
    cells: Cells,
    by_link: sparse.csr_array,
    by_group: sparse.csr_array,
) -> list[Statistic]:
    """Those that the hard constraints leave free. One fixed even without them is refused."""
    # What one more tie adds through one of its ends, by that person's group and degree.
    groups, steps = len(cells.sizes), cells.degrees.shape[1] - 1
    none = sparse.csr_array((groups * steps, 1))
    by_degree = {s: sparse.csr_array(np.diff(t).reshape(-1, 1)) for s, t in cells.by_degree.items()}
    by_end = by_group[np.repeat(np.arange(groups), steps)]
    by_end = sparse.csr_array(by_end + sparse.hstack([by_degree.get(s, none) for s in statistics]))
    cell = np.repeat(cells.cell, steps)
    first = np.unique(cell, return_index=True)[1]  # a single person of each cell

    def independent(links: np.ndarray, degrees: np.ndarray) -> list[Statistic]:
        a, b = cells.a[links], cells.b[links]
        ends = np.flatnonzero(degrees[:, 1:].ravel() & np.isin(cell, [a, b]))
        changes = sparse.vstack([
            by_link[np.flatnonzero(links)] + by_end[first[a]] + by_end[first[b]],
            by_end[ends] - by_end[first[cell[ends]]],
        ])  # fmt: skip
        products = (changes.T @ changes).toarray()
        sizes, found = products.diagonal().copy(), []
        for place, statistic in enumerate(statistics):
            if products[place, place] > 1e-10 * max(sizes[place], 1):
                found.append(statistic)
                products -= np.outer(products[place], products[place] / products[place, place])
        return found

    unconstrained = independent(np.ones_like(cells.open), np.ones_like(cells.degrees))
    for statistic in statistics:
        if statistic not in unconstrained:
            raise InputError(
                f"{statistic.name} is redundant: the number of people and the targets before "
                "it already fix its value. Remove it, or one of those."
            )
    return independent(cells.open, cells.degrees)
