"""All the sheets and pages of a class, written afresh from the records and the gradebook."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.api import Gradebook
from nbgrader.utils import is_grade, is_task

from epilab.classroom.grading.gradebook import database, records, regrading
from epilab.classroom.grading.gradebook.formgrader_copy import answer_cells
from epilab.classroom.grading.gradebook.records import Record
from epilab.classroom.grading.gradebook.scores import (
    Result,
    result_of,
    shown,
    write_exercises,
    write_grades,
)
from epilab.classroom.grading.intake.earlier_runs import Memory
from epilab.classroom.grading.intake.rosters import Student
from epilab.classroom.grading.reports.class_report import Tally, report_page
from epilab.classroom.grading.reports.feedback import feedback_page, page_name
from epilab.classroom.grading.reports.uploads import Upload


def write_outputs(
    out: Path,
    lesson: str,
    notebook: NotebookNode,
    book: Gradebook,
    students: list[Student],
    upload: Upload | None,
    notes: list[str],
    memory: Memory,
    moved: Mapping[str, str],
) -> tuple[list[Result], list[str]]:
    """Write them aside, then move them into place. Return the results, and the changed scores.

    One student's record is in memory at a time.
    """
    stage = out / ".unfinished"
    shutil.rmtree(stage, ignore_errors=True)
    (stage / "feedback").mkdir(parents=True)
    marks, comments = database.read_marks(book), database.read_comments(book)
    cells = answer_cells(notebook)
    out_of = sum(c.metadata.nbgrader.points for c in notebook.cells if is_grade(c) or is_task(c))
    results: list[Result] = []
    tallies: dict[str, Tally] = {}
    scores: dict[int, float] = {}  # by row of the roster
    rescaled: list[str] = []
    taken: set[str] = set()  # names of pages
    for student in students:
        key = student.key
        record = records.read_record(out, key) if key else None
        page = page_name(student.label, taken)
        result = result_of(student, record, marks.get(key, {}), out_of, page)
        results.append(result)
        if waiting := _set_aside(record, result):
            notes.append(
                f"{student.label}: the notebook may be from another edition of the lesson, so "
                f"you must mark {', '.join(waiting)}. Until then that counts 0."
            )
        said = {
            exercise: [comments[key, name] for name in names if (key, name) in comments]
            for exercise, names in cells.items()
        }
        text = feedback_page(lesson, result, record, said)
        (stage / page).write_text(text, "utf-8", "replace")
        for exercise in record.exercises if record else []:
            tally = tallies.setdefault(exercise.grade_id, Tally(exercise.title, exercise.points))
            tally.add(exercise, result.marks[exercise.grade_id])
        if student.member and result.score is not None:
            scores[student.member.row] = result.score
            if result.max_score and shown(result.max_score) != shown(out_of):
                # A kept 6 of 6 must not become 6 of 8 because the lesson has grown since.
                scores[student.member.row] *= out_of / result.max_score
                rescaled.append(
                    f"{student.label}, {shown(result.score)} of {shown(result.max_score)}"
                )
    write_grades(results, lesson, stage / "grades.csv")
    write_exercises(results, list(cells), stage / "exercises.csv")
    if upload:
        (stage / upload.name).write_bytes(upload.filled(scores, out_of, notes))
        if rescaled:
            notes.append(
                "Grades from when the lesson had another total keep their percentage in it: "
                f"{'; '.join(rescaled)}."
            )
        if left_out := sum(r.score is not None for r in results) - len(scores):
            notes.append(f"It lacks {left_out} graded, whom the roster does not match.")
        if any(result.pending for result in results):
            notes.append("Unmarked answers count 0 in it: mark them, and grade again, first.")
    changes = regrading.changes(results, moved, memory)
    doubts = [doubt for student in students for doubt in student.doubts]
    report = report_page(lesson, results, tallies.values(), notes, changes, doubts)
    (stage / "report.html").write_text(report, "utf-8", "replace")
    drafts = {p.relative_to(stage).as_posix(): p for p in sorted(stage.rglob("*")) if p.is_file()}
    records.move_into_place(out, drafts, notes)
    shutil.rmtree(stage)
    return results, changes


def _set_aside(record: Record | None, result: Result) -> list[str]:
    """The exercises that wait for a mark only because the task may have been another."""
    return [
        each.grade_id
        for each in (record.exercises if record else [])
        if each.earned is None and each.state != "written"
        if not result.marks[each.grade_id].by_hand
    ]
