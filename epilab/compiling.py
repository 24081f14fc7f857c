"""`@compiled`: Numba's compiler, with a cache that cannot go stale and may be missing.

Machine code holds a copy of every function and constant that it uses, but Numba's own cache looks
only at the file of the function itself, and fails if it has nowhere to write. Ours keeps a
fingerprint of all that the code holds. It is taken from what Python has loaded, not from files, so
it describes what is really compiled.

Numba has no public way to give one function another cache, so this file uses `_cache`, `_reduce`
and `_rebuild`. If a release changes them, epilab compiles in memory, and a test fails.
"""

import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.extending import is_jitted
from numba.misc.appdirs import user_cache_dir

# Their versions stand for their code.
_VERSIONS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}
# Numba's settings that change the machine code.
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")


def compiled(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile a function when it is first called, and keep the machine code for later processes.

    Args:
        function: What to compile. Write `@compiled` or `@compiled(error_model="numpy")` above it.
        options: Those of `numba.njit`, but for `cache`.

    Returns:
        Numba's compiled function, or the plain one under `NUMBA_DISABLE_JIT=1`.

    Example:
        >>> compiled(lambda count: count + 1)(2)
        3
    """
    if function is None:
        return partial(compiled, **options)
    kernel: Any = numba.njit(**options)(function)
    if kernel is not function:
        kernel._cache = _Cache(kernel)
    return kernel


class _Cache(NullCache):  # type: ignore[misc]
    """One file for each function, set of argument types and processor. An edit replaces it.

    A file starts with a checksum of the fingerprint and the code together, so one that is stale
    or damaged is never unpacked. The cache only saves time: any failure of it means compiling.
    """

    def __init__(self, kernel: Any):
        self.kernel = kernel
        self.used: set[bytes] = set()  # the fingerprints under which this process has compiled it

    def load_overload(self, types: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            self.used.add(_fingerprint(self.kernel))
            for path in self._paths(types, context.codegen()):
                with suppress(Exception):
                    stored = path.read_bytes()
                    checksum, code = stored[:32], stored[32:]
                    if checksum == self._checksum(types, code):
                        return CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, types: Any, result: Any) -> None:
        with suppress(Exception):
            if result.lifted or result.library.has_dynamic_globals:
                return  # it holds addresses, which are good only in this process
            code = dumps(result._reduce())
            for path in self._paths(types, result.codegen):
                with suppress(OSError):
                    _replace(path, self._checksum(types, code) + code)
                    return

    def _checksum(self, types: Any, code: bytes) -> bytes:
        fields = [getattr(each, "fields", None) for each in types]  # of named tuples
        return _digest(_VERSIONS, fields, _fingerprint(self.kernel), hashlib.sha256(code).digest())

    def _paths(self, types: Any, processor: Any) -> list[Path]:
        function = self.kernel.py_func
        source = Path(function.__code__.co_filename).absolute()
        if not source.is_file():  # typed at a prompt, or inside an archive
            return []
        settings = [getattr(numba.config, name, None) for name in _SETTINGS]
        variant = _digest(types, processor.magic_tuple(), settings, sys.implementation.cache_tag)
        name = f"{source.stem}.{function.__name__.strip('<>')}-{variant.hex()[:16]}.nbc"
        return [folder / name for folder in _folders(source.parent)]


def _folders(package: Path) -> list[Path]:
    """Where Numba would look, in its order. We read from any, and write to the first that can."""
    own = f"epilab-{_digest(str(package)).hex()[:16]}"
    folders = [package / "__pycache__"]
    if (personal := Path(user_cache_dir("numba", False))).is_absolute():  # not so with no home
        folders.append(personal / own)
    if chosen := getattr(numba.config, "CACHE_DIR", ""):
        folders.insert(0, Path(chosen, own))
        with suppress(OSError):
            folders[0].mkdir(parents=True, exist_ok=True)
            if os.access(folders[0], os.W_OK):
                return folders[:1]
    return folders


def _replace(path: Path, data: bytes) -> None:
    """Write all of a file or none, since other processes may be reading it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{secrets.token_hex(4)}.tmp")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _digest(*parts: Any) -> bytes:
    return hashlib.sha256(repr(parts).encode()).digest()


def _fingerprint(kernel: Any, within: tuple[Any, ...] = ()) -> bytes:
    """A digest of a compiled function, its options, and all that it uses."""
    now = _digest(*_held([kernel.targetoptions, kernel.py_func], (), within))
    # If a constant was changed after it was compiled, its callers may still get the old code.
    earlier: set[bytes] = getattr(kernel._cache, "used", set()) - {now}
    return _digest(now, sorted(earlier)) if earlier else now


def _held(value: Any, names: tuple[str, ...], within: tuple[Any, ...]) -> Iterator[Any]:
    """Describe a value and all that it leads to, in the same way in every process.

    `names` are those that the code mentions, and `within` is the way here, to stop at a circle.
    """
    if any(value is outer for outer in within):
        yield getattr(value, "__name__", None)
        return
    within = (*within, value)
    home = str(getattr(value, "__module__", None))
    parts: Any = ()
    if value is None or isinstance(value, int | float | complex | str | bytes):
        yield value
    elif is_jitted(value):
        yield _fingerprint(value, within)
    elif isinstance(value, tuple | list | dict):
        yield type(value).__name__, len(value), getattr(value, "_fields", None)
        parts = value.items() if isinstance(value, dict) else value
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, ModuleType):  # as in sampler.NONE
        yield value.__name__
        if value.__name__.partition(".")[0] not in _LIBRARIES:
            parts = _look_up(names, vars(value))
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames
        parts = value.co_consts
    elif isinstance(value, FunctionType) and home.partition(".")[0] not in _LIBRARIES:
        names = _names(value.__code__)
        enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
        used = _look_up(names, value.__globals__)
        parts = [value.__code__, value.__defaults__, value.__kwdefaults__, enclosed, used]
    elif hasattr(value, "__wrapped__"):  # an intrinsic
        parts = [value.__wrapped__]
    elif callable(value) and hasattr(value, "__name__"):  # a class, or a library's function
        yield home, value.__name__, getattr(value, "_fields", None)
        parts = [getattr(value, "_field_defaults", None), dict(getattr(value, "__members__", {}))]
    else:
        yield pickle.dumps(value)
    for part in parts:
        yield from _held(part, names, within)


def _names(code: CodeType) -> tuple[str, ...]:
    """The globals and attributes that code mentions, in its inner functions too."""
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return tuple(sorted(set(code.co_names).union(*inner)))


def _look_up(names: tuple[str, ...], space: dict[str, Any]) -> list[tuple[str, Any]]:
    return [(name, space[name]) for name in names if name in space]
