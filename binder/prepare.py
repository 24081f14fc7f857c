"""Does at build time what a student would otherwise wait for, and sets up JupyterLab."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import epilab as el
from epilab.cli import main
from epilab.cli.lab import write_settings

COURSE = Path(__file__).resolve().parents[1] / "course"


def compile_kernels() -> None:
    """Numba compiles a function when it is first called, and keeps the result beside its source."""
    with tempfile.TemporaryDirectory() as scratch:
        for name in el.gallery.STUDIES:  # their figures also make matplotlib list the fonts
            runs = ["--runs=2"] if el.gallery.STUDIES[name].random else []
            main(["run", name, *runs, f"--out={scratch}/{name}"], standalone_mode=False)

    # What the lessons use and the gallery does not.
    network = el.fit_network(100, {el.terms.edges(): 40, el.terms.concurrent(): 15}, duration=10)
    network.diagnose(steps=20, runs=2, seed=1)
    network.partnerships(steps=20, seed=1)
    turnover = {"arrival_rate": 0.01, "departure_rate": 0.01}
    changing = el.fit_network(500, {el.terms.edges(): 200}, duration=10, departure_rate=0.01)
    sir = el.basic_model("SIR", changing, infected=10, inf_prob=0.5, rec_rate=0.1, **turnover)
    sir.run(steps=20, runs=1, seed=1, progress=False)
    main_ties = el.layer({el.terms.edges(): 100}, duration=2)
    casual = el.layer({el.terms.edges(): 50, el.terms.nodefactor("has_main", True): 20}, duration=1)
    for each in network, el.fit_layers(500, {"main": main_ties, "casual": casual}):
        sis = el.basic_model("SIS", each, infected=10, inf_prob=0.5, rec_rate=0.1)
        sis.sweep({"inf_prob": [0.2, 0.5]}, steps=20, seed=1, progress=False)


def set_up_jupyterlab(settings: Path) -> None:
    """Show only course/, open on its first page, and leave out the instructors' pages."""
    write_settings(settings)
    server = {"ServerApp": {"root_dir": str(COURSE)}}
    (settings / "jupyter_server_config.json").write_text(json.dumps(server), encoding="utf-8")

    # Binder chooses the first address itself, so the page is opened by a saved layout.
    page = "markdownviewer-widget:README.md"
    dock = {"type": "tab-area", "currentIndex": 0, "widgets": [page]}
    layout = {
        "layout-restorer:data": {
            "main": {"dock": dock, "current": page},
            "left": {"collapsed": False, "current": "filebrowser", "widgets": ["filebrowser"]},
            "relativeSizes": [0.2, 0.8, 0],
        },
        page: {"data": {"path": "README.md", "factory": "Markdown Preview"}},
    }
    workspace = json.dumps({"data": layout, "metadata": {"id": "default"}})
    command = [sys.executable, "-m", "jupyterlab", "workspaces", "import", "-"]
    subprocess.run(command, input=workspace, text=True, check=True)


if __name__ == "__main__":
    compile_kernels()
    set_up_jupyterlab(Path(os.environ["JUPYTER_CONFIG_PATH"]))
