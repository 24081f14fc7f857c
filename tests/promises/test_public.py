"""A program written against any release keeps working. public.txt says what that covers."""

import inspect
import itertools

import pytest
import surface

import epilab as el
from epilab.cli import main

LINES = surface.listed(surface.FILE.read_text("utf-8"))


@pytest.fixture(scope="module")
def offered():
    return surface.today()


def test_whatever_was_released_still_works(offered):
    assert surface.broken(LINES, offered) == []


def test_whatever_is_public_today_is_listed(offered):
    new = surface.unlisted(LINES, offered)
    assert new == [], "If they are meant to be public: python tests/promises/surface.py RELEASE"


def test_the_keywords_that_no_signature_shows_are_still_taken():
    rates = {"inf_prob": 0.1, "act_rate": 2, "rec_rate": 0.3}
    assert el.compartmental.MassAction("SIR", **rates).params.items() >= rates.items()
    rates |= {"arrival_rate": 0, "departure_rate": 0}
    options = dict.fromkeys(["measures", "monitor", "split_by"], ())
    options |= {"recovered": 0, "status": None, "arrival_values": None}
    network = el.fit_network(20, {el.terms.edges(): 5}, duration=10)
    assert dict(el.basic_model("SIR", network, 1, **rates, **options).params) == rates


def test_a_change_to_the_package_is_noticed(monkeypatch):
    run = main.commands["run"]
    monkeypatch.delattr("epilab.Results.summary")
    monkeypatch.setattr("epilab.load_results", lambda file: None)
    monkeypatch.setattr("epilab.Model.describe", lambda self: None, raising=False)
    monkeypatch.setattr(run, "params", [p for p in run.params if p.name != "seed"])
    offered = surface.today()
    assert {fault.split(",")[0] for fault in surface.broken(LINES, offered)} >= {
        "Results.summary",
        "epilab.load_results",
        "epilab run --seed",
    }
    assert "Model.describe" in surface.unlisted(LINES, offered)


@pytest.mark.parametrize(
    ("then", "now", "is_kept"),
    [
        ("(a, b=1)", "(a, b=2)", False),
        ("(a, b=1)", "(a, b)", False),
        ("(a, b=1)", "", False),
        ("", "()", False),
        ("takes=int default=1", "takes=int default=2", False),
        ("takes=string repeats", "takes=string", False),
        ("switch", "takes=string", False),
        ("choice=a choice=b", "choice=a", False),
        ("choice=a", "choice=a choice=b", True),
        ("needs=<1>", "needs=<1> needs=--out", False),
        ("needs=<1> needs=--out", "needs=<1>", True),
    ],
)
def test_what_counts_as_a_break(then, now, is_kept):
    assert (surface.broken([("0.1.0", "name", then)], {"name": now}) == []) == is_kept


def test_signatures_are_judged_as_python_binds_them():
    """Every call of up to three arguments, on each pair of these."""
    texts = ["a", "a, b", "b, a", "a, b=0", "a=0, b=0", "a, c=0, b=0", "a, b=0, c=0", "a, *, b=0"]
    texts += ["a, *, b", "a, /, b=0", "a, *more", "a, b=0, *more", "a, **more", "a, *more, b=0"]
    keywords = [names for n in range(3) for names in itertools.combinations("abc", n)]

    def calls(text):
        signature, bound = inspect.signature(eval(f"lambda {text}: None")), {}
        for count, names in itertools.product(range(4), keywords):
            try:
                call = signature.bind(*range(count), **dict.fromkeys(names))
            except TypeError:
                continue
            bound[count, names] = call.arguments
        return bound

    for then, now in itertools.product(texts, repeat=2):
        old, new = calls(then), calls(now)
        is_kept = all(new.get(call) == meaning for call, meaning in old.items())
        faults = surface.broken([("0.1.0", "f", f"({then})")], {"f": f"({now})"})
        assert (faults == []) == is_kept, (then, now)
