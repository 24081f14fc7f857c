from pathlib import Path

import pandas as pd
import pytest

import epilab as el
from epilab.experiments.scenario_tables import PUBLISHED_NAMES, parameter_name, read_scenarios
from epilab.gallery import STUDIES

PARAMS = {"test_rate": 0.1, "rec_rate_treated": 0.5, "arm": "none"}
KINDS = {"test_rate": "probability", "arm": ("none", "PR", "EPT")}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def file(text, name="table.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


@pytest.mark.parametrize(
    "text",
    [
        "scenario,at,test_rate,rec_rate_treated,arm\n007,0,0,,\nb,,0.07,,PR\nb,9,,0.9,none",
        "Scenarios\n.scenario.id;.at;test.rate;rec.rate.tx;pn.arm\n007;0;0\nb;9;NA;0,9;None\nb;0;7%;;pr",
        "Scenario,At,Test rate (%),RecRateTreated,Arm,Notes\n007,,0,,,x\nb,0,7,,PR\nb,9,,90%,none",
    ],
)
def test_scenario_tables(text):
    assert read_scenarios(file(text), PARAMS, KINDS) == {
        "007": {"test_rate": 0},
        "b": {"test_rate": 0.07, "arm": "PR", 9: {"rec_rate_treated": 0.9, "arm": "none"}},
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario,test_rate\na,0\n\nb,10", r"row 4, column B \(test_rate\).* from 0 to 1"),
        ("scenario,test_rate\na,NaN", "row 2, column B .*NaN"),
        ("scenario,tset_rate\na,0", "row 1, column B .*Did you mean 'test_rate'"),
        ("scenario,test_rate,test.rate\na,0,0", "column C .* repeats column B"),
        ("scenario,test_rate\na,0\na,1", "row 3, column B .* an earlier row"),
        ("scenario,test_rate\na,0\n,1", "row 3, column A .* no name"),
        ("scenario,test_rate\na,0\nb,1\nTotal,1", "row 4, .* totals"),
        ("scenario,at\na,2.5", r"row 2, column B \(at\).* whole number"),
        ("scenario,arm\na,both", "row 2, column B .*'EPT'"),
        ("label,test_rate\na,0", "no column is called 'scenario'"),
        ("scenario,test_rate", "no scenarios"),
    ],
)
def test_bad_scenarios_name_the_cell(text, message):
    with pytest.raises(el.InputError, match=message):
        read_scenarios(file(text), PARAMS, KINDS)


def test_every_published_name_leads_to_a_parameter():
    ours = {"arrival_rate": 0, **{name: 0 for study in STUDIES.values() for name in study.defaults}}
    assert {name: parameter_name(name, ours) for name in PUBLISHED_NAMES} == PUBLISHED_NAMES


@pytest.mark.parametrize("read", [str, Path, pd.read_csv, el.read_table])
def test_compare_applies_each_row_from_its_step(read):
    chain = el.observed_network([(0, 1), (1, 2), (2, 3)])
    params = {"inf_prob": 0, "act_rate": 1}
    model = el.Model(chain, [el.modules.infection], params, status=list("ISSS"))
    table = file(".scenario.id,.at,inf.prob\nnever,0,\nzero,0,1\none,1,1\nthree,3,1")
    frame = model.compare(read(table), steps=3, seed=1).to_frame()
    assert {name: list(rows["infected"]) for name, rows in frame.groupby("scenario")} == {
        "never": [1, 1, 1, 1],
        "zero": [1, 2, 3, 4],
        "one": [1, 2, 3, 4],
        "three": [1, 1, 1, 2],
    }


def test_a_fit_to_a_file_is_the_fit_to_its_table():
    people = pd.DataFrame({"risk_group": ["high", "low"] * 200})
    targets = {el.terms.edges(): 100, el.terms.nodematch("risk_group"): 70}
    path = file("Risk Group\n" + "high\nlow\n" * 200)
    fits = [el.fit_network(source, targets, duration=20) for source in (people, path)]
    pd.testing.assert_series_equal(fits[0].coefficients, fits[1].coefficients)


@pytest.mark.parametrize("headers", ["a,b", "From,To", "head,tail", "Source,TARGET"])
def test_people_and_ties_from_files(headers):
    people = file("ID;Age;Status\n007;20,5;i\n7;30;s\n8;40;s", "people.csv")
    network = el.observed_network(file(f"{headers},Start,End\n7,8,2,"), people=people)
    assert network._spells[:, :3].tolist() == [[1, 2, 2]]
    assert {name: column.tolist() for name, column in network.columns.items()} == {
        "id": [0, 1, 2],
        "name": ["007", "7", "8"],
        "age": [20.5, 30, 40],
        "status": ["I", "S", "S"],
    }


@pytest.mark.parametrize(
    ("people", "ties", "message"),
    [
        ("id,age\n1,20\n\n2,", "a,b\n1,2", r"people.csv, row 4, column B \(age\).* no value"),
        ("id,sex\n1,F\n2,NA", "a,b\n1,2", "people.csv, row 3, column B .* no value"),
        ("id\n1\n2\n1", "a,b\n1,2", "people.csv, row 4, .* the id 1 too"),
        ("id,status\n1,S\n2,X", "a,b\n1,2", "row 3, column B .* not a status"),
        ("age\n1\n2", "a,b\n1,2", "needs a column 'id'"),
        ("id\n1\n2", "Ties\na,b\n1,2\n\n1,9", r"1 and 9 \(table.csv, row 5\).* not among"),
        ("id\n1\n2", "a,b\n1,2\n2,", "row 3, column B .* partner is missing"),
        ("id\n1\n2", "a,b,start\n1,2,2020-01-05", "row 2, column C .* a date"),
        ("id\n1\n2", "a,b,Start week\n1,2,5", "call it 'start' or 'end'"),
        ("id\n1\n2", "x,y\n1,2", "'a' and 'b'"),
    ],
)
def test_bad_people_and_ties_name_the_row(people, ties, message):
    with pytest.raises(el.InputError, match=message):
        el.observed_network(file(ties), people=file(people, "people.csv"))
