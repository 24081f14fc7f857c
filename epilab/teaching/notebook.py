"""The notebook that is calling us."""

import inspect
from typing import Any


def callers_variables() -> dict[str, Any]:
    """The global variables of whoever called the function that asks."""
    return inspect.currentframe().f_back.f_back.f_globals  # type: ignore[union-attr]
