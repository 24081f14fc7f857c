from pathlib import Path
from types import SimpleNamespace

import early_stages
import pytest
from agreement import REFERENCE, covered, judge, ours

# The quick suite has every network, the built-in models, and one scenario of test and treat.
QUICK = {"network", "base", "standard"}
CASES = [
    pytest.param(
        row,
        id="/".join(row[:3]),
        marks=[] if row.scenario in QUICK else [pytest.mark.slow],
    )
    for row in covered()
]


@pytest.mark.parametrize("row", CASES)
def test_agrees_with_epimodel(row):
    mean, sd = ours(row)
    z, agrees = judge(row, mean, sd)
    assert agrees, f"epilab {mean:.5g}, EpiModel {row.mean:.5g}, z = {z:.2f}"


def test_no_row_is_left_out():
    assert len(REFERENCE) == 136
    assert [case.values[0] for case in CASES] == list(REFERENCE.itertuples(index=False))


def test_the_validation_page_shows_every_row():
    page = (Path(__file__).parents[2] / "docs/modellers/reference-values.md").read_text(
        encoding="utf-8"
    )
    for row in covered():
        table = page.split(f"## {row.model}\n")[1].split("\n#")[0]
        assert f"| {row.scenario} | {row.quantity} |" in table


def test_the_z_score_uses_both_standard_errors():
    row = SimpleNamespace(quantity="mean edges", mean=100, sd=15, runs=25)  # SE 3; ours is 4
    assert judge(row, 115, 40, runs=100) == (3, True)
    assert judge(row, 75, 40, runs=100) == (-5, False)
    assert not judge(row, float("nan"), 40)[1]


def test_a_coefficient_must_be_close():
    row = SimpleNamespace(quantity="coefficient of edges", mean=-11.0)
    assert [judge(row, value, None)[1] for value in (-11.04, -11.06)] == [True, False]


@pytest.mark.slow
def test_screening_enlarges_the_early_stages_of_syphilis_and_shrinks_the_latent_ones():
    results = early_stages.measure(20)
    assert results.difference(early_stages.EARLY, baseline="none").loc["screening", "low"] > 0
    assert results.difference(early_stages.LATENT, baseline="none").loc["screening", "high"] < 0
