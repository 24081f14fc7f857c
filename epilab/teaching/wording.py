"""Values, calls and Python's errors, in words that a beginner can use."""

import ast
import inspect
import re
import textwrap
import traceback
import types
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import epilab as el

_WORDS = (
    "The words `and`, `or` and `not` do not work on masks, and nor do `if` and `1 < x < 5`. "
    "Write & for and, | for or and ~ for not, with each comparison in brackets: (x > 1) & (x < 5). "
    "To choose a value for each person, use np.where(mask, a, b)."
)
_BRACKETS = (
    "Each side of & or | must be a mask. Python does them before it compares, so put each "
    'comparison in its own brackets: (status == "I") & (age < 25).'
)
_POWER = "Python writes a power with **, as in 0.5 ** 3. The sign ^ means something else."
_ONE_VALUE = (
    "`if` and `while` need one True or False, but this has one for each person or row. Reduce it "
    "to one value first, or choose a value for each with np.where(mask, a, b)."
)
_FIXES = {
    r"boolean subtract": "A mask cannot be subtracted. For those in a but not in b, write a & ~b.",
    r"truth value of": _WORDS,
    r"bitwise_xor|for \^|xor_?'": _POWER,
    r"bitwise_(and|or)|for [&|]|perform 'r?(and|or)_'": _BRACKETS,
    r"'invert'|unary ~": "~ turns a mask round. Put the comparison after it in brackets: ~(x > 1).",
    r"not be broadcast": "Two arrays differ in length. Each needs one value for each person.",
    r"boolean negative": "Turn a mask round with ~, not with a minus sign.",
}


def brief(value: Any) -> str:
    """A value, short enough to read in a message."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, pd.DataFrame):
        table = value.to_string(max_rows=14, max_cols=8, float_format=brief)
        return "\n" + textwrap.indent(table, "    ")
    if isinstance(value, pd.Series):
        is_plain = isinstance(value.index, pd.RangeIndex)
        return f"a Series of {brief(value.tolist() if is_plain else value.to_dict())}"
    if isinstance(value, np.ndarray):
        return brief(value.tolist() if value.size < 500 else value.ravel()[:13].tolist())
    if isinstance(value, Mapping):
        return _listed("{", [f"{brief(k)}: {brief(v)}" for k, v in list(value.items())[:13]], "}")
    if type(value) in (list, tuple, set):
        opening, closing = {"list": ("[", "]"), "tuple": ("(", ")"), "set": ("{", "}")}[
            type(value).__name__
        ]
        return _listed(opening, [brief(each) for each in list(value)[:13]], closing)
    if hasattr(value, "number_of_edges"):
        return f"a graph of {len(value)} people, with the ties {brief(list(value.edges))}"
    if isinstance(value, np.random.Generator | el.Model | el.Results | el.Network):
        return f"a {type(value).__name__}"
    text = getattr(value, "__name__", None) if callable(value) else None
    return textwrap.shorten(text or repr(value), 200, placeholder=" ...")


def call_text(function: Any, arguments: Sequence[Any], named: Mapping[str, Any]) -> str:
    """A call as the student could type it. For a module, the run that it was part of."""
    name = function.__name__
    if len(arguments) == 1 and isinstance(sim := arguments[0], el.Simulation):
        params = f", with {textwrap.shorten(repr(sim.params), 300)}" * bool(repr(sim.params))
        return f"{name} in week {sim.time}, among {len(sim.people):,} people{params}"
    try:
        given = dict(inspect.signature(function).bind(*arguments, **named).arguments)
    except TypeError:
        return f"{name}({', '.join(map(brief, [*arguments, *named.values()]))})"
    tables = {key: value for key, value in given.items() if isinstance(value, pd.DataFrame)}
    inside = [key if key in tables else f"{key}={brief(value)}" for key, value in given.items()]
    below = "".join(f"\n  where {key} is{brief(table)}" for key, table in tables.items())
    return f"{name}({', '.join(inside)}){below}"


def fix_for(error: BaseException) -> str:
    """A sentence on the usual slip with masks or powers that raises this error, or nothing."""
    if not isinstance(error, TypeError | ValueError):
        return ""
    fix = next((fix for sign, fix in _FIXES.items() if re.search(sign, str(error))), "")
    if fix is _WORDS:  # three slips raise the same error, so look at the line
        steps = traceback.extract_tb(error.__traceback__)
        own = [s.line or "" for s in steps if not re.search(r"[/\\]pandas[/\\]", s.filename)]
        line = own[-1].partition("#")[0] if own else ""
        if not re.search(r"\b(and|or|not)\b", line):
            if re.search(r"[<>=]=?[^()]*[&|][^()]*[<>=]", line.partition(" = ")[2] or line):
                return _BRACKETS
            if re.match(r"(if|elif|while) [^<>]*([<>][^<>]*)?$", line):
                return _ONE_VALUE
    return fix


def quiet_slip(answer: Any) -> str:
    """A sentence on a slip in a function that raises no error on whole numbers, or nothing."""
    function = getattr(answer, "function", answer)
    try:
        source = inspect.getsource(function) if isinstance(function, types.FunctionType) else ""
        tree = ast.parse(textwrap.dedent(source))
    except (OSError, SyntaxError):
        return ""
    for node in ast.walk(tree):
        match node:
            case ast.BinOp(op=ast.BitXor(), right=ast.Constant()):
                return _POWER
            # Without brackets, an & starts or ends exactly where the comparison does.
            case ast.Compare(left=ast.BinOp(op=ast.BitAnd() | ast.BitOr()) as side):
                if side.col_offset == node.col_offset:
                    return _BRACKETS
            case ast.Compare(comparators=[ast.BinOp(op=ast.BitAnd() | ast.BitOr()) as side, *more]):
                if more or side.end_col_offset == node.end_col_offset:
                    return _BRACKETS
    return ""


def _listed(opening: str, items: list[str], closing: str) -> str:
    return opening + ", ".join(items[:12] + ["..."] * (len(items) > 12)) + closing
