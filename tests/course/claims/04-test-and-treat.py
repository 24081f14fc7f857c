"""What the test-and-treat lesson says in words. `nb` holds the worked notebook's variables.

One run's equilibrium prevalence has a standard deviation of about 0.026, and a paired
difference about 0.012. So a median of 20 runs is allowed 0.03, and a difference over 10 pairs 0.02:
four standard errors, and the prose's rounding.
"""

from pytest import approx

UNCHANGED = ["as before", "400 infected", "600 weeks"]
MILD = "inf_prob 0.15"


def equilibrium(results, column="prevalence"):
    return results.summary(column, "mean", last=100)["mean"]


def run(nb, model, scenarios, runs=5):
    return model.compare(scenarios, steps=250, runs=runs, seed=nb.SEED, progress=False)


def claim_tripling_the_rate_about_doubles_the_gain(nb):
    # Medians, since a few runs in a hundred die out early, and the figure's level is the rest's.
    runs = nb.results.per_run("prevalence", "mean", last=100)
    none, standard, intensive = (runs[policy].median() for policy in nb.policies)
    assert [none, standard, intensive] == approx([0.455, 0.35, 0.245], abs=0.03)
    assert 1.5 < (none - intensive) / (none - standard) < 2.5


def claim_the_best_policy_has_the_most_diagnosed(nb):
    assert nb.table["diagnosed"].is_monotonic_increasing


def claim_burden_falls_by_a_quarter_and_by_nearly_half(nb):
    assert list(nb.table["burden cut (%)"]) == approx([0, 24, 47], abs=7)


def claim_incidence_about_doubles(nb):
    none, standard, intensive = nb.incidence
    assert none < standard < intensive
    assert intensive / none == approx(2, abs=0.25)


def claim_infections_last_18_weeks_and_5(nb):
    assert round(nb.lengths["none"]) == 18
    assert round(nb.lengths["intensive"]) == 5


def claim_the_rise_is_in_repeats(nb):
    ratio = nb.per_run.loc["intensive"] / nb.per_run.loc["none"]
    assert ratio["first in this couple"] == approx(1, abs=0.2)
    assert ratio["repeat"] > 2


def claim_incidence_rises_across_the_sliders_schedules(nb):
    none, *screened = equilibrium(nb.sweep, "new_infections")
    assert min(screened) > none
    ends = {f"{weeks} off": {"test_rate": 0.8, "test_duration": weeks} for weeks in (1, 8)}
    utmost = run(nb, nb.established, ends, runs=3)
    assert equilibrium(utmost, "new_infections").min() > none
    assert equilibrium(utmost).max() < nb.curve["mean"][0]


def claim_the_curve_flattens_against_the_rate_far_more_than_against_tests(nb):
    level = nb.curve["mean"]
    assert (level[0.3] - level[0.5]) / 2 < 0.4 * (level[0] - level[0.1])
    assert nb.later_test == approx(75, abs=17)
    assert level.corr(nb.tests_used) < -0.99


def claim_halving_takes_a_test_every_four_to_five_weeks(nb):
    rate = nb.lowest_rate(nb.curve["mean"], nb.goal)
    assert 4 <= nb.weeks_between_tests(rate, 2) <= 5
    assert nb.tests_used[rate] / nb.tests_used[0.1] == approx(2.5, abs=0.35)


def claim_testing_only_people_with_a_partner_halves_it_with_half_the_tests(nb):
    plans = {"none": {"test_rate": 0}, "partnered": nb.plan(0, 0.5, 0.5)}
    trial = run(nb, nb.by_partners, plans, runs=10)
    none, partnered = equilibrium(trial)
    assert partnered / none == approx(0.48, abs=0.05)
    assert equilibrium(trial, "tests")["partnered"] / nb.tests_used[0.4] == approx(0.5, abs=0.05)


def claim_halving_the_standard_programmes_prevalence_takes_more(nb):
    level = nb.curve["mean"]
    assert 0.5 <= nb.lowest_rate(level, level[0.1] / 2) <= 0.7


def claim_a_poor_test_loses_a_quarter_of_the_gain_and_declining_a_third(nb):
    gain = nb.curve["mean"][0] - nb.curve["mean"][0.3]
    assert gain == approx(0.2, abs=0.02)
    assert list(nb.rise["mean"] / gain) == approx([1 / 4, 1 / 3], abs=0.06)


def claim_missing_the_same_people_costs_more_at_either_inf_prob(nb):
    mild = run(nb, nb.clinic.with_params(inf_prob=0.15), nb.gaps, runs=10)
    for trial in (nb.leaky, mild):
        gap = trial.difference("prevalence", "mean", last=100, baseline="misses 30%")
        assert gap["low"]["30% decline"] > 0


def claim_the_first_targeted_plan_helps_a_little_on_the_same_budget(nb):
    targeted = nb.aimed_table.loc["targeted"]
    assert targeted["high"] < 0
    assert targeted["change"] == approx(-0.015, abs=0.012)
    assert list(nb.aimed_table["tests a week"]) == approx([500 / 12] * 2, rel=0.05)


def claim_the_groups_have_the_sizes_given(nb):
    sim, sizes = nb.by_partners.start(nb.SEED), []
    for _ in range(1_000):
        sim.step()
        sizes.append(nb.np.bincount(sim.people.partners))
    assert list(nb.np.mean(sizes, axis=0)) == approx([275, 115, 110], rel=0.1)


def claim_the_answer_survives_another_start_and_length(nb):
    for setting in UNCHANGED:
        level, flow = nb.levels[setting], nb.flows[setting]
        assert level["test_rate 0.4"] / level["none"] == approx(0.48, abs=0.05)
        assert flow["test_rate 0.4"] / flow["none"] == approx(2.1, abs=0.25)
    assert nb.moved.idxmax() == MILD


def claim_aiming_at_anyone_with_a_partner_gains_over_twice_as_much(nb):
    for setting in UNCHANGED:
        gain = nb.levels[setting]["standard"] - nb.levels[setting]
        assert gain["any partner"] > max(0.04, 2 * gain["several partners"])
        tests = equilibrium(nb.trials[setting], "tests")
        assert list(tests[["several partners", "any partner"]]) == approx([500 / 12] * 2, rel=0.05)


def claim_a_less_infectious_infection_changes_the_answer(nb):
    level, flow = nb.levels[MILD], nb.flows[MILD]
    assert level["standard"] / level["none"] == approx(0.47, abs=0.1)
    assert flow.max() < 1.25 * flow["none"]
    assert level[["several partners", "any partner"]].max() < 0.05


def claim_a_slower_drug_narrows_the_gap(nb):
    level = equilibrium(run(nb, nb.established.with_params(rec_rate_treated=0.15), nb.policies))
    assert 0 < level["none"] - level["intensive"] < 0.1
