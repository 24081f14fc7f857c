"""The first page and the instructors' guide say what the notebooks do."""

import re

import pytest
from lesson_tools import LESSONS, ROOT, cells, read

FIRST_PAGE = (ROOT / "course/README.md").read_text(encoding="utf-8")
GUIDE = (ROOT / "docs/instructors/teaching.md").read_text(encoding="utf-8")


def opening(lesson):
    return read("course", lesson).cells[0].source


def minutes(lesson):
    return int(re.search(r"\*\*Time:\*\* about (\d+) minutes", opening(lesson))[1])


def figures(lesson):
    auto, written = (
        [cell.metadata.nbgrader.points for cell in cells(lesson, kind, folder="course")]
        for kind in ("check", "written")
    )
    return [minutes(lesson), len(auto), sum(auto), len(written), sum(written), sum(auto + written)]


def row(name, numbers):
    return f"| {name} | " + " | ".join(f"{number:g}" for number in numbers) + " |"


def test_the_pages_list_every_lesson_in_order():
    assert re.findall(r"^\| \d+ \| \[.*?\]\((.*?)/", FIRST_PAGE, re.M) == LESSONS
    assert re.findall(r"^\| `(.*?)` \|", GUIDE, re.M) == LESSONS


@pytest.mark.parametrize("lesson", LESSONS)
def test_the_first_page_gives_the_title_link_and_time(lesson):
    number, title, question = re.match(r"# (\d+)\. (.*?): (.*)", opening(lesson)).groups()
    line = f"| {number} | [{title}]({lesson}/{lesson}.ipynb) | {question} | {minutes(lesson)} |"
    assert line.lower() in FIRST_PAGE.lower()


@pytest.mark.parametrize("lesson", LESSONS)
def test_the_guide_gives_the_time_points_and_objectives(lesson):
    assert row(f"`{lesson}`", figures(lesson)) in GUIDE
    heading = re.match(r"# [^:]*", opening(lesson))[0]
    objectives = "\n".join(re.findall(r"^- .*", opening(lesson), re.M))
    assert objectives and f"##{heading}\n\n{objectives}\n" in GUIDE


def test_the_guides_totals_add_up():
    assert row("Total", map(sum, zip(*map(figures, LESSONS), strict=True))) in GUIDE


def test_each_term_of_the_glossary_is_in_the_lesson_that_it_names():
    entry = r"^\| \*\*(.*?)(?: \(.*\))?\*\* \| .* \| (\d+)[\d, ]* \|$"
    terms = re.findall(entry, FIRST_PAGE, re.M)
    assert len(terms) == FIRST_PAGE.count("\n| **") > 0
    prose = [" ".join(cell.source for cell in cells(name, "text")).lower() for name in LESSONS]
    words = [(word, int(number)) for term, number in terms for word in term.lower().split(", ")]
    assert [(word, number) for word, number in words if word not in prose[number]] == []
