"""The docs say what the code does: their code runs, and their numbers and links hold."""

import dataclasses
import inspect
import io
import re
import shlex
import shutil
from collections import Counter
from contextlib import chdir, redirect_stdout
from pathlib import Path

import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.cli import main
from leapp_core.export.saved import FORMAT_VERSION
from leapp_core.settings import ModelSpec, Settings, declarations
from leapp_core.stats.factors.methods import ALL_METHODS

ROOT = Path(__file__).parents[1]
Y_GENES = {"ZFY", "EIF1AY", "RPS4Y1", "USP9Y", "UTY", "KDM5D", "DDX3Y", "NLGN4Y"}

PUBLIC = {name: getattr(lc, name) for name in lc.__all__ if name != "plot"}
PUBLIC |= {f"plot.{name}": getattr(lc.plot, name) for name in lc.plot.__all__}
PUBLIC |= {
    f"{name}.{method}": member
    for name, owner in PUBLIC.items()
    if inspect.isclass(owner)
    for method, member in inspect.getmembers(owner, inspect.isfunction)
    if not method.startswith("_") and member.__module__.startswith("leapp_core")
}


def sections(documented):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(documented), flags=re.M)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(section):
    return [name for names in re.findall(r"^(\w[\w, ]*) : \S.*\n +\S", section, re.M) for name in names.split(", ")]


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_numpydoc(name):
    public = PUBLIC[name]
    found = sections(public)
    assert ">>> " in found["Examples"]
    assert found["Attributes" if inspect.isclass(public) else "Returns"].strip()
    if dataclasses.is_dataclass(public):
        fields = [field.name for field in dataclasses.fields(public) if not field.name.startswith("_")]
        assert sorted(entries(found["Attributes"])) == sorted(fields)
    # A dataclass's own constructor takes its fields, which are listed once.
    if inspect.isfunction(public) or (dataclasses.is_dataclass(public) and not public.__dataclass_params__.init):
        parameters = [each for each in inspect.signature(public).parameters if each != "self"]
        assert Counter(entries(found.get("Parameters", ""))) == Counter(parameters)


def test_every_choice_of_a_setting_is_documented():
    choices = {
        each for kind in (ModelSpec, Settings) for field in declarations(kind).values() for each in field.choices
    }
    for choice in (*choices, *ALL_METHODS):
        assert f'"{choice}"' in lc.analyze.__doc__
        assert f"`{choice}`" in read("docs/reference.md")


def test_the_reference_names_the_last_saved_format():
    assert f"| {FORMAT_VERSION}, which this release writes |" in read("docs/reference.md")


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    """Each block of code, with the output that the page shows right under it."""
    return re.findall(rf"^```{language}\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", read(page), re.M | re.S)


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clone")
    shutil.copytree(ROOT / "leapp_core/datasets/geuvadis", folder / "leapp_core/datasets/geuvadis")
    return folder


@pytest.fixture(scope="module")
def tutorial(clone):
    """The variables that its code leaves, and each block's output as printed and as shown."""
    variables, outputs = {}, []
    with chdir(clone), pytest.MonkeyPatch.context() as patch:
        patch.setenv("MPLBACKEND", "agg")
        for code, shown in blocks("docs/tutorial.md", "python"):
            with redirect_stdout(io.StringIO()) as printed:
                exec(code, variables)
            outputs.append((printed.getvalue(), shown))
    return variables, outputs


def test_the_tutorials_code_prints_what_it_shows(tutorial, clone):
    for printed, shown in tutorial[1]:
        assert printed == shown
    assert (clone / "volcano.pdf").read_bytes().startswith(b"%PDF")


