"""`epilab teach grade` and `epilab teach mark`: from submissions to a grade sheet."""

import contextlib
import os
import shlex
import tempfile
from pathlib import Path
from urllib.parse import quote

import click

from epilab.cli.lab import server_options, show_token, split_arguments
from epilab.cli.teach import course_option
from epilab.errors import InputError, number

_MAX_JOBS = 64


@click.command()
@click.argument("submissions", type=click.Path(exists=True, path_type=Path))
@click.option("--lesson", required=True, help="Its name, such as 04-test-and-treat.")
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The folder for this lesson's results. Use it again to keep your marks.",
)
@click.option(
    "--roster",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A list of students, a Canvas gradebook export or a Moodle grading worksheet.",
)
@click.option("--column", help="The assignment to fill in, if the roster is from Canvas.")
@click.option(
    "--matches",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A table with the columns file and student. It is remembered in DIR/matches.csv.",
)
@click.option(
    "--accept-lower",
    multiple=True,
    metavar="STUDENT",
    help="Count this student's latest work even if it scores less. Repeat it, or say all.",
)
@click.option(
    "--jobs",
    type=click.IntRange(1, _MAX_JOBS),
    metavar="N",
    help="Notebooks to run at once. The default is one for each core, up to 4.",
)
@click.option(
    "--timeout",
    default=60.0,
    show_default=True,
    metavar="SECONDS",
    help="How long one cell may run.",
)
@click.option(
    "--memory",
    type=click.IntRange(256),
    default=2048,
    show_default=True,
    metavar="MB",
    help="How much memory one notebook may use.",
)
@course_option
def grade(
    submissions: Path,
    lesson: str,
    out: Path,
    roster: Path | None,
    column: str | None,
    matches: Path | None,
    accept_lower: tuple[str, ...],
    jobs: int | None,
    timeout: float,
    memory: int,
    course: Path,
) -> None:
    """Grade a class, and write a grade sheet, feedback and a report.

    SUBMISSIONS is a folder with a folder for each student, a folder of notebooks, or a zip from
    Canvas or Moodle. Students' code runs with your rights: see docs/instructors/grading.md.
    """
    number("--timeout", timeout, 1, 86_400)
    from joblib import cpu_count
    from tqdm import tqdm

    from epilab.classroom.grading.pipeline import grade_class
    from epilab.classroom.grading.reports.class_report import summary

    with tqdm(desc="Grading", unit=" students", disable=None, leave=False, delay=0.5) as bar:

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        graded = grade_class(
            submissions,
            course,
            Path(lesson).name.removesuffix(".ipynb"),  # as the shell completes it
            out,
            roster=roster,
            column=column,
            matches=matches,
            accept_lower=accept_lower,
            jobs=jobs or min(cpu_count(), 4),
            timeout=timeout,
            memory_mb=memory,
            progress=progress,
        )
    results = graded.results
    troubled = [r for r in results if r.status not in ("graded", "missing")]
    lines = [f"{r.student}: {r.status}. {r.detail}" for r in troubled]
    lines += [f"{r.student}: {r.detail}" for r in results if r.has_changed_answer or r.held]
    lines += [f"Changed: {change}" for change in graded.changes]
    lines += [
        f"Whose is {file!r}? {why}" + f" It may be by {candidates}." * bool(candidates)
        for file, candidates, why in graded.doubts
    ]
    if graded.doubts:
        lines.append(f"Name their students in {out / 'matches.csv'}, then grade again.")
    for line in [*lines, *graded.notes, summary(results)]:
        click.echo("".join(c if c.isprintable() else " " for c in line))  # no terminal codes
    folder = click.format_filename(out)
    click.echo(f"Ran {graded.redone} new or changed. See grades.csv and report.html in {folder}.")
    if any(result.pending for result in results):
        click.echo(f"Next: epilab teach mark {shlex.quote(folder)}, then this command again.")
    if graded.failed:
        raise click.ClickException("The grader itself failed for some students: see above.")


@click.command(context_settings={"ignore_unknown_options": True}, options_metavar="")
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="DIR [OPTIONS]")
@click.option("--course", hidden=True, expose_value=False)  # as for the others, but DIR is enough
def mark(arguments: tuple[str, ...]) -> None:
    """Mark the written answers in DIR, in nbgrader's formgrader.

    DIR is the --out of `epilab teach grade`. Run that again afterwards, to bring your marks into
    the sheets. Options, such as --no-browser and --port 8890, go to Jupyter.
    """
    from jupyter_server.serverapp import ServerApp, flags

    from epilab.classroom.grading.gradebook.records import read_marker

    out, options = split_arguments(arguments, flags)
    if len(options) == len(arguments):
        raise InputError("Name the folder of results, as in: epilab teach mark graded")
    lesson = read_marker(out)["lesson"]
    if not any(out.glob("autograded/*")) or not (out / "gradebook.db").is_file():
        raise InputError(f"Nothing in {out} has been graded, so there is nothing to mark.")
    extensions = {"nbgrader.server_extensions.formgrader": True}  # and no other
    page = f"/formgrader/gradebook/{quote(lesson)}/{quote(lesson)}"
    # Formgrader reads its settings from the current folder, and at every request.
    with tempfile.TemporaryDirectory(prefix="epilab-") as settings, contextlib.chdir(settings):
        _configure_formgrader(Path(settings), out, lesson)
        server = ServerApp.instance(jpserver_extensions=extensions, open_browser=True)
        ours = [o for o in server_options(out, options) if not o.startswith("--LabApp")]
        server.initialize([f"--ServerApp.default_url={page}", *ours], find_extensions=False)
        # Formgrader would limit the login cookie to the first page, and its tables stay empty.
        server.identity_provider.cookie_options["path"] = server.base_url
        show_token(server, options)
        click.echo("Marks are saved as you type. Stop with Ctrl-C, then grade again.")
        server.start()


def _configure_formgrader(settings: Path, out: Path, lesson: str) -> None:
    from epilab.classroom.grading.gradebook.database import COURSE_ID, database_url

    (settings / "source" / lesson).mkdir(parents=True)  # formgrader lists the lessons in here
    (settings / "exchange").mkdir()
    values = {
        "course_id": COURSE_ID,
        "root": str(out),
        "db_url": database_url(out / "gradebook.db"),
        "directory_structure": os.path.join("{nbgrader_step}", "{student_id}", "{assignment_id}"),
        "autograded_directory": "autograded",
        # Its buttons for releasing, collecting and feedback then cannot write among the results.
        **{
            f"{step}_directory": str(settings / step)
            for step in ("source", "release", "submitted", "feedback")
        },
    }
    lines = [f"c.CourseDirectory.{name} = {value!a}" for name, value in values.items()]
    lines.append(f"c.Exchange.root = {str(settings / 'exchange')!a}")
    (settings / "nbgrader_config.py").write_text("\n".join(["c = get_config()", *lines, ""]))
