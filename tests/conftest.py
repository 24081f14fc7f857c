import sys

import matplotlib
import pytest
from hypothesis import settings
from tiny_lesson import write_course

import epilab as el

# Not through MPLBACKEND: notebook kernels that tests start would inherit it and show no figures.
matplotlib.use("Agg")

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture
def course(tmp_path):
    """A course folder that holds the tiny lesson."""
    return write_course(tmp_path / "my course")


@pytest.fixture(scope="session")
def network():
    return el.fit_network(300, {el.terms.edges(): 150}, duration=10)


@pytest.fixture(scope="session")
def sis(network):
    return el.Model(
        network,
        modules=[el.modules.partnerships, el.modules.infection, el.modules.recovery],
        params={"inf_prob": 0.3, "act_rate": 2, "rec_rate": 0.05},
        infected=30,
    )


@pytest.fixture(scope="session")
def alone():
    """Make a model of one module, among people with no partners."""

    def make(module, people=10, infected=0, **params):
        return el.Model(el.observed_network([], people), [module], params, infected)

    return make
