"""What runs inside a grading kernel: ipykernel, with a clock and a cap on output for each cell.

It also remembers what the lesson's names and Python's built-ins meant, so that a cell can be run
as if the student had not reused them. It is run by its path, to spare the import of epilab.
"""

import ast
import builtins
import importlib
import json
import linecache
import os
import random
import signal
import sys
import traceback
import types
from collections.abc import Iterator
from typing import Any

MAX_CHARACTERS = 20_000  # of printed text, for each cell
MAX_DISPLAYS = 20
MAX_DISPLAY_BYTES = 1_000_000

_ABSENT = object()
# These mostly mean that a package, file or variable was on the student's computer and is not
# here. The rest of the cell still runs.
_LEFT_AT_HOME = ("ImportError", "OSError", "UsageError", "NameError")
_STOPS = {
    "OutOfTime": "time",
    "SystemExit": "exit",
    "KeyboardInterrupt": "exit",
    "StdinNotImplementedError": "input",
    "MemoryError": "memory",
}


class OutOfTime(BaseException):
    """Not an Exception, so that `except Exception` in a loop does not swallow it."""

    def _render_traceback_(self) -> list[str]:
        return ["This cell ran out of time."]


class CellLimits:
    """The grader calls `begin` before each cell and `end` after it."""

    def __init__(self, kernel: Any) -> None:
        self.shell = kernel.shell
        self.names = self.shell.user_ns
        self.meanings = {
            name: self.names.get(name, _ABSENT) for name in dir(builtins) if name[0] != "_"
        }
        self.functions: dict[types.ModuleType, dict[str, Any]] = {}
        self._keep_functions(builtins)
        self.set_aside: list[tuple[dict[str, Any], str, Any, Any]] = []
        self.running = self.characters = self.displays = self.display_bytes = 0
        self.forgiving = False
        self.filename = ""
        self.error: BaseException | None = None
        self.missing: list[str] = []

        self._run_code, self.shell.run_code = self.shell.run_code, self.run_code
        self._send, kernel.session.send = kernel.session.send, self.send
        # Left alone, exit() ends the kernel a moment later, in the middle of some other cell.
        self.shell.ask_exit = sys.exit
        for stream in (sys.stdout, sys.stderr):
            self._cap(stream)

    def begin(self, seconds: float, forgiving: bool, restore: bool, theirs: list[str]) -> None:
        """Start the clock.

        A `forgiving` cell runs on past a statement that needs something left at home. `restore`
        gives reused names their earlier meanings for this cell. `theirs` are names that the
        student is now meant to define.
        """
        self.characters = self.displays = self.display_bytes = 0
        self.forgiving, self.error, self.filename = forgiving, None, ""
        self.missing = []
        importlib.invalidate_caches()  # the student's files arrive after the kernel has started
        sys.last_value = None
        for name in theirs:
            self.meanings.pop(name, None)
        self.set_aside = list(self._reused()) if restore else []
        for space, name, meaning, _ in self.set_aside:
            _bind(space, name, meaning)
        if hasattr(signal, "setitimer"):  # elsewhere the grader ends the whole kernel instead
            signal.signal(signal.SIGALRM, self._ring)
            signal.setitimer(signal.ITIMER_REAL, seconds, 0.5)

    def end(self, keep: list[str], hidden: list[int]) -> str:
        """Say how the cell went, without quoting its `hidden` lines. Remember the names `keep`."""
        if hasattr(signal, "setitimer"):
            signal.setitimer(signal.ITIMER_REAL, 0)
        error = self.error or sys.last_value  # the second was shown, but caught by a widget
        for space, name, meaning, reuse in self.set_aside:
            if space.get(name, _ABSENT) is meaning and name not in keep:
                _bind(space, name, reuse)
        for name in keep:
            if name in self.names and not error:
                self.meanings[name] = self.names[name]
                self._keep_functions(self.names[name])
        kinds = [kind for cause in _causes(error) for kind in _kinds(cause)]
        report = {
            "error": type(error).__name__ if error else "",
            "hint": self._hint(error, hidden)[:600] if error else "",
            "stop": next((_STOPS[kind] for kind in kinds if kind in _STOPS), ""),
            "flooded": self.characters > MAX_CHARACTERS or self.displays > MAX_DISPLAYS,
            "reused": sorted({name for _, name, _, _ in self._reused()}),
            "missing": [*self.missing, *_missing(error, files=not hidden)][:5],
        }
        self.error = sys.last_value = sys.last_traceback = None  # these hold on to memory
        return json.dumps(report)

    async def run_code(self, code: types.CodeType, result: Any = None, **options: Any) -> bool:
        """IPython calls this for each statement of a cell, and stops when it returns True."""
        self.filename = self.filename or code.co_filename
        self.running += 1
        try:
            failed = await self._run_code(code, result, **options)
        finally:
            self.running -= 1
        if not failed or result is None:
            return failed
        if self.forgiving and set(_kinds(result.error_in_exec)) & set(_LEFT_AT_HOME):
            self.error = self.error or result.error_in_exec
            self.missing += _missing(result.error_in_exec, files=True)
            return False
        self.error = result.error_in_exec
        return True

    def send(self, stream: Any, message: Any, content: Any = None, *more: Any, **rest: Any) -> Any:
        """Drop displays past the cap, and all talk with widgets, which can stall or hide errors."""
        kind = message if isinstance(message, str) else message["header"]["msg_type"]
        if kind.startswith("comm_") or kind in ("clear_output", "update_display_data"):
            return None
        if kind in ("display_data", "execute_result"):
            size = len(str(content or message["content"]))
            self.displays += 1
            self.display_bytes += size
            over = self.displays > MAX_DISPLAYS or self.display_bytes > MAX_DISPLAY_BYTES
            if over and not (kind == "execute_result" and size < 500):  # it may be partial credit
                return None
        return self._send(stream, message, content, *more, **rest)

    def _cap(self, stream: Any) -> None:
        write, flush = stream.write, stream.flush

        def capped(text: str) -> int:
            room = MAX_CHARACTERS - self.characters
            self.characters += len(text)
            if room >= 0:
                write(text if len(text) <= room else text[:room] + "\n... Output truncated ...\n")
            return len(text)

        def flush_unless_flooding() -> None:
            if not (self.running and self.characters > MAX_CHARACTERS):
                flush()

        stream.write, stream.flush = capped, flush_unless_flooding

    def _ring(self, *unused: Any) -> None:
        if self.running:
            raise OutOfTime

    def _keep_functions(self, module: Any) -> None:
        """So that `np.mean = 3` can be undone too. The kernel itself swaps `input` at each cell."""
        if isinstance(module, types.ModuleType) and module not in self.functions:
            public = {k: v for k, v in vars(module).items() if k[0] != "_" and k != "input"}
            self.functions[module] = {k: v for k, v in public.items() if callable(v)}

    def _reused(self) -> Iterator[tuple[dict[str, Any], str, Any, Any]]:
        """For each name that has lost its meaning: its namespace, itself, the old and the new."""
        spaces = [(self.names, self.meanings), *((vars(m), f) for m, f in self.functions.items())]
        for space, meanings in spaces:
            for name, meaning in meanings.items():
                if space.get(name, _ABSENT) is not meaning:
                    yield space, name, meaning, space.get(name, _ABSENT)

    def _hint(self, error: BaseException, hidden: list[int]) -> str:
        *_, root = causes = list(_causes(error))
        frames = [step for cause in causes for step in traceback.walk_tb(cause.__traceback__)]
        lines = [line for frame, line in frames if frame.f_code.co_filename == self.filename]
        if "CheckFailed" in _kinds(root):
            return _text(root)
        if not set(lines) & set(hidden):
            if "CheckFailed" in _kinds(error):
                return _text(error)
            if isinstance(error, AssertionError) and lines and not _text(error):
                return f"This does not hold: {linecache.getline(self.filename, lines[-1]).strip()}"
            return f"{type(error).__name__}: {_text(error)}".removesuffix(": ")
        # An error's message can hold a hidden input or the expected value, so it is left out.
        if not isinstance(root, AssertionError):
            return f"Your answer stopped with {type(root).__name__} on an input of a hidden test."
        for node in ast.walk(ast.parse("".join(linecache.getlines(self.filename)))):
            match node:
                case ast.Assert(msg=ast.Constant(value=str(hint))) if hint == _text(root):
                    return hint
        return "Your answer did not pass a hidden test, which tries other inputs."


