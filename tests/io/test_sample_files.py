"""An archive of one file for each sample is merged."""

import gzip
import io
import tarfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from leapp_core.io import Limits
from leapp_core.io.formats.declared import FORMATS, METHYLKIT

NAMES = ["wt_1", "wt_2", "ko_1"]
VALUES = np.array([[100, 200, 300], [40, 50, 60], [7, 0, 9]])
TALLIES = "N_unmapped|5|5|5\nN_multimapping|7|7|7\nN_noFeature|1|900|2\nN_ambiguous|3|3|3\n"
# The path, the header, a row, and what follows the rows.
KINDS = {
    "salmon file": ("out/{}_quant/quant.sf", "Name|Length|EffectiveLength|TPM|NumReads\n", "{}|900|750.5|1.5|{}\n", ""),
    "kallisto file": ("{}/abundance.tsv", "target_id|length|eff_length|est_counts|tpm\n", "{}|900|750|{}|1.5\n", ""),
    "RSEM file": (
        "{}.genes.results",
        "gene_id|transcript_id(s)|length|expected_count|TPM|FPKM\n",
        "{}|t|9|{}|1|2\n",
        "",
    ),
    "STAR file": ("{}_ReadsPerGene.out.tab", TALLIES, "{0}|{1}1|0|{1}\n", ""),
    "StringTie file": ("{}.tab", "Gene ID|Gene Name|Start|Coverage|FPKM|TPM\n", "{}|A|5|2.5|3.5|{}\n", ""),
    "NanoString RCC file": (
        "{}.RCC",
        "<Header>\nFileVersion,1.7\n</Header>\n\n<Code_Summary>\nCodeClass,Name,Accession,Count\n",
        "Endogenous,{},NM_1,{}\n",
        "</Code_Summary>\n\n<Messages>\n</Messages>\n",
    ),
    "HTSeq": ("{}.htseq.counts.txt", "", "{}|{}\n", "__no_feature|99\n__ambiguous|9\n"),
    "featureCounts": ("{}.txt", "# Program\nGeneid|Chr|Start|End|Strand|Length|x.bam\n", "{}|1|5|9|+|4|{}\n", ""),
    "FragPipe": (
        "{}/protein.tsv",
        "Protein ID|Protein Probability|Total Intensity|Razor Intensity\n",
        "{}|1|5|{}\n",
        "",
    ),
}


def members(kind):
    path, header, row, footer = KINDS[kind]
    rows = ("".join(row.format(f"g{at}", value) for at, value in enumerate(column)) for column in VALUES.T)
    return {
        path.format(name): (header + text + footer).replace("|", "\t") for name, text in zip(NAMES, rows, strict=True)
    }


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_merged_and_refused_alone(read, refusal, zipped, kind):
    study = read(zipped(members(kind))).study
    assert study.expression.columns.tolist() == NAMES
    assert study.expression.index.tolist() == ["g0", "g1", "g2"]
    assert_array_equal(study.expression, np.where(VALUES, VALUES, np.nan) if kind == "FragPipe" else VALUES)
    path, text = next(iter(members(kind).items()))
    assert "one sample" in refusal(text)
    assert "one sample" in refusal(zipped({path: text}))


def test_every_declared_kind_is_tested():
    """methylKit's values are computed, so test_exports.py has its test."""
    assert {tool.name for tool in FORMATS if tool.one_sample} <= {*KINDS, METHYLKIT.name}


def test_another_quantity_can_be_chosen(read, zipped):
    data = zipped(members("salmon file"))
    assert (read(data).quantities, read(data).study.scale_hint) == (("NumReads", "TPM"), "counts")
    study = read(data, quantity="TPM").study
    assert (study.expression.to_numpy() == 1.5).all()
    assert study.scale_hint is None


def test_by_products_do_not_count_and_genes_come_before_transcripts(read, zipped):
    files = members("salmon file")
    clutter = {f"out/wt_1_quant/aux_info/{number}.gz": gzip.compress(bytes(99)) for number in range(300)}
    genes = {path.replace(".sf", ".genes.sf"): text.rpartition("g2")[0] for path, text in files.items()}
    reading = read(zipped(files | clutter | genes))
    assert_array_equal(reading.study.expression, VALUES[:2])
    assert any("quant.sf” were passed over" in warning for warning in reading.warnings)


def test_the_sheet_may_lie_among_the_files(read, zipped):
    data = zipped(members("HTSeq") | {"design.csv": "sample,diet\nko_1,fat\nwt_1,chow\nwt_2,chow\n"})
    assert read(data, data).study.samples["diet"].tolist() == ["chow", "chow", "fat"]


def test_a_finished_matrix_beside_them_is_preferred(read, zipped):
    data = zipped(members("HTSeq") | {"all.csv": "gene,a,b,c\ng0,1,2,3\ng1,4,5,6\ng2,7,8,9\n"})
    assert read(data).used.worksheet == "all.csv"


def test_a_tar_of_compressed_files_as_geo_gives_it(read, refusal):
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        for path, text in members("HTSeq").items():
            member, content = tarfile.TarInfo(f"{path}.gz"), gzip.compress(text.encode())
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    assert read(gzip.compress(file.getvalue())).study.expression.to_dict("list") == dict(
        zip(NAMES, VALUES.T.tolist(), strict=True)
    )
    assert "cut short" in refusal(file.getvalue()[:2048])


def test_files_are_merged_by_id(read, refusal, zipped):
    files = {"a.txt": "g1\t1\ng2\t2\ng3\t3\ng3\t4\n", "b.txt": "g3\t30\ng1\t10\ng3\t40\ng4\t50\n"}
    reading = read(zipped(files))
    assert_array_equal(reading.study.expression, [[1, 10], [2, np.nan], [3, 30], [4, 40], [np.nan, 50]])
    assert any("lack some" in warning for warning in reading.warnings)
    assert "few ids in common" in refusal(zipped(files | {"c.txt": "x\t1\ny\t2\n"}))
    assert "line 3" in refusal(zipped(files | {"c.txt": "g1\t1\ng2\t2\ng3"}))
    assert "LEAPP_MAX_VALUES" in refusal(zipped(files), limits=Limits(values=9))
    assert "LEAPP_MAX_SAMPLES" in refusal(zipped(files), limits=Limits(samples=1))


@pytest.mark.parametrize(
    ("first", "chosen", "asked"),
    [((95, 97), "stranded_first", False), ((50, 52), "unstranded", False), ((50, 3), "unstranded", True)],
)
def test_stars_column_follows_the_strand(read, zipped, first, chosen, asked):
    texts = [f"{TALLIES}g1|100|{share}|{100 - share}\n".replace("|", "\t") for share in first]
    reading = read(zipped(dict(zip("ab", texts, strict=True))))
    assert (reading.used.quantity, bool(reading.ambiguities)) == (chosen, asked)
