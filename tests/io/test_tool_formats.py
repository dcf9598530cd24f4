"""Tables as pipelines and repositories write them."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from leapp_core.io.formats.declared import FORMATS, recognise


def tabs(text):
    return text.replace("|", "\t")


GEO = tabs("""!Series_title|"A study"
!Series_supplementary_file|"ftp://example.org/GSE1_counts.csv.gz"

!Sample_title|"first"|"second"
!Sample_geo_accession|"GSM1"|"GSM2"
!Sample_characteristics_ch1|"sex: F"|"age: 41"
!Sample_characteristics_ch1|"age: 30"|""
!Sample_hyb_protocol|"long"|"longer"
!series_matrix_table_begin
"ID_REF"|"GSM1"|"GSM2"
1001|1.5|null
1002|3|4
!series_matrix_table_end
""")


TOOL_TABLES = [
    (
        "Positions within proteins|Localization prob|Intensity|Intensity___1|Intensity a|Intensity b|"
        "Intensity a___1|Intensity b___1|id\n5|1|9|8|100|200|1|2|g1\n6|1|9|8|300|400|3|4|g2\n",
        "MaxQuant site",
        ["Intensity a", "Intensity b"],
        "intensity",
    ),
    (
        "Sequence|A Count|Leading razor protein|Intensity a|Intensity b|id\ng1|1|P1|100|200|0\ng2|2|P1|300|400|1\n",
        "MaxQuant peptide",
        ["Intensity a", "Intensity b"],
        "intensity",
    ),
    (
        "Protein IDs|Intensity L|Intensity H|Intensity a|Intensity L a|Intensity H a\n"
        "g1|1|2|300|100|200\ng2|3|4|700|300|400\n",
        "MaxQuant SILAC",
        ["Intensity L a", "Intensity H a"],
        "intensity",
    ),
    (
        "database_identifier|metabolite_identification|taxid|smallmolecule_abundance_std_error_sub|a|b\n"
        "C:1|g1|9606||100|200\n|g2|9606||300|400\n",
        "MetaboLights",
        ["a", "b"],
        "intensity",
    ),
    (
        '# Program:featureCounts; Command:"featureCounts" "-a"\n'
        "Geneid|Chr|Start|End|Strand|Length|x/a.bam|x/b.bam\n"
        "g1|1;1;1|5;50;70|9;60;90|+;+;+|15|100|200\ng2|1;1|7;8|9;9|-;-|3|300|400\n",
        "featureCounts",
        ["x/a.bam", "x/b.bam"],
        "counts",
    ),
    ("|a|b\ng1|100|200\ng2|300|400\n__no_feature|9|9\n__ambiguous|1|1\n", "HTSeq", ["a", "b"], "counts"),
    ("id|a|b\nN_unmapped|5|6\nN_multimapping|7|8\ng1|100|200\ng2|300|400\n", "STAR", ["a", "b"], "counts"),
    ("gene_id|gene_name|a|b\ng1|A|100|200\ng2|B|300|400\n", "salmon", ["a", "b"], None),
    ("tx|gene_id|a|b\ng1|A|100|200\ng2|A|300|400\n", "salmon", ["a", "b"], None),
    (
        "Protein IDs|Peptides a|Intensity|Intensity a|Intensity b|iBAQ a|iBAQ b|Reverse|id\n"
        "g1|1|300|100|200|1|2||0\nREV__x|1|3|1|2|1|2|+|1\ng2|2|700|300|400|3|4||2\n",
        "MaxQuant",
        ["Intensity a", "Intensity b"],
        "intensity",
    ),
    (
        "Protein.Group|Protein.Names|Genes|N.Sequences|N.Proteotypic.Sequences|D:\\a.raw|D:\\b.raw\n"
        "g1|A_HUMAN|A|3|2|100|200\ng2|B_HUMAN||5|5|300|400\n",
        "DIA-NN",
        ["D:\\a.raw", "D:\\b.raw"],
        "intensity",
    ),
    (
        "PG.Genes|PG.ProteinGroups|PG.Qvalue|[1] a.PG.IBAQ|[1] a.PG.Quantity|[2] b.PG.Quantity\n"
        "A|g1|0|1|100|200\nB|g2|0.01|2|300|400\n",
        "Spectronaut",
        ["[1] a.PG.Quantity", "[2] b.PG.Quantity"],
        "intensity",
    ),
    ("#1.2||\n2|2||\nName|Description|a|b\ng1|17|100|200\ng2|18|300|400\n", "GCT 1.2", ["a", "b"], None),
    ("#1.3\n2|2|0|0\nid|1|2\ng1|100|200\ng2|300|400\n", "GCT 1.3", ["1", "2"], None),
    (
        "Protein ID|Gene Names|Protein Probability|a Razor Intensity|b Razor Intensity|"
        "a Total Intensity|b Total Intensity\n"
        "g1|A|1|100|200|7|8\ng2|B|1|300|400|9|9\n",
        "FragPipe",
        ["a Razor Intensity", "b Razor Intensity"],
        "intensity",
    ),
    (
        "Protein ID|Protein Probability|a Spectral Count|b Spectral Count|a Intensity|b Intensity|a MaxLFQ Intensity|"
        "b MaxLFQ Intensity\ng1|1|3|4|7|8|100|200\ng2|1|5|6|9|9|300|400\n",
        "FragPipe",
        ["a MaxLFQ Intensity", "b MaxLFQ Intensity"],
        "intensity",
    ),
    (
        "Protein ID|Length|Protein Probability|Total Peptides|Razor Intensity|a|b\n"
        "g1|90|1|3|7|100|200\ng2|80|1|4|9|300|400\n",
        "FragPipe",
        ["a", "b"],
        "intensity",
    ),
    (
        "Index|NumberPSM|Odd|ReferenceIntensity|a|b\ng1|4|1|150|100|200\ng2|5|2|350|300|400\n",
        "TMT-Integrator",
        ["a", "b"],
        None,
    ),
    ("Genes|N.Sequences|a.raw|b.raw\ng1|3|100|200\ng2|5|300|400\n", "DIA-NN gene", ["a.raw", "b.raw"], "intensity"),
    (
        "Accession|# PSMs|Abundances (Grouped): wt|Abundance: F1: wt|Abundance: F2: wt|Abundances Count: F1: wt|"
        "Abundances Count: F2: wt\ng1|9|150|100|200|1|2\ng2|8|350|300|400|3|4\n",
        "Proteome Discoverer",
        ["Abundance: F1: wt", "Abundance: F2: wt"],
        "intensity",
    ),
    ("a|b|N: Odd|T: Names\n100|200|7|g1\n300|400|8|g2\n", "Perseus", ["a", "b"], None),
    (
        "||||Class|x|y|NA\n||||Injection order|1|2|NA\n||||Batch ID|1|1|Average\n"
        "Alignment ID|Average Mz|Metabolite name|Fill|MS/MS spectrum|a|b|x\n"
        "g1|90.1|A|1|5:1|100|200|100\ng2|80.2|B|1|6:1|300|400|300\n",
        "MS-DIAL",
        ["a", "b"],
        "intensity",
    ),
    (
        "row ID|row m/z|row retention time|a Peak height|b Peak height|a Peak area|b Peak area|\n"
        "g1|90.1|1.5|7|8|100|200|\ng2|80.2|2.5|9|9|300|400|\n",
        "MZmine",
        ["a Peak area", "b Peak area"],
        "intensity",
    ),
    (
        "Name|RT [min]|Area (Max.)|Area: a (F1)|Area: b (F2)|Group Area: x\n"
        "g1|1.5|200|100|200|150\ng2|2.5|400|300|400|350\n",
        "Compound Discoverer",
        ["Area: a (F1)", "Area: b (F2)"],
        "intensity",
    ),
    (
        "Probe Name|Accession #|Class Name|% Samples above Threshold|Avg Count|%CV|a|b\n"
        "g1|NM_1|Endogenous|100|150|9.5|100|200\ng2|NM_2|Endogenous|100|350|8.5|300|400\n",
        "NanoString",
        ["a", "b"],
        "counts",
    ),
    (
        "ID|a.AVG_Signal|a.Detection Pval|b.AVG_Signal|b.Detection Pval\ng1|100|0.1|200|0\ng2|300|0|400|0.2\n",
        "Illumina probe",
        ["a.AVG_Signal", "b.AVG_Signal"],
        None,
    ),
    (
        "ID|a.AVG_Beta|a.Intensity|b.AVG_Beta|b.Intensity\ng1|100|7|200|8\ng2|300|9|400|9\n",
        "Illumina methylation",
        ["a.AVG_Beta", "b.AVG_Beta"],
        None,
    ),
    (
        "Run|Protein.Group|Precursor.Id|PG.Quantity|PG.MaxLFQ\na|g1|x|1|100\na|g1|y|1|100\nb|g1|x|2|200\na|g2|z|3|300\nb|g2|z|4|400\n",
        "DIA-NN main",
        ["a", "b"],
        "intensity",
    ),
    (
        "R.FileName|PG.ProteinGroups|PG.Quantity|EG.Qvalue\na|g1|100|0\na|g2|300|0\nb|g1|200|0\nb|g2|400|0\n",
        "Spectronaut long",
        ["a", "b"],
        "intensity",
    ),
    (
        "SampleID|OlinkID|Assay|LOD|NPX\na|OID1|g1|1|100\nb|OID1|g1|1|200\na|OID2|g2|2|300\nb|OID2|g2|2|400\n",
        "Olink long",
        ["a", "b"],
        None,
    ),
    ("Sample|Target|Cq\na|g1|100\nb|g1|200\na|g2|300\nb|g2|400\n", "qPCR", ["a", "b"], "ct"),
]


@pytest.mark.parametrize(("text", "kind", "samples", "scale"), TOOL_TABLES, ids=[case[1] for case in TOOL_TABLES])
@pytest.mark.parametrize("separator", ["\t", ","])
def test_tool_tables(read, text, kind, samples, scale, separator):
    reading = read(text.replace("|", separator))
    assert kind in reading.format
    assert reading.study.expression.columns.tolist() == samples
    assert reading.study.expression.index.tolist() == ["g1", "g2"]
    assert_array_equal(reading.study.expression, [[100, 200], [300, 400]])
    assert reading.study.scale_hint == scale


def test_every_declared_table_is_tested(read):
    tested = [recognise(list(read(tabs(text)).columns)) for text, *_ in TOOL_TABLES]
    assert [tool.name for tool in FORMATS if tool not in tested and not tool.one_sample] == []


def test_an_older_fragpipe_table_keeps_its_gene_names(read):
    text = next(text for text, *_ in TOOL_TABLES if "Gene Names" in text)
    assert read(tabs(text)).study.genes["Gene Names"].tolist() == ["A", "B"]


def test_a_tool_offers_its_other_quantities(read, refusal):
    text = tabs("Protein IDs|iBAQ a|iBAQ b|LFQIntensity_a|LFQIntensity_b\nP1|1|2|300|400\nP2|3|4|500|600\n")
    assert read(text).quantities == ("LFQ intensity", "iBAQ")
    assert_array_equal(read(text, quantity="ibaq").study.expression, [[1, 2], [3, 4]])
    assert "“LFQ intensity” and “iBAQ”" in refusal(text, quantity="Top3")


def test_maxquant_prefers_lfq_and_its_zero_is_missing(read):
    header = "Protein IDs|Intensity a|Intensity b|LFQ intensity a|LFQ intensity b\n"
    study = read(tabs(header + "P1|1|2|0|21.5\nP2|3|4|25.5|30\n")).study
    assert_array_equal(study.expression, [[np.nan, 21.5], [25.5, 30]])
    assert study.scale_hint is None


def test_geo_characteristics_are_filed_by_key(read):
    reading = read(GEO)
    samples = reading.study.samples
    assert samples.fillna("").to_dict("list") == {"sex": ["F", ""], "age": [30, 41], "title": ["first", "second"]}
    assert_array_equal(reading.study.expression, [[1.5, np.nan], [3, 4]])
    assert not reading.proposed_sheet


def test_geo_channels_stay_apart(read):
    text = GEO.replace("!Sample_hyb", tabs('!Sample_characteristics_ch2|"age: 1"|"age: 2"\n!Sample_hyb'))
    samples = read(text).study.samples
    assert samples["age (channel 1)"].tolist() == [30, 41]
    assert samples["age (channel 2)"].tolist() == [1, 2]


@pytest.mark.parametrize("sheet", ["id,age\nGSM2,2\nGSM1,1\n", "id,age\nsecond,2\nfirst,1\n"])
def test_a_sheet_adds_to_built_in_annotation(read, sheet):
    samples = read(GEO, sheet).study.samples
    assert samples["age"].tolist() == [1, 2]
    assert samples["age (matrix file)"].tolist() == [30, 41]


def test_gct_with_undeclared_row_numbers(read):
    study = read(tabs("#1.2\n3|2\nid|Name|Description|a|b\n0|g1|x|1|2\n1|g2|y|3|4\n2|g3|z|5|6\n")).study
    assert study.expression["b"].to_dict() == {"g1": 2, "g2": 4, "g3": 6}


def test_gct_annotation(read):
    study = read(tabs("#1.3\n2|2|1|2\nid|entrez|a|b\ndose|na|0.5|-666\ndrug|na|x|y\ng1|7|1|2\ng2|8|3|4\n")).study
    assert_array_equal(study.samples["dose"], [0.5, np.nan])
    assert study.samples["drug"].tolist() == ["x", "y"]
    assert study.genes["entrez"].tolist() == ["7", "8"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GEO.replace("1001\t1.5\tnull\n1002\t3\t4\n", ""), "GSE1_counts.csv.gz"),
        (GEO[:-30], "cut short"),
        ("#1.2\n2|3\nName|Description|a|b\ng1|x|1|2\ng2|y|3|4\n", "declares 3 samples"),
        ("N_unmapped|5|5|5\nN_multimapping|7|7|7\ng1|9|1|8\n", "one sample"),
        ("id|u|f|r\nN_unmapped|5|5|5\nN_multimapping|700|700|700\ng1|9|1|8\n", "three of STAR's columns"),
        ("g1|5\ng2|7\n__no_feature|9\n", "one sample"),
        ("Name|Length|EffectiveLength|TPM|NumReads\nt1|9|8|1.5|3\nt2|9|8|2.5|4\n", "one sample"),
        ("Run|Protein.Group|Precursor.Id|PG.Quantity|RT\na|P1|x|1|2\na|P2|y|3|4\n", "one sample"),
        ("gene_id|count|TPM|FPKM\ng1|5|1.5|2.5\ng2|7|3.5|4.5\n", "one sample"),
        ("tracking_id|FPKM|FPKM_conf_lo|FPKM_conf_hi\ng1|5|4|6\ng2|7|3|9\n", "one sample"),
        ("Protein ID|Protein Probability|Total Intensity|Razor Intensity\nP1|1|5|4\nP2|1|7|3\n", "one sample"),
        ("target_id|length|eff_length|est_counts|tpm\nt1|9|8|3|1.5\nt2|9|8|4|2.5\n", "kallisto"),
        ('{"METABOLOMICS WORKBENCH": {"STUDY_ID": "ST1"}}', "JSON"),
    ],
)
def test_tool_files_that_are_no_matrix(refusal, text, words):
    assert words in refusal(tabs(text))
