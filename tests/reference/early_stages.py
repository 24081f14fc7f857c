"""Does screening shrink the first three stages of syphilis, as the published text says?

python tests/reference/early_stages.py
"""

import epilab as el
from epilab.gallery.published_tables import EARLY, LATENT
from epilab.gallery.staged_syphilis import SCENARIOS


def measure(runs):
    """Runs of the model as it was published, with and without screening."""
    model = el.gallery.syphilis(method="approximate", to_tertiary=0)
    return model.compare(SCENARIOS, steps=500, runs=runs, seed=2, progress=False)


if __name__ == "__main__":
    results = measure(100)
    for column in (EARLY, LATENT):
        for how, last in [("mean", None), ("mean", 100), ("max", None)]:
            print(f"{column}: {how} over {last or 'all'} weeks, then screening minus none")
            print(results.summary(column, how, last).round(1))
            print(results.difference(column, how, last, baseline="none").round(1), end="\n\n")
