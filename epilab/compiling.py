"""`@compiled`: Numba's compiler, with a cache that cannot go stale and may be missing.

Machine code holds a copy of every function and constant that it uses, but Numba's own cache looks
only at the file of the function itself, and fails if it has nowhere to write. So we give Numba a
cache locator, which names the cache's folder after all of epilab's source.
"""

import hashlib
import multiprocessing
import shutil
import sqlite3
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.misc.appdirs import user_cache_dir

_CONFIG: Any = numba.config
_PACKAGE = Path(__file__).parent
_NOTICE = "epilab is compiling its fast code for this computer. That can take half a minute."
# Numba's settings that change the machine code.
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")


def compiled(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile a function when it is first called, and keep the machine code for later processes.

    Args:
        function: What to compile. Write `@compiled` or `@compiled(error_model="numpy")` above it.
        **options: Those of `numba.njit`, but for `cache`.

    Returns:
        Numba's compiled function, or the plain one under `NUMBA_DISABLE_JIT=1`.

    Example:
        >>> compiled(lambda count: count + 1)(2)
        3
    """
    if function is None:
        return partial(compiled, **options)
    is_ours = Path(function.__code__.co_filename).is_relative_to(_PACKAGE)
    usual, _CONFIG.CACHE_LOCATOR_CLASSES = _CONFIG.CACHE_LOCATOR_CLASSES, _LOCATOR
    try:
        kernel: Any = numba.njit(cache=is_ours and bool(cache_folder()), **options)(function)
    finally:
        _CONFIG.CACHE_LOCATOR_CLASSES = usual
    if kernel is not function:
        kernel.compile = partial(_compile_regardless, kernel, kernel.compile)
    return kernel


def lean(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Compile a function that makes no array and returns none, without Numba's upkeep of arrays.

    Numba otherwise counts the users of an array whenever it is handed on. That takes a third of a
    call from Python, and makes the small steps of a loop ten times slower.
    """
    return compiled(function, _nrt=False, error_model="numpy", no_cfunc_wrapper=True, **options)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a small, lean step into each of its callers, so that calling it costs nothing."""
    return lean(function, forceinline=True)


def _compile_regardless(kernel: Any, compile_or_load: Callable[[Any], Any], types: Any) -> Any:
    """The cache only saves time, so a full disk or a damaged file must not stop a run."""
    with suppress(Exception), _in_turn(kernel.stats.cache_path):
        return compile_or_load(types)
    if tuple(types) not in kernel.signatures:  # it failed in loading, not in saving
        shutil.rmtree(kernel.stats.cache_path or "", ignore_errors=True)
        with suppress(OSError):
            return compile_or_load(types)
    return compile_or_load(types)


@contextmanager
def _in_turn(cache_path: str | None) -> Iterator[None]:
    """Let another process finish this function, or the two could mix up their files."""
    with ExitStack() as stack:
        # SQLite's lock works on every system, and ends with its process. It is done without if
        # the cache is read-only, or if the other process is stuck.
        with suppress(sqlite3.Error):
            if cache_path:
                lock = stack.enter_context(closing(sqlite3.connect(f"{cache_path}.lock", 2)))
                for _ in range(15):
                    try:
                        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
                        break
                    except sqlite3.OperationalError as error:
                        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                            raise
                        _announce()
        yield


@cache
def _announce() -> None:
    """Say once why nothing seems to happen. A notebook that a program runs is left as it is."""
    ipython = sys.modules.get("IPython")
    kernel = getattr(ipython and ipython.get_ipython(), "kernel", None)
    with suppress(Exception):
        if kernel and kernel.get_parent()["content"].get("allow_stdin"):
            print(_NOTICE, flush=True)
        elif not kernel and not multiprocessing.parent_process() and sys.__stderr__:
            print(_NOTICE, file=sys.__stderr__, flush=True)


class _Herald(event.Listener):
    """Numba tells this when it compiles, and not when it loads."""

    def on_start(self, happening: Any) -> None:
        if str(happening.data["dispatcher"].py_func.__module__).startswith("epilab."):
            _announce()

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _Herald())


class Locator:
    """Tells Numba where to cache a function. Numba chooses the names of these methods."""

    def __init__(self, function: Any):
        settings = [getattr(_CONFIG, name, None) for name in _SETTINGS]
        # Short, because Windows limits the length of a path. The files inside have its name.
        self.name = _digest(f"{function.__module__}.{function.__name__}".encode())[:8]
        self.variant = _digest(repr([function.__code__.co_firstlineno, settings]).encode())

    @classmethod
    def from_function(cls, function: Any, file: str) -> "Locator":
        """The locator of one function."""
        return cls(function)

    def get_cache_path(self) -> str:
        """The function's own folder."""
        return str(Path(str(cache_folder()), self.name))

    def ensure_cache_path(self) -> None:
        """Make the folder, just before saving."""
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        """What must be the same for cached code to be used."""
        return _source()

    def get_disambiguator(self) -> str:
        """A part of each file's name."""
        return self.variant


_LOCATOR = f"{__name__}.Locator"


@cache
def cache_folder() -> Path | None:
    """The first of Numba's usual places that has this source's cache, or can take it."""
    own = f"epilab-{_digest(bytes(_PACKAGE))}"
    places = [Path(_CONFIG.CACHE_DIR, own)] if _CONFIG.CACHE_DIR else []
    places += [_PACKAGE / "__pycache__" / "compiled", Path(user_cache_dir("numba", False), own)]
    for place in places:
        if not (place.is_absolute() or _CONFIG.CACHE_DIR):  # as when there is no home
            continue
        with suppress(OSError):
            if not (place / _source()).is_dir():
                shutil.rmtree(place, ignore_errors=True)  # all that it holds is of other sources
                (place / _source()).mkdir(parents=True, exist_ok=True)
            elif not any((place / _source()).iterdir()):
                tempfile.TemporaryFile(dir=place).close()  # empty, so of use only if writable
            return (place / _source()).absolute()
    return None


@cache
def _source() -> str:
    return _digest(b"".join(path.read_bytes() for path in sorted(_PACKAGE.rglob("[!.]*.py"))))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
