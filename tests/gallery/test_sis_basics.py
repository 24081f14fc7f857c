import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from pytest import approx

from epilab import InputError
from epilab.cli import main
from epilab.gallery import STUDIES

STUDY = STUDIES["sis-basics"]
H, h, r = np.array([100, 500, 250]), np.array([1, 2, 3]) / 365, 1 / 200


def summary(scenario, steps=200, **settings):
    found = STUDY.simulate(STUDY.model(**settings), {"mine": scenario}, steps=steps)
    return STUDY.tables["summary"](found)


def test_the_published_run(tmp_path):
    done = CliRunner().invoke(main, ["run", "sis-basics", "--out", str(tmp_path)])
    assert done.exit_code == 0, done.output
    table, level = pd.read_csv(tmp_path / "summary.csv"), H * h / (h + r)
    exact = [level + (start - level) * np.exp(-(h + r) * 365) for start in (1, level, 0)]
    assert table["infected"].tolist() == approx(np.ravel(exact))
    assert table["equilibrium"].tolist() == approx([35.39823, 261.43791, 155.44041] * 3)
    assert len(pd.read_csv(tmp_path / "results.csv")) == 3 * 3 * 366
    assert (tmp_path / "prevalence.png").exists()


def test_settings_can_be_fractions_and_lists():
    table = summary({}, population="10,20", eir="1/100 3/100", b=1, r="1/100")
    assert table["equilibrium"].tolist() == approx([5, 15])


def test_a_scenario_can_change_from_a_later_day():
    table = summary({0: {"infected": "equilibrium"}, 50: {"eir": 0, "mda_coverage": 0.75}})
    assert table["prevalence"].tolist() == approx(h / (h + r) * np.exp(-150 * r) / 4)
    assert table["equilibrium"].tolist() == [0, 0, 0]


def test_a_coverage_from_a_later_day_is_a_round_on_that_day():
    rounds = {20: {"mda_coverage": 0.5}, 150: {"mda_coverage": 0.8}}
    assert summary(rounds, eir=0, r=0, infected=100)["infected"].tolist() == approx([10] * 3)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({10: {"infected": 5}}, "day 0"),
        ({0: 5}, "day 0 as a dictionary"),
        ({10: 5}, "day 10 as a dictionary"),
        ({"population": "1,000"}, "1,000"),
        ({"r": "1/0"}, "r must"),
    ],
)
def test_a_bad_scenario_is_named(scenario, message):
    with pytest.raises(InputError, match=f"'mine'.*{message}"):
        summary(scenario)


def test_the_limit_on_rows_counts_the_strata_that_are_set():
    scenarios = {str(i): {} for i in range(20)}
    with pytest.raises(InputError, match="80,004,000 rows"):
        STUDY.simulate(STUDY.model(population=[10] * 200), scenarios, steps=20_000)


def test_the_manual_page_runs():
    page = (Path(__file__).parents[2] / "docs/modellers/equations.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), names)
    assert names["sir"].r0 == approx(3)
