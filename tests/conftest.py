import gc
import io
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.datasets import EXAMPLES
from leapp_core.export.repeat.archive import repeat_zip
from leapp_core.export.repeat.tables import as_written
from leapp_core.settings import Settings, Thresholds

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.register_profile("quick", settings.get_profile("seeded"), max_examples=20)
settings.load_profile("seeded")
# As in the app and the command; small matrices are also quicker on one thread.
threadpool_limits(1)
# Most objects are the libraries' and stay for good, so the usual frequent search for garbage would only cost time.
gc.set_threshold(50_000)


def pytest_itemcollected(item):
    if "need" in getattr(item, "fixturenames", ()):
        item.add_marker("programs")


def pytest_collection_finish():
    # The server's code collects garbage whenever it frees a study, which would walk all the modules each time.
    gc.freeze()


@pytest.fixture(scope="session")
def need():
    """Gives back what was found. A missing program skips the test, which in CI is a failure."""
    return lambda found, name: found or pytest.skip(f"{name} is not installed.")


@pytest.fixture(scope="session")
def rscript(need):
    """The path of Rscript, which has limma and edgeR."""
    path = need(shutil.which("Rscript"), "R")
    asked = subprocess.run([path, "-e", "find.package(c('limma', 'edgeR'))"], capture_output=True)
    need(asked.returncode == 0, "limma or edgeR")
    return path


@pytest.fixture(scope="session")
def run_in_r(rscript):
    """Runs a folder's analysis.R and gives what went wrong. Each run is a fork of one R, which spares its start."""
    loop = """
        # Each fork would otherwise unpack the functions that it calls, and compile a script that it runs once.
        for (name in c("base", "stats", "utils", "splines", "limma", "edgeR")) eapply(asNamespace(name), identity)
        invisible(compiler::enableJIT(0))
        folders <- file("stdin", "r")
        while (length(folder <- readLines(folders, 1))) {
          run <- function() { setwd(folder); capture.output(source("analysis.R")); "" }
          job <- parallel::mcparallel(tryCatch(run(), warning = conditionMessage, error = conditionMessage))
          cat(gsub("\\n", " ", parallel::mccollect(job)[[1]]), "\\n", sep = "")
          flush(stdout())
        }"""
    with subprocess.Popen([rscript, "-e", loop], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as r:

        def run(folder):
            print(folder, file=r.stdin, flush=True)
            return r.stdout.readline().removesuffix("\n")

        yield run


@pytest.fixture
def repeats_in_r(run_in_r, tmp_path):
    """Unpacks an analysis's zip in `tmp_path`, runs analysis.R there, and compares its results with ours."""

    def check(stages):
        zipfile.ZipFile(io.BytesIO(repeat_zip(stages, Thresholds()))).extractall(tmp_path)
        (tmp_path / "results.csv").unlink(missing_ok=True)
        assert run_in_r(tmp_path) == ""
        theirs = pd.read_csv(tmp_path / "results.csv", index_col="gene", dtype={"gene": str}, keep_default_na=False)
        ours, hint = stages.table.dropna(subset="p_value"), "R differs: see r_script.py and templates in export/repeat."
        genes = as_written(ours["gene"])
        assert sorted(theirs.index) == sorted(genes), hint
        # Both sides stop their search for the weights a little short of the optimum.
        tolerance = 1e-3 if stages.settings.sample_weights else 1e-4
        np.testing.assert_allclose(
            theirs.loc[genes, ["p_value", "fdr"]], ours[["p_value", "fdr"]], rtol=tolerance, err_msg=hint
        )
        np.testing.assert_allclose(theirs.loc[genes, "effect"], ours["effect"], atol=tolerance / 10)

    return check


@pytest.fixture(scope="session")
def reference():
    return Path(__file__).parent / "reference"


@pytest.fixture(scope="session")
def golub(reference):
    return lc.read_study(reference / "golub/expression.csv.gz", reference / "golub/samples.csv")


@pytest.fixture(scope="session")
def bladder():
    return EXAMPLES["bladder"].load()


@pytest.fixture(scope="session")
def cohort():
    """A third of the genes of gse1827, whose hidden factors are the disease."""
    whole = EXAMPLES["gse1827"].load()
    return lc.Study(whole.expression[::3], whole.samples)


@pytest.fixture(scope="session")
def simulated():
    """The bundled simulated example, analysed with its defaults."""
    return Stages(EXAMPLES["simulated"].load(), Settings(EXAMPLES["simulated"].spec))


@pytest.fixture(scope="session")
def make_study():
    """A study of these values. Unless a column `group` is given, its first half is "control" and the rest "treated"."""

    def make(values, **columns):
        genes, n = np.shape(values)
        names = [f"s{j:03d}" for j in range(n)]
        sheet = pd.DataFrame({"group": np.where(np.arange(n) < n // 2, "control", "treated"), **columns}, names)
        return lc.Study(pd.DataFrame(values, [f"g{i}" for i in range(genes)], names), sheet)

    return make


@pytest.fixture(scope="session")
def planted():
    """Genes x samples of unit noise, `rank` strong factors and, in the first `true` genes, an effect of 3."""

    def make(genes=500, n=16, rank=2, true=0, seed=0):
        rng = np.random.default_rng(seed)
        values = rng.normal(size=(genes, rank)) @ rng.normal(size=(rank, n)) + rng.normal(size=(genes, n))
        values[:true, n // 2 :] += 3
        return values + rng.normal(8, 1, (genes, 1))

    return make


@pytest.fixture(scope="session")
def hostile(planted):
    """A study in which every name is Markdown, HTML or a formula."""
    genes = [
        "=1+1",
        "@SUM(A1)",
        "+cmd",
        "-2+3",
        "SEPT2",
        "HLA*01*02",
        "<img src=/hit onerror=window.hit=1>",
        "![x](/hit)",
    ]
    genes += ["</script><script>window.hit=1</script>", "<r>&</r>", "”![y](/hit)`“", *(f"g{i}" for i in range(289))]
    names = ["=A1", "<b>s</b>", "![s](/hit)", "%{y}", *(f"s{j}" for j in range(8))]
    values = planted(300, 12, true=11)
    values[:11, 6:] += np.linspace(12, 5, 11)[:, None]
    sheet = {
        "![c](/hit)": ["<i>ctrl</i> :smile:"] * 6 + ["=**x** ![t](/hit)"] * 6,
        '"); quit(); ("': ["@a", "<a href=/hit>b</a>"] * 6,
    }
    annotation = pd.DataFrame({"-note": ["=HYPERLINK(1)", *["<u>x</u>"] * 299]}, genes)
    return lc.Study(pd.DataFrame(values, genes, names), pd.DataFrame(sheet, names), annotation)
