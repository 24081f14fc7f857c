"""A network that was observed, not modelled: a fixed graph, or ties with their dates."""

import difflib
import re
import warnings
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from epilab.columns import Columns
from epilab.errors import MAX_STEPS, MAX_TIES, InputError, whole_number
from epilab.network.networks import Network
from epilab.network.population import people_file, read_people
from epilab.network.ties import Ties
from epilab.tables.frames import identifiers, lookalikes
from epilab.tables.numbers import NO_VALUE
from epilab.tables.sheets import FilePath, Sheet, is_path, plain_name, read_sheet

_FOR_EVER = 2**31 - 2

# What the columns of a table of ties may be called, EpiModel's and NetworkX's names among them.
_HEADERS = {
    "a": ("a", "from", "head", "source", "ego", "id1", "id_1", "person1", "person_1"),
    "b": ("b", "to", "tail", "target", "alter", "id2", "id_2", "person2", "person_2"),
    "start": ("start",),
    "end": ("end", "stop"),
}
_TIMING = (
    r"((first|last|from|to)_)?(time|t|step|day|week|month|year|date)s?|duration.*|first|last|until"
)


def observed_network(ties: Any, people: Any = None) -> "ObservedNetwork":
    """Use partnerships that you have, in place of a fitted model.

    Args:
        ties: A NetworkX graph, a list of pairs, or a table or file with the columns `a` and `b`
            (or `from` and `to`, `head` and `tail`, `source` and `target`). It may also
            have `start` and `end`: the first and the last step in which each tie is present.
            Where they are empty, it was there from the start or never ends.
        people: How many, or a table or file of attributes whose `id` column (or else a table's
            index) holds the names that `ties` uses. By default, the graph's nodes or everyone
            named in a tie.

    People get ids from 0, in order. Names of another kind are kept in the attribute `name`.

    Example:
        >>> observed_network([(0, 1), (1, 2)], people=4)
        Observed network of 4 people and 2 fixed partnerships
    """
    import networkx as nx

    from_files = is_path(ties) or is_path(people)
    if is_path(people):
        people = _with_ids(people)
    if isinstance(ties, nx.Graph):
        if people is None:
            attributes = pd.DataFrame([values for _, values in ties.nodes(data=True)])
            people = attributes.reindex(range(len(ties))).assign(id=pd.Series(list(ties)))
        if any("start" in tie or "end" in tie for *_, tie in ties.edges(data=True)):
            warnings.warn(
                "The graph's ties have a start or an end, but a graph is read as fixed. To use "
                "the dates, give networkx.to_pandas_edgelist(graph). If not, give graph.edges().",
                stacklevel=2,
            )
        ties = list(ties.edges())
    table, source = _tie_file(ties) if is_path(ties) else (_tie_table(ties), "")
    if people is None:
        if table.empty:
            raise InputError("There are no ties and no people. Add ties, or give people= too.")
        named = pd.unique(pd.concat([table["a"], table["b"]]))
        _check_names(named, source)
        people = pd.DataFrame({"id": sorted(named, key=lambda name: (str(type(name)), name))})
    if isinstance(people, pd.DataFrame) and "id" not in people:
        people = people.assign(id=people.index)
    columns = read_people(people)
    names = pd.Index(people["id"] if isinstance(people, pd.DataFrame) else columns["id"])
    if names.has_duplicates:
        raise InputError(f"Two people have the id {names[names.duplicated()][0]}. Change one.")
    if from_files:  # in a file, 7 is the same person whether or not others are called 7b
        table, names = table.astype({"a": str, "b": str}), names.astype(str)
    return ObservedNetwork(columns, _spells(table, names, source))


class ObservedNetwork(Network):
    """Partnerships that are the same in every run, made by `observed_network`."""

    def __init__(self, columns: Columns, spells: np.ndarray):
        self._columns, self._spells = columns, spells
        self.dynamic = bool((spells[:, 2] > 0).any() or (spells[:, 3] < _FOR_EVER).any())

    def _start(self, people: Columns, seed: int, run: int) -> Ties:
        if self.dynamic:
            return _ScheduledTies(people["id"], self._spells)
        return Ties(people["id"], self._spells[:, :3])

    def __repr__(self) -> str:
        kind = "dated" if self.dynamic else "fixed"
        ties = f"{len(self._spells):,} {kind} partnerships"
        return f"Observed network of {self.size:,} people and {ties}"


