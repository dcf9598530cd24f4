"""What is slow to load stays unloaded until it is needed."""

import json
import subprocess
import sys
from pathlib import Path

HEAVY = {"h5py", "jinja2", "matplotlib", "plotly", "scipy.stats", "sklearn", "streamlit"}
RUN = """
import json, sys
from leapp_core import analyze
imported = list(sys.modules)
from leapp_core.cli import main
status = main(["run", *sys.argv[1:]])
print(json.dumps([status, imported, list(sys.modules)]))
"""


def test_neither_the_import_nor_a_default_run_of_three_against_three_loads_a_heavy_module(tmp_path, simulated):
    sheet = simulated.study.samples[["treatment"]].groupby("treatment").head(3)
    sheet.to_csv(tmp_path / "sheet.csv")
    simulated.study.expression[sheet.index][:400].to_csv(tmp_path / "matrix.csv")
    arguments = [tmp_path / "matrix.csv", tmp_path / "sheet.csv", "--primary", "treatment", "-o", tmp_path / "out.csv"]
    printed = subprocess.check_output([sys.executable, "-c", RUN, *arguments], cwd=Path(__file__).parents[1])
    status, imported, after_the_run = json.loads(printed)
    assert status == 0
    assert not {*HEAVY, "leapp_core.io", "scipy.cluster", "scipy.sparse"} & set(imported)
    assert not HEAVY & set(after_the_run)


def test_starting_the_app_leaves_the_libraries_to_the_server():
    start = "import os, sys; from leapp_core.cli import main; os.execve = lambda *_: print(*sys.modules); main([])"
    loaded = subprocess.check_output([sys.executable, "-c", start], cwd=Path(__file__).parents[1], text=True).split()
    assert {"leapp_core.cli.serve", "numpy", "pandas"} & set(loaded) == {"leapp_core.cli.serve"}
