"""Random walks of a hurried user. Each must end with the command's CSV, and no setting that it did not make."""

from __future__ import annotations

import io
import random
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
from playwright.sync_api import expect

from benchmarks.core import synthetic
from benchmarks.figures import Measurement
from leapp_core.cli import main
from leapp_core.datasets import EXAMPLES
from leapp_core.export.saved import open_saved
from leapp_core.io import Upload
from leapp_core.settings import Settings
from leapp_core.stats.factors.methods import METHODS
from leapp_core.study import Study
from pages.server.persistence.disk_store import kept_path
from tests.browser.driver import User, chromium, serve

WALKS = 12
STEPS = 30
PAGES = ("Data", "Design", "Factors", "Genes", "Compare", "Export", "Guide")


@dataclass(frozen=True, eq=False)
class ExpectedChoices:
    """What the user believes to be loaded and chosen. The sheet's first column is the one compared."""

    study: Study
    sheet: pd.DataFrame
    contrast: tuple[str, str]
    uploaded: bool
    covariates: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    method: str = "leapp"
    rank: int | None = None


class Walk:
    """One user's random acts in the app. An act waits for the control that it needs, and seldom for the page's answer.

    Attributes
    ----------
    kept : The server's data folder.
    trail : The names of the acts so far.
    """

    def __init__(self, user: User, url: str, kept: Path, folder: Path, seed: int) -> None:
        self.user = user
        self.kept = kept
        self.folder = folder
        self.random = random.Random(seed)
        self.trail: list[str] = []
        self.page = "Data"
        user.open(url)
        self.upload()

    def run(self, steps: int) -> None:
        acts: list[Callable[[], None]] = [self.upload, self.replace_sheet, self.load_example, self.reload]
        acts += [self.edit, self.move_k, self.switch_page, self.download] * 2
        acts += [self.add_covariate, self.leave_out, self.pick_method]
        try:
            # Shuffled rounds, so that even a short walk does a bit of everything.
            while len(self.trail) < steps:
                for act in self.random.sample(acts, len(acts))[: steps - len(self.trail)]:
                    self.trail.append(act.__name__)
                    act()
            self.download()
        except Exception as error:
            error.add_note(f"After: {', '.join(self.trail)}")
            raise

    def upload(self) -> None:
        """Half of the studies share their samples' names, so that a sheet fits the wrong matrix."""
        study = synthetic(400, 16, 2, self.random.randrange(1000))
        letter = self.random.choice("xy")
        names = [f"{letter}{chr(97 + place)}q" for place in range(16)]
        study = Study(study.expression.set_axis(names, axis=1).round(3))
        self.now = ExpectedChoices(study, self._new_sheet(names), ("drug", "ctrl"), uploaded=True)
        self._visit("Data")
        gap = self.random.choice([0, 30, 100, 400])
        self.user.upload_both(*self._files(), sheet_first=self.random.random() < 0.5, gap_ms=gap)

    def replace_sheet(self) -> None:
        if not self.now.uploaded:
            return self.upload()
        sheet = self._new_sheet(list(self.now.sheet.index))
        kept = tuple(name for name in self.now.covariates if name in sheet)
        rank = self.now.rank if kept == self.now.covariates else None
        self.now = replace(self.now, sheet=sheet, covariates=kept, rank=rank)
        self._visit("Data")
        return self.user.upload(self._files()[1], sheet=True)

    def load_example(self) -> None:
        example = EXAMPLES["simulated"]
        study = example.load()
        self.now = ExpectedChoices(study, study.samples, ("treated", "control"), uploaded=False)
        self._visit("Data")
        button = self.user.page.get_by_role("button", name=example.title)
        if not button.is_visible():
            self.user.tick("Examples and template files")
        self.user.press(example.title)

    def edit(self) -> None:
        row = self.random.randrange(3)
        sheet = self.now.sheet.copy()
        texts = self.random.choices(self.now.contrast, k=self.random.randint(2, 4))
        sheet.iloc[row : row + len(texts), 0] = texts
        self.now = replace(self.now, sheet=sheet)
        self._visit("Data")
        self.user.unfold("Sample sheet")
        self.user.type_down(texts, row=row)

    def move_k(self) -> None:
        self.user.settle()
        at = int(self.user.slider.input_value())
        if self.now.rank not in (None, at):
            raise AssertionError(f"The slider is at {at}, and not at {self.now.rank}.")
        target = self.random.choice([k for k in range(5) if k != at])
        for _ in range(abs(target - at)):
            self.user.slider.press("ArrowRight" if target > at else "ArrowLeft")
        self.now = replace(self.now, rank=target)

    def add_covariate(self) -> None:
        if unused := [name for name in ("sex", "site") if name in self.now.sheet and name not in self.now.covariates]:
            self._visit("Design")
            name = self.random.choice(unused)
            self.user.pick("Covariates", name)
            self.now = replace(self.now, covariates=(*self.now.covariates, name), rank=None)

    def leave_out(self) -> None:
        if not self.now.exclude:
            self._visit("Data")
            name = self.random.choice(list(self.now.sheet.index[:4]))
            self.user.unfold("Sample sheet")
            self.user.pick("Samples to leave out", name)
            self.now = replace(self.now, exclude=(name,), rank=None)

    def pick_method(self) -> None:
        method = self.random.choice([name for name in ("leapp", "sva", "eigenstrat") if name != self.now.method])
        self.user.pick("Method", "limma (no hidden factors)" if method == "raw" else METHODS[method].label)
        self.now = replace(self.now, method=method)

    def switch_page(self) -> None:
        self.page = self.random.choice([page for page in PAGES if page != self.page])
        self.user.menu(self.page).click()

    def reload(self) -> None:
        self.user.settle()
        self.user.open(self.user.page.url)

    def download(self) -> None:
        if self.page != "Genes":
            self._visit("Genes")
        got = self.user.download("Download all genes")
        wanted = self._from_the_command()
        if not self.now.uploaded:
            # An example has annotation, which its matrix as a file does not.
            wanted_table, got_table = (pd.read_csv(io.BytesIO(content), dtype=str) for content in (wanted, got))
            got, wanted = (table[wanted_table.columns].to_csv().encode() for table in (got_table, wanted_table))
        if got != wanted:
            raise AssertionError("The download is not the command's CSV.")
        expect(self.user.page.get_by_test_id("stAlertContentError")).to_have_count(0)
        # The kept file follows a moment behind.
        for _ in range(300):
            difference = self._difference()
            if not difference:
                return
            time.sleep(0.1)
        raise AssertionError(difference)

    def _difference(self) -> str | None:
        """How the settings on the server differ from those that the walk made."""
        now = self.now
        path = kept_path(self.kept, self.user.page.url.partition("w=")[2])
        untouched = not (now.uploaded or now.covariates or now.exclude) and (now.method, now.rank) == ("leapp", None)
        try:
            on_server = open_saved(Upload("kept", path.read_bytes())).settings
        except (OSError, ValueError) as error:
            # An example that nobody has touched is kept by name alone.
            return None if untouched and path.exists() else repr(error)
        asked = {"contrast": now.contrast, "covariates": now.covariates, "exclude": now.exclude}
        spec = replace(on_server.spec, primary=now.sheet.columns[0], numeric=(), categorical=(), **asked)  # type: ignore[arg-type]
        made = Settings(spec, now.method, now.rank)
        on_server = replace(on_server, stored_assumption=None)
        return None if on_server == made else f"The server has {on_server}, and the walk made {made}."

    def _from_the_command(self) -> bytes:
        now = self.now
        out = self.folder / "out.csv"
        flags = ["--primary", now.sheet.columns[0], "--contrast", *now.contrast, "--method", now.method, "-o", out]
        flags += [f"--covariate={name}" for name in now.covariates] + [f"--exclude={name}" for name in now.exclude]
        if now.rank is not None:
            flags.append(f"--rank={now.rank}")
        with redirect_stderr(io.StringIO()) as stderr:
            if main(["run", *map(str, [*self._files(), *flags])]):
                raise AssertionError(stderr.getvalue())
        return out.read_bytes()

    def _new_sheet(self, names: list[str]) -> pd.DataFrame:
        columns = {"treatment": ["ctrl"] * 8 + ["drug"] * 8}
        for name, levels in self.random.sample([("sex", "fm"), ("site", "uv")], self.random.randint(1, 2)):
            columns[name] = [level for _ in range(2) for level in self.random.sample(levels * 4, 8)]
        return pd.DataFrame(columns, pd.Index(names, name="sample"))

    def _files(self) -> tuple[Path, Path]:
        study = self.now.study
        matrix = self.folder / "matrix.csv"
        sheet = self.folder / "sheet.csv"
        study.expression.to_csv(matrix)
        self.now.sheet.to_csv(sheet)
        return matrix, sheet

    def _visit(self, page: str) -> None:
        if page != self.page:
            self.user.menu(page).click()
        self.page = page
        self.user.page.wait_for_url(f"**/{'' if page == 'Data' else page.lower()}*")
        self.user.settle()


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as temporary, chromium() as browser:
        folder = Path(temporary)
        profile = browser.new_context()
        right = 0
        with serve({"LEAPP_DATA_DIR": str(folder / "kept")}) as server:
            for seed in range(WALKS):
                # A new owner, with room in her list.
                profile.clear_cookies()
                user = User(profile.new_page())
                try:
                    Walk(user, server.url, folder / "kept", folder, seed).run(STEPS)
                    right += 1
                except AssertionError as error:
                    print(f"Walk {seed}: {error} {getattr(error, '__notes__', '')}")
                user.page.close()
    yield Measurement(f"Walks of {STEPS} acts that end right", right, "", at_least=WALKS)
