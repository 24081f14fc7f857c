"""A made-up lesson that runs in a moment, and made-up students' copies of it."""

import copy
import json
import shutil
from functools import cache
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from epilab.classroom.authoring.build import label, release
from epilab.classroom.lessons import notebook_path

ROOT = Path(__file__).parents[2]
LESSON = "tiny"
POINTS = {"double": 1, "risk": 2, "average": 4}  # so a total tells which passed
WRITTEN = {"explain": 3}
RIGHT = {
    "double": "def double(x):\n    return x + x",
    "risk": "risk = 1 / 4",
    "average": "def average(values):\n    return np.float64(sum(values)) / len(values)",
    "explain": "Nobody is infected twice.",
}
WRONG = {"double": "def double(x):\n    return x + 2", "risk": "risk = 4"}
SECRET = "7654321"  # only in hidden tests


def marks(name, *, solution=False, points=None):
    flags = {"solution": solution, "grade": points is not None, "locked": not solution}
    worth = {} if points is None else {"points": points}
    return {"nbgrader": {"grade_id": name, "schema_version": 3, "task": False, **flags, **worth}}


def answer(name, source):
    return new_code_cell(
        source, id=f"{name}-answer", metadata=marks(f"{name}-answer", solution=True)
    )


def check(name, source, points):
    return new_code_cell(source, id=name, metadata=marks(name, points=points))


def _exercise(number, title, name, solution, visible, hidden):
    test = (
        f"# Run this cell to check exercise {number}.\n"
        "from epilab.teaching import exercise as _exercise\n\n\n"
        f"@_exercise\ndef _check(check, {name}):\n    {visible}\n"
        f"    ### BEGIN HIDDEN TESTS\n    {hidden}\n    ### END HIDDEN TESTS"
    )
    heading = f"### Exercise {number}. {title} ({POINTS[name]} points)\n\nWrite `{name}`."
    question = new_markdown_cell(heading, id=f"{name}-question")
    return [question, answer(name, solution), check(name, test, POINTS[name])]


def solution(name=LESSON):
    """The instructor's notebook, without outputs."""
    begin, end = "    ### BEGIN SOLUTION\n", "\n    ### END SOLUTION"
    demo = {"tags": ["demo"]}
    cells = [
        new_markdown_cell("# A tiny lesson\n\nThree sums and a question.", id="title"),
        new_code_cell("import numpy as np\n\nimport epilab as el\n\nPEOPLE = 200", id="setup"),
        *_exercise(
            1,
            "Twice",
            "double",
            f"def double(x):\n{begin}    return 2 * x{end}",
            'check.close(double(3), 6, "Multiply by two.")',
            f'check.close(double({SECRET}), 2 * {SECRET}, "It should work for any number.")',
        ),
        new_code_cell("cases = 50\nprint(cases, 'cases')", id="count", metadata=demo),
        new_code_cell("share = cases / PEOPLE\nshare", id="divide", metadata=demo),
        *_exercise(
            2,
            "A risk",
            "risk",
            f"risk = (\n{begin}    50 / PEOPLE{end}\n)",
            'check.that(0 < risk < 1, "A risk lies between 0 and 1.")',
            f'check.close(risk * {SECRET}, {SECRET} / 4, "Divide cases by people.")',
        ),
        new_code_cell("print('A slow figure')", id="figure", metadata=demo),
        *_exercise(
            3,
            "An average",
            "average",
            f"def average(values):\n{begin}    return np.mean(values){end}",
            'check.close(average([1, 3]), 2, "Divide the sum by the count.")',
            f'check.close(average([{SECRET}] * 3), {SECRET}, "Any list should do.")',
        ),
        new_markdown_cell("### Written answer 1. Why? (3 points)", id="explain-question"),
        new_markdown_cell(
            "**Model answer.** Chances overlap.\n\n**Rubric.** 3 points for the overlap.",
            id="explain",
            metadata=marks("explain", solution=True, points=3),
        ),
        new_markdown_cell("## Handing in\n\nSave the notebook and upload it.", id="hand-in"),
    ]
    notebook = new_notebook(cells=cells)
    label(notebook, name)
    return notebook


@cache
def _released(name):
    return nbformat.reads(release(ROOT, name, solution(name)), as_version=4)


def student(name=LESSON, **answers):
    """The students' copy with these answers, such as `student(**RIGHT)`. With none, the blank."""
    notebook = copy.deepcopy(_released(name))
    for exercise, source in answers.items():
        cell(notebook, exercise if exercise in WRITTEN else f"{exercise}-answer").source = source
    return notebook


def cell(notebook, cell_id):
    return next(each for each in notebook.cells if each.get("id") == cell_id)


def saved(notebook):
    """The file's bytes. Unlike nbformat, this mends nothing on the way."""
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode()


def write_course(root, name=LESSON):
    """Make `root` a course with this lesson in solutions/ and course/, and return it."""
    root.mkdir(parents=True, exist_ok=True)
    shutil.copy(ROOT / "nbgrader_config.py", root)
    for folder, notebook in (("solutions", solution(name)), ("course", student(name))):
        path = notebook_path(root / folder, name)
        path.parent.mkdir(parents=True)
        nbformat.write(notebook, path)
    return root
