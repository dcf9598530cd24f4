import os
import subprocess
import sys
import zipfile
from pathlib import Path

import leapp_core as lc
from tests.browser.driver import serve


def files_in(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
    return {path.relative_to(folder).as_posix() for path in files}


def test_the_wheel_alone_serves_the_app_and_runs_the_command(user, simulated, write, run_command, own_port, tmp_path):
    root, site = Path(__file__).parents[2], tmp_path / "site"
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=root, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert sorted(path.name.partition("-")[0] for path in site.iterdir()) == ["leapp_core", "leapp_explorer"]
    assert files_in(site / "leapp_core") == files_in(root / "leapp_core") | {
        "_app/app.py",
        *(f"_app/{folder}/{name}" for folder in ("pages", ".streamlit") for name in files_in(root / folder)),
    }
    metadata = next(site.glob("*.dist-info/METADATA")).read_text()
    assert all(name in metadata for name in ("Artistic-2.0", "CC-BY-4.0", "License-File: NOTICE.md"))

    with serve({"PYTHONPATH": str(site)}, folder=tmp_path, port=own_port) as server:
        user.open(f"{server.url}/genes?example=geuvadis")
        user.type("Search", "kdm5d")
        user.sees("“KDM5D”: log2 fold change")
        user.press("Save figure")
        assert user.download("PDF").startswith(b"%PDF")
        user.page.keyboard.press("Escape")
        user.go("Export")
        assert b"50 sets in Hallmark" in user.download("Report")
        user.go("Guide")
        user.sees("Choosing k")
    arguments = [*write(lc.Study(simulated.study.expression[:300], simulated.study.samples)), "--primary", "treatment"]
    script = f"import leapp_core.cli as cli; assert cli.__file__.startswith({str(site)!r}); cli.main()"
    command, variables = [sys.executable, "-c", script, "run", *arguments], {**os.environ, "PYTHONPATH": str(site)}
    assert subprocess.check_output(command, cwd=tmp_path, env=variables) == run_command(*arguments)