def _bind(space: dict[str, Any], name: str, value: Any) -> None:
    if value is _ABSENT:
        space.pop(name, None)
    else:
        space[name] = value


def _kinds(error: BaseException) -> list[str]:
    return [kind.__name__ for kind in type(error).__mro__]


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """The error, then each that it was raised from."""
    for _ in range(10):
        if error is not None:
            yield error
            error = error.__cause__


def _missing(error: BaseException | None, files: bool) -> Iterator[str]:
    """The module or file that was not found. A file's name could be a hidden test's input."""
    for cause in _causes(error):
        if isinstance(cause, ModuleNotFoundError):
            yield f"the module {cause.name or _text(cause)}"[:200]
        elif isinstance(cause, FileNotFoundError) and files:
            yield f"the file {cause.filename or _text(cause).removesuffix(' not found.')}"[:200]


def _text(error: BaseException) -> str:
    if isinstance(error, SyntaxError) and error.lineno:  # without the kernel's name for the cell
        return f"{error.msg} (line {error.lineno})"
    try:
        return str(error)
    except Exception:
        return ""


def main(preload: str, arguments: list[str]) -> None:
    """Run the kernel. The module `preload` is imported first, at no cost to any cell's time."""
    from ipykernel.kernelapp import IPKernelApp

    sys.modules["debugpy"] = None  # type: ignore[assignment]  # slow to load, and nobody debugs
    app = IPKernelApp.instance()
    app.initialize(arguments)
    __import__(preload)
    # The student's own modules come last, so that none can stand in for an installed one.
    here = os.getcwd()
    sys.path[:] = [*(path for path in sys.path if os.path.realpath(path) != here), here]
    # So that an answer that draws without a seed gets the same mark each time.
    random.seed(0)
    if "numpy" in sys.modules:
        sys.modules["numpy"].random.seed(0)
    vars(sys)["cell_limits"] = CellLimits(app.kernel)
    app.start()


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
