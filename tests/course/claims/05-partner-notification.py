"""What the partner-notification lesson says in words. `nb` holds the worked notebook's variables.

One run's prevalence has a standard deviation of 0.03 to 0.04. A paired difference has about 0.02
against no notification, 0.015 between levels of reach, and 0.004 between offers or look-backs.
The margins are about four standard errors, and the prose's rounding.
"""

import pandas as pd
from pytest import approx

import epilab as el


def claim_current_partners_are_nearly_all_infected_and_former_ones_less_often(nb):
    totals = nb.counts.sum()
    assert totals["current_infected"] / totals["current"] > 0.9
    assert totals["former_infected"] / totals["former"] == approx(0.6, abs=0.1)


def claim_reaching_half_of_partners_about_halves_prevalence(nb):
    prevalence = nb.table["mean"]
    assert prevalence["none"] == approx(0.22, abs=0.035)
    for policy in ("pr", "ept", "ept_long"):
        assert prevalence["none"] - prevalence[policy] == approx(0.11, abs=0.025)


def claim_intervals_overlap_but_pairs_show_a_few_thousandths(nb):
    middle = nb.table.loc[["pr", "ept", "ept_long"]]
    assert middle["low"].max() < middle["mean"].min()
    assert 0 < nb.against_ept.loc["pr", "mean"] < 0.008
    assert -0.006 < nb.against_ept.loc["ept_long", "mean"] < 0
    assert nb.against_ept.loc["ept_max", "mean"] == approx(-0.04, abs=0.015)


def claim_the_longer_look_back_adds_many_calls_and_few_cures(nb):
    extra = nb.cascade.loc["ept_long"] - nb.cascade.loc["ept"]
    assert extra["partners_notified"] > 3 * extra["partners_cured"] > 0


def claim_infections_per_index_rise_because_index_cases_fall_faster(nb):
    assert nb.parts["infections_per_index"].idxmax() == nb.table["mean"].idxmin() == "ept_max"
    left = (nb.parts / nb.parts.loc["none"]).drop("none")
    assert (left["index_cases"] < left["new_infections"]).all()
    assert (left["new_infections"] < 1).all()
    assert left["new_infections"]["ept_max"] == approx(2 / 3, abs=0.1)
    assert left["index_cases"]["ept_max"] < 0.5


def claim_five_unpaired_runs_mislead_and_five_pairs_do_not(nb):
    unpaired, paired = nb.gaps["Unpaired"], nb.gaps["Paired"]
    assert (unpaired > 0).mean() == approx(0.45, abs=0.08)
    assert unpaired.max() > 0.027
    assert -0.006 < paired.mean() < 0
    assert paired.max() < 0.01


def claim_pairing_cuts_the_standard_error_many_times_over(nb):
    assert nb.paired_error(nb.ept, nb.mismatched) > 5 * nb.paired_error(nb.ept, nb.ept_long)


def claim_a_week_costs_a_quarter_and_four_more_than_half(nb):
    assert nb.lost["delay 1"] == approx(0.25, abs=0.13)
    assert nb.lost["delay 4"] > 0.5


def claim_fading_leaves_little_to_gain_from_former_partners(nb):
    steady, fading, longer = nb.gains["mean"]
    assert steady == approx(-0.01, abs=0.006)
    assert 0.7 * steady < fading < 0
    assert longer == approx(fading, abs=0.001)
    assert nb.gains["extra calls"]["120 weeks"] > nb.gains["extra calls"]["60 weeks"]


def claim_with_the_same_cure_the_offers_differ_only_by_chance(nb):
    assert abs(nb.lead["mean"]) < nb.lead["high"] - nb.lead["low"]  # four standard errors

    # One week among many infected partners can tell 0.85 from 0.85 * 0.95, as 20 runs barely can.
    people = 100_000
    network = el.observed_network([], people=people)
    for scenario, cure in [(nb.policies["pr"], 0.8075), (nb.fair_ept, 0.8075), ({}, 0.85)]:
        treatment = el.gallery.partner_notification.treatment
        given = {**nb.quick.params, **scenario}
        model = el.Model(network, [treatment], {k: given[k] for k in treatment.params}, people)
        sim = model.start(nb.SEED)
        sim.people.notified = True
        sim.step()
        assert sim.recorded["partners_cured"] / people == approx(cure, abs=0.005)


def claim_missed_visits_give_ept_a_real_lead(nb):
    offers = {"ept": {}, "half attend": {"arm": "PR", "partner_test_sensitivity": 0.85 / 2}}
    results = nb.quick.compare(offers, steps=200, runs=6, seed=nb.SEED, progress=False)
    assert results.difference("prevalence", "mean", last=100)["low"].item() > 0.02


def claim_the_backlog_comes_first_then_reach_then_the_look_back(nb):
    backlog, lookback, reach = nb.effects["mean"]
    assert backlog == approx(-0.045, abs=0.012)
    assert reach == approx(-0.03, abs=0.01)
    assert lookback == approx(-0.002, abs=0.003)
    assert backlog < reach < lookback


def claim_halving_was_a_snapshot_and_reach_still_beats_the_look_back(nb):
    end = nb.long_run.summary("prevalence", "mean", last=100)["mean"]
    assert end["ept"] < 0.45 * end["none"]
    assert end["ept_long"] - end["ept_max"] > 3 * abs(end["ept"] - end["ept_long"])


def claim_the_advice_survives_other_starts_and_longer_runs_but_the_sizes_do_not(nb):
    """Against a clinic with a backlog, and against no calls at all."""
    plans = {
        "today": {},
        "no calls": {"trace_prob": 0},
        "current only": {"lookback": 0},
        "look-back": {"lookback": 120},
        "backlog": {"delay": 0},
        "reach": {"trace_prob": 0.8},
    }
    changes = {}
    for infected, steps in [(50, 200), (400, 200), (150, 800)]:
        model = el.gallery.sis_partner_notification(infected=infected, arm="EPT", trace_prob=0.5)
        model = model.replace(tracing=nb.delayed_tracing, params={"delay": 2})
        results = model.compare(plans, steps=steps, runs=6, seed=nb.SEED, progress=False)
        changes[infected] = results.difference("prevalence", "mean", last=100)["mean"]
    change = pd.DataFrame(changes).T
    assert (change[["backlog", "reach"]].max(axis=1) < -2 * change["look-back"].abs()).all()
    assert (change["current only"] < change["no calls"] / 2).all()  # they give most of the benefit
    assert change["backlog"][400] < 1.5 * change["backlog"][50]