class _ScheduledTies(Ties):
    """Ties that start and end when a table says, if both partners are still there."""

    def __init__(self, ids: np.ndarray, spells: np.ndarray):
        super().__init__(ids, spells[(spells[:, 2] <= 0) & (spells[:, 3] >= 0), :3])
        earlier = spells[spells[:, 3] < 0]  # a look-back from the first steps reaches these
        self._past = earlier[np.argsort(earlier[:, 3], kind="stable")].astype(np.int64)
        self._remembered, self._spells = len(earlier), spells
        self._changes = {*spells[:, 2].tolist(), *(spells[:, 3] + 1).tolist()}

    def update(self, time: int, people: Columns) -> None:
        self.time = time - 1
        if time in self._changes and len(self.ids):
            start, end = self._spells[:, 2], self._spells[:, 3]
            self._remember(self._among_the_living(end == time - 1))
            self._set(self._among_the_living((start <= time) & (time <= end)))
        self.time = time

    def _among_the_living(self, chosen: np.ndarray) -> np.ndarray:
        spells = self._spells[chosen]
        rows = np.searchsorted(self.ids, spells[:, :2]).clip(max=len(self.ids) - 1)
        living = (self.ids[rows] == spells[:, :2]).all(axis=1)
        return np.column_stack([rows, spells[:, 2]])[living].astype(np.int32)


def _check_names(named: Any, source: str) -> None:
    """With no list of people to check them against, each name in a tie makes a person."""
    if not all(isinstance(name, Integral) for name in named) and (pair := lookalikes(named)):
        warnings.warn(
            f"{source}{pair[0]!r} and {pair[1]!r} were read as two names, which makes two people. "
            "If they are one, write them alike. If not, list everyone in people=.",
            stacklevel=3,
        )
    if blank := [name for name in named if isinstance(name, str) and name.lower() in NO_VALUE]:
        warnings.warn(
            f"{source}{blank[0]!r} was read as one person's name. If it means an unknown partner, "
            "drop those ties. If it is a name, list everyone in people=.",
            stacklevel=3,
        )


def _with_ids(path: FilePath) -> pd.DataFrame:
    people = people_file(path)
    if "id" not in people and "name" not in people:
        raise InputError(f"{path} needs a column 'id', with the names that the ties use.")
    return people if "id" in people else people.rename(columns={"name": "id"})


def _tie_file(path: FilePath) -> tuple[pd.DataFrame, str]:
    """The ties, indexed by their rows in the file, and the file's name for messages."""
    sheet = read_sheet(path, [name for names in _HEADERS.values() for name in names])
    columns = _tie_columns(sheet)
    sheet.warn_of_strays()
    partners = []
    for column in (columns["a"], columns["b"]):
        for row, cells in sheet.rows.items():
            if not cells[column]:
                raise sheet.problem(
                    row, column, "a partner is missing. Name them, or drop the tie."
                )
            partners.append(cells[column])
    first = [sheet.headers[columns[side]] for side in "ab"]
    if len(sheet.headers) == 2 and set(first) & set(partners):
        warnings.warn(
            f"{sheet.name}: row {sheet.header_row} was read as the headers, but it names a "
            "partner too, so it may be a tie. Head the columns 'from' and 'to'.",
            stacklevel=3,
        )
    ids, size = identifiers(partners), len(sheet.rows)
    table = pd.DataFrame({"a": ids[:size], "b": ids[size:]}, index=list(sheet.rows))
    for name in {"start", "end"} & columns.keys():
        column = columns[name]
        table[name] = [
            float(cell)
            if (cell := cells[column].lower()) in ("inf", "-inf")
            else sheet.number(row, column)
            for row, cells in sheet.rows.items()
        ]
    return table, f"{sheet.name}, "


