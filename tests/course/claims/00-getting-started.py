"""What the first lesson says in words. `nb` holds the worked notebook's variables."""

from pytest import approx


def claim_about_7_in_100_are_still_infected_after_a_year(nb):
    # The expected share is 0.95**52, and its standard error among 1,000 people is 0.008.
    assert (nb.patients == "I").mean() == approx(0.07, abs=0.032)


def claim_about_240_are_infected_give_or_take_40(nb):
    # Runs have a standard deviation of about 20, so a mean of 20 is allowed four standard errors.
    assert nb.final.mean() == approx(240, abs=18)
    assert (abs(nb.final - 240) <= 40).mean() >= 0.8


def claim_prevalence_climbs_and_levels_off(nb):
    start, one, two, three = (nb.mean_infected(nb.frame, 52 * year) for year in range(4))
    assert start < one < two
    assert abs(three - two) < (two - one) / 2


def ends(nb, steps, runs, infected=10, inf_prob=0.3, rec_rate=0.05):
    model = nb.el.basic_model(
        "SIS", nb.network, infected=infected, inf_prob=inf_prob, rec_rate=rec_rate
    )
    results = model.run(steps=steps, runs=runs, seed=nb.SEED, progress=False)
    return results.per_run("infected", "final").to_numpy()


def claim_the_level_is_the_same_after_ten_years_and_from_a_high_start(nb):
    assert ends(nb, 520, 20).mean() == approx(240, abs=18)
    assert ends(nb, 156, 20, infected=400).mean() == approx(240, abs=18)


def claim_one_case_may_die_out_but_ten_hardly_ever_do(nb):
    assert 0.2 < (ends(nb, 156, 60, infected=1) == 0).mean() < 0.8
    assert (ends(nb, 156, 100) == 0).mean() <= 0.03


def claim_a_much_shorter_or_less_contagious_infection_goes_away(nb):
    assert ends(nb, 156, 10, rec_rate=0.2).mean() < 1
    assert ends(nb, 520, 10, inf_prob=0.05).mean() < 1


def claim_with_far_fewer_partnerships_it_goes_away(nb):
    sparse = nb.el.fit_network(500, {nb.el.terms.edges(): 50}, duration=20)
    model = nb.el.basic_model("SIS", sparse, infected=10, inf_prob=0.3, rec_rate=0.05)
    results = model.run(steps=520, runs=10, seed=nb.SEED, progress=False)
    assert results.per_run("infected", "final").mean() < 1
