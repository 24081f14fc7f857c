"""The textbook models, put together from the built-in modules."""

from typing import Any

from epilab.errors import InputError, unknown
from epilab.experiments.model import Model
from epilab.network.base import Network
from epilab.simulation import modules

_RECOVERY = {"SI": None, "SIR": modules.recovery_with_immunity, "SIS": modules.recovery}
_START = ("recovered", "status", "backdate")
_OPTIONS = (*_START, "measures", "monitor", "split_by", "arrival_values")
_RATES = ("inf_prob", "act_rate", "rec_rate", "arrival_rate", "departure_rate")


def basic_model(kind: str, network: Network, infected: Any = None, **settings: Any) -> Model:
    """Make a textbook model on a network. Change it with `replace` and `add`.

    Args:
        kind: "SI", "SIR" or "SIS".
        network: From `fit_network` or `observed_network`.
        infected: How many start infected, as in `Model`.
        **settings: The rates below, each a number, `el.by(...)` or `el.since_infection(...)`. Also
            `recovered`, `status`, `backdate`, `measures`, `monitor`, `split_by` and
            `arrival_values`, as in `Model`.

    Keyword Args:
        inf_prob: The chance that one act passes the infection on.
        act_rate: Acts in each partnership and step; 1 by default.
        rec_rate: The chance of recovering in a step. SI has none.
        departure_rate: The chance of leaving in a step. Give it to `fit_network` too, so that
            partnerships last as long as they should in spite of it.
        arrival_rate: Arrivals in a step, for each person already there.

    Returns:
        A model whose modules are partnerships, infection and recovery; then departures and
        arrivals, if either rate is given.

    Example:
        >>> import epilab as el
        >>> network = el.fit_network(500, {el.terms.edges(): 200}, duration=30)
        >>> model = basic_model("SIR", network, infected=20, inf_prob=0.3, rec_rate=0.02)
        >>> [module.name for module in model.modules]
        ['partnerships', 'infection', 'recovery']
    """
    if kind not in tuple(_RECOVERY):
        raise unknown("kind of model", kind, _RECOVERY)
    for name in settings:
        if name not in _OPTIONS + _RATES:
            raise unknown("parameter", name, _RATES + _OPTIONS)
    if kind == "SI" and "rec_rate" in settings:
        raise InputError("Nobody recovers in an SI model. Leave out rec_rate, or use SIS or SIR.")
    options = {name: settings.pop(name) for name in _OPTIONS if name in settings}
    steps = [modules.partnerships, modules.infection, _RECOVERY[kind]]
    params = {"act_rate": 1}
    if "arrival_rate" in settings or "departure_rate" in settings:
        steps += [modules.departures, modules.arrivals]
        params |= {"departure_rate": 0, "arrival_rate": 0}
    params |= settings
    ordered = {name: params[name] for name in _RATES if name in params}
    model = Model(network, [step for step in steps if step], ordered, infected, **options)
    given = model.specification().given_status
    if kind != "SIR" and (options.get("recovered") or (given is not None and "R" in given)):
        raise InputError(f"Nobody is immune in an {kind} model. Start with none, or use SIR.")
    return model