def test_the_tutorials_text_states_the_real_numbers(tutorial):
    variables, outputs = tutorial
    study, result, sets = variables["study"], variables["result"], variables["sets"]
    table, sexes = result.table.set_index("symbol"), study.samples["sex"].value_counts()
    effects = table["effect"][table["fdr"] <= 0.1]
    others = dict(re.findall(r"^(raw|sva) (\d+)$", "".join(printed for printed, _ in outputs), re.M))
    text = " ".join(read("docs/tutorial.md").split())
    for phrase in (
        "{:,} genes in {} samples".format(*study.expression.shape),
        f"{sexes['male']} men as the test level and {sexes['female']} women",
        f"{result.rank} patterns are stronger than in shuffled data, so the app adjusts for k = {result.rank}.",
        f"The largest is {result.factor_correlation.max():.2f},",
        f"there are {len(effects)} genes, {(effects > 0).sum()} up and {(effects < 0).sum()} down",
        "number {} in the list, and would be number {} without".format(*table.loc["FUNDC1", ["rank", "raw_rank"]]),
        f"{(sets['fdr'] <= 0.1).sum() or None} of the {len(sets)} Hallmark sets",
        f"finds {others['raw']} genes and SVA finds {others['sva']}.",
    ):
        assert phrase in text
    assert set(effects.index[:8]) == Y_GENES
    assert (effects.iloc[8:10] < 0).to_dict() == {"KDM6A": True, "ZFX": True}


def test_the_readmes_command_and_code_give_the_tutorials_result(tutorial, clone, capsys):
    lines = "".join(code for code, _ in blocks("README.md", "sh")).replace("\\\n", " ").splitlines()
    commands, expected = [shlex.split(line, comments=True) for line in lines], tutorial[0]["result"]
    assert {words[0] for words in commands} == {"make", ".venv/bin/leapp-explorer"}
    for program, *arguments in commands:
        if program == "make":
            assert f"\n{arguments[0]}:" in read("Makefile")
            continue
        output = clone / arguments[arguments.index("-o") + 1]
        output.unlink(missing_ok=True)
        with chdir(clone):
            assert main(arguments) == 0
        assert pd.read_csv(output)["symbol"][:44].tolist() == expected.table["symbol"][:44].tolist()
    for code, _ in blocks("README.md", "python"):
        exec(code, {})
    assert capsys.readouterr().out == expected.summary() + "\n"


def validation_table(name):
    """Its rows by their first two cells."""
    text = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", read("docs/validation.md"), re.S)[1]
    heading, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in text.splitlines())
    return pd.DataFrame(rows, columns=heading).set_index(heading[:2])


def test_the_readmes_figures_are_those_of_the_validation():
    def first_numbers(cells):
        return " | ".join(cell.split()[0] for cell in cells)

    readme = " ".join(read("README.md").replace("**", "").split())
    cohorts = validation_table("cohorts").loc["gse1827", ["Default", "limma", "Factors kept"]]
    for label, batch in (("As it is", "None"), ("With a strong batch added", "Added")):
        assert f"| {label} | {first_numbers(cohorts.loc[batch])} |" in readme
    replication = validation_table("replication")[["LEAPP", "LEAPP, unconfounded", "limma"]]
    for label, study in (
        ("Infection, 6 pairs", ("Infection, paired", "12")),
        ("Yeast knockout, 3 against 3, unpaired", ("Yeast knockout", "6")),
        ("Tumours, 6 against 6, unpaired", ("Tumours, pairing ignored", "12")),
    ):
        assert f"| {label} | {first_numbers(replication.loc[study])} |" in readme
    fdr = validation_table("batches")[["LEAPP", "limma"]].map(lambda cell: int(cell.split("%")[0]))
    assert "FDR is {}% to {}%, and limma's {}% to {}%".format(*fdr.agg(["min", "max"]).T.to_numpy().ravel()) in readme
    correlations = validation_table("parity").reset_index()[["LEAPP, correlation", "SVA, correlation"]]
    assert correlations.astype(float).min(axis=None) > float(re.search(r"correlation above ([\d.]+)", readme)[1])


def test_the_reference_names_everything_public():
    names = [
        *lc.__all__,
        *(f"plot.{name}" for name in lc.plot.__all__),
        *list(inspect.signature(lc.analyze).parameters)[1:],
    ]
    first_cells = "".join(re.findall(r"^\| [^|]*", read("docs/reference.md"), re.M))
    assert [name for name in names if f"`{name}`" not in first_cells] == []


def test_the_release_has_one_number(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out.split()[-1] == lc.__version__
    assert f"\nversion: {lc.__version__}\n" in read("CITATION.cff")
    assert re.search(r"^## (\S+)", read("CHANGELOG.md"), re.M)[1] == lc.__version__


def test_links_lead_somewhere():
    broken = []
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", read(page)):
            target = page.parent / file if file else page
            headings = re.findall(r"^#+ (.*)", read(target), re.M) if anchor and target.exists() else []
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append((page.name, file, anchor))
    assert broken == []
