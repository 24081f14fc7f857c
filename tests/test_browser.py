"""What a student sees: `epilab lab` in a real browser, from the first page to a passed check."""

import os
import re
import shutil
import subprocess
import sys
import time

import pytest
from playwright.sync_api import expect, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PATIENCE = 180  # seconds: the first simulation after installing also compiles the sampler

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on PATH to drive JupyterLab in"),
]


@pytest.fixture
def link(tmp_path):
    """The address that `epilab lab` prints, for a student who has never used Jupyter."""
    homes = {f"JUPYTER_{k.upper()}_DIR": str(tmp_path / k) for k in ("config", "data", "runtime")}
    log = tmp_path / "log"
    with log.open("w") as output:
        server = subprocess.Popen(
            [sys.executable, "-m", "epilab", "lab", tmp_path / "work", "--no-browser", "--port=0"],
            env={**os.environ, **homes},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not (found := re.search(r"(http://127\.0\.0\.1:\S+token=\w+)\s", log.read_text())):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        yield found[1]
    finally:
        server.terminate()
        server.wait(60)


@pytest.fixture
def page(link):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        # JupyterLab draws only the cells in view, so the window is as tall as the lesson.
        page = browser.new_page(viewport={"width": 1100, "height": 9000})
        page.set_default_timeout(PATIENCE * 1000)
        expect.set_options(timeout=PATIENCE * 1000)
        page.goto(link)
        yield page
        browser.close()


def answer(page, text):
    """Type an answer to exercise 1, then run it and its check, as the lesson says to."""
    editor = page.locator(".jp-CodeCell .cm-content", has_text="survey_prevalence =")
    editor.click()
    editor.fill(f"survey_prevalence = {text}")
    page.keyboard.press("Shift+Enter")
    expect(page.locator(".jp-Cell.jp-mod-active")).to_contain_text("check exercise 1")
    page.keyboard.press("Shift+Enter")


def test_a_student_works_the_first_lesson(page):
    first_page = page.locator(".jp-MarkdownViewer")
    expect(first_page.locator("h1")).to_contain_text("Epidemics on partnership networks")
    expect(page.get_by_role("menuitem", name="Nbgrader")).to_have_count(0)
    first_page.get_by_role("link", name="Getting started").first.click()
    expect(page.get_by_text("| Idle")).to_be_visible()

    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator('.lm-Menu [data-command="runmenu:run-all"]').click()
    figure = page.locator("img.widget-image")
    expect(figure).to_be_visible()
    errors = page.locator('[data-mime-type="application/vnd.jupyter.stderr"]')
    untried = page.locator(".jp-OutputArea-output", has_text="○ Not tried yet.")
    expect(page.get_by_text(re.compile(r"^0 of \d+ exercises pass"))).to_be_visible()
    assert untried.count() == page.get_by_text("0 points so far").count() >= 5
    expect(errors).to_have_count(0)  # nothing is red

    before = figure.screenshot()
    address = figure.get_attribute("src")
    page.locator(".widget-slider", has_text="rec_rate").locator(".noUi-base").click()
    expect(figure).not_to_have_attribute("src", address)
    page.wait_for_function("image => image.complete", arg=figure.element_handle())
    assert figure.screenshot() != before

    hint = page.locator("details p", has_text="A share is the part divided by the whole")
    expect(hint).to_be_hidden()
    page.locator("summary").first.click()
    expect(hint).to_be_visible()
    expect(page.locator("details p", has_text="If 5 of 20 people")).to_be_hidden()

    check = page.locator(".jp-CodeCell", has_text="check exercise 1")
    verdict = check.locator(".jp-OutputArea-output")
    answer(page, "30")
    expect(verdict).to_have_text(
        re.compile(r"^✗ Not yet\. Give the share[\s\S]*the number infected")
    )
    answer(page, "30 / 250")
    expect(verdict).to_have_text("✓ survey_prevalence passes. Well done.")
    expect(check.locator(".cm-content")).to_be_hidden()  # still folded