def _tie_columns(sheet: Sheet) -> dict[str, int]:
    columns = {name: sheet.find(*headers) for name, headers in _HEADERS.items()}
    if columns["a"] is None or columns["b"] is None:
        raise InputError(
            f"{sheet.name} has the columns {sheet.headers[:30]}. Call the two partners' "
            "columns 'a' and 'b', and the dates, if any, 'start' and 'end'."
        )
    # Other columns are left aside, but dates must not be, or the ties would last for ever.
    for column, header in enumerate(sheet.headers):
        if _may_be_a_date(header) and column not in columns.values() and None in columns.values():
            raise InputError(
                f"{sheet.name} has a column {header!r}. If it holds the first or the last step in "
                "which a tie is present, call it 'start' or 'end'. If not, remove it."
            )
        is_timing = re.fullmatch(_TIMING, plain_name(header))
        if is_timing and columns["end"] is None:
            warnings.warn(
                f"{sheet.name}: the column {header!r} was left aside, and no tie ever ends. To "
                "date the ties, give the columns 'start' and 'end'. If not, remove that column.",
                stacklevel=4,
            )
    return {name: column for name, column in columns.items() if column is not None}


def _may_be_a_date(header: str) -> bool:
    """Is it another word for the start or the end, or one of those two with a slip in it?"""
    name, dates = plain_name(header), ("start", "end")
    words = r"(^|_)(start(s|ed)?|end(s|ed)?|begin|began|onset|terminus)(date|time|step|week)?(_|$)"
    return bool(
        re.search(words, name)
        or sorted(name) in map(sorted, dates)
        or difflib.get_close_matches(name, dates, cutoff=0.85)
    )


def _tie_table(ties: Any) -> pd.DataFrame:
    if not isinstance(ties, pd.DataFrame):
        rows: list[Any] = list(ties) if np.iterable(ties) and not isinstance(ties, str) else [()]
        sizes = {len(row) if hasattr(row, "__len__") else 0 for row in rows}
        if sizes - {2, 3, 4} or any(isinstance(row, dict) for row in rows):
            raise InputError("Give ties as a NetworkX graph, a table, or a list of pairs.")
        if sizes - {2} and 4 not in sizes:
            warnings.warn(
                "The third value of each tie was read as its start. To say so, give a table with "
                "the columns 'a', 'b' and 'start'. If it is a weight, leave it out.",
                stacklevel=3,
            )
        ties = pd.DataFrame([list(row) for row in rows] or {0: [], 1: []})
        ties.columns = ["a", "b", "start", "end"][: ties.shape[1]]
    whole_number("The number of ties", len(ties), 0, MAX_TIES)
    columns = _tie_columns(Sheet("The table of ties", [str(c) for c in ties.columns], {}))
    return ties.iloc[:, list(columns.values())].set_axis(list(columns), axis="columns")


def _spells(table: pd.DataFrame, names: pd.Index, source: str) -> np.ndarray:
    """One row for each partnership: the lower id, the higher, the first step and the last."""

    def refuse(wrong: Any, problem: str) -> None:
        if np.any(wrong):
            row = table[np.asarray(wrong)].head(1).astype(object)
            tie = f"{row['a'].item()} and {row['b'].item()}"
            raise InputError(f"The tie between {tie} ({source}row {row.index[0]}) {problem}.")

    a, b = names.get_indexer(pd.Index(table["a"])), names.get_indexer(pd.Index(table["b"]))
    refuse(a < 0, "names someone first who is not among the people. Add them, or drop the tie")
    refuse(b < 0, "names someone second who is not among the people. Add them, or drop the tie")
    refuse(a == b, "joins a person to themselves. Drop it")
    spells = pd.DataFrame({"a": np.minimum(a, b), "b": np.maximum(a, b)})
    for column, default in (("start", 0), ("end", _FOR_EVER)):
        given = table.get(column, pd.Series(np.nan, index=table.index))
        steps = pd.to_numeric(given, errors="coerce").astype(float)
        empty = given.isna() | (steps == (np.inf if column == "end" else -np.inf))
        whole = (steps % 1 == 0) & (steps.abs() <= MAX_STEPS)
        refuse(~(empty | whole), f"needs a whole number of steps as its {column}, or nothing")
        spells[column] = steps.mask(empty, default).to_numpy(dtype=np.int64)
    refuse(spells["end"] < spells["start"], "ends before it starts. Correct its dates")

    # A pair that is listed twice for the same steps, as when both partners report it, is one tie.
    spells = spells.sort_values(["a", "b", "start"])
    until = spells.groupby(["a", "b"])["end"].cummax().groupby([spells["a"], spells["b"]]).shift()
    spell = (~(spells["start"] <= until)).cumsum()
    merged = spells.groupby(spell).agg({"a": "first", "b": "first", "start": "min", "end": "max"})
    return merged.to_numpy(dtype=np.int32)
