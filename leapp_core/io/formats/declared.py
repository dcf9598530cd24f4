"""The tables that pipelines write, described as data over the one table reader."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

from leapp_core.io.vocabulary import MEAN_CYCLES, WELL_CYCLES


@dataclass(frozen=True)
class Filter:
    """A rule for the rows of a long table that its program marks as not for analysis.

    Attributes
    ----------
    reason : completes "Set aside ..."
    column : a pattern for the columns that hold the mark
    cells : a pattern for the mark
    above : instead of `cells`, the highest number that passes
    of_values : a row without a value stays, as its gene was not detected
    only_warns : the rows stay, and `reason` completes "Kept, though ..."
    """

    reason: str
    column: str
    cells: str = ""
    above: float | None = None
    of_values: bool = False
    only_warns: bool = False


@dataclass(frozen=True, kw_only=True)
class Format:
    """The kind of table that a program writes. Each pattern must match a whole column name, in any letter case.

    Attributes
    ----------
    signs : patterns that must each match some column
    ids : patterns for the id column, best first
    quantities : patterns for the columns of values by name, best first; with none matching, they are found as usual
    sample_ids : in a long table, patterns for the column of sample names
    shown_ids : in a long table, the column by which its genes are called
    annotation : columns that are never samples
    last_annotation : the column before which no sample stands
    kept : where given, the only annotation worth keeping
    decoys : the column that marks decoy rows with a plus
    has_wells : a plate has replicate wells, and unused ones
    control_names : what the assay's own control samples are called
    scale : that of the declared quantities
    unlogged : the quantities that are intensities whatever `scale` says
    one_sample : such a file is one sample's
    may_be_one_sample : it is one sample's unless it has further columns of numbers
    """

    name: str
    signs: tuple[str, ...] = ()
    ids: tuple[str, ...] = ()
    quantities: dict[str, str] = field(default_factory=dict)
    sample_ids: tuple[str, ...] = ()
    shown_ids: str | None = None
    annotation: str | None = None
    last_annotation: str | None = None
    kept: str | None = None
    decoys: str | None = None
    filters: tuple[Filter, ...] = ()
    has_wells: bool = False
    control_names: str | None = None
    zero_is_missing: bool = False
    scale: str | None = None
    unlogged: str | None = None
    one_sample: bool = False
    may_be_one_sample: bool = False


def _columns(*names: str) -> dict[str, str]:
    """Quantities that are one column each."""
    return {name: re.escape(name) for name in names}


PLAIN = Format(name="table")
ONE_SAMPLE = "holds one sample only. Give a zip of every sample's file, or one table with a column for each sample."

METHYLKIT = Format(
    name="methylKit file",
    signs=("chrBase", "coverage", "freqC", "freqT"),
    ids=("chrBase",),
    quantities={"freqC": "freqC", "freqC at any coverage": "freqC"},
    kept="chr|base",
    scale="beta",
    one_sample=True,
)
_OLINK_QC = r"(Sample.?QC|QC.?Warning)( \(.*\))?"
OLINK = Format(
    name="Olink long table",
    signs=("Sample.?ID", "Olink.?ID|Assay", "NPX|Quantified.?value"),
    ids=("Olink.?ID", "Assay"),
    shown_ids="Assay",
    sample_ids=("Sample.?ID",),
    quantities={**_columns("NPX", "PCNormalizedNPX", "ExtNPX"), "Quantified value": "Quantified.?value"},
    filters=(
        Filter("as control samples", "Sample.?Type", "(sample|plate|neg(ative)?)?.?(control|ctrl)|calibrator|empty"),
        Filter("as internal controls", "Assay.?Type", "(ext|inc|amp|det).?ctrl"),
        Filter("for failing QC", _OLINK_QC, "fail(ed)?"),
        Filter("with a QC warning", _OLINK_QC, "(manual.)?warn(ing)?", only_warns=True),
    ),
    control_names=r"(control.sample.[A-Z]{2}|(neg(ative)?|(inter.?)?plate|sample).?(control|ctrl)|IPC)([\W_\d].*)?",
    scale="log",
    unlogged="Quantified.?value",
)
_QPCR_SAMPLES = (r"(SampleInfo\.)?Sample.?(Name|ID)", "Sample")
_QPCR_GENES = (
    "Target(.?Name)?",
    "Detector(.?Name)?",
    "Assay(.?Name)?",
    r"(Assay\.)?Assay.?ID",
    "Gene(.?(Name|Symbol))?",
)
QPCR = Format(
    name="qPCR table",
    signs=("|".join(_QPCR_SAMPLES), "|".join(_QPCR_GENES), f"{WELL_CYCLES}|{MEAN_CYCLES}"),
    ids=_QPCR_GENES,
    sample_ids=_QPCR_SAMPLES,
    quantities={"Ct": WELL_CYCLES, "Ct Mean": MEAN_CYCLES},
    filters=(
        Filter(
            "as control or standard wells",
            "Task|Content|Sample.?Type",
            r"(NTC|NAC|NRC|NRT|blank|standard|std|(neg|pos)(ative|itive)?.?(control|ctrl))(-\d+)?",
        ),
        Filter("as omitted in the instrument's software", r"Omit(ted)?|ThroughHole\.Outlier", "true|yes"),
        Filter("for failing the instrument's quality call", "Call", "fail", of_values=True),
    ),
    control_names=r"(NTC|NRT|no.?RT|-RT|RT-|H2O|water|blank|neg(ative)?)([\W_\d].*)?",
    has_wells=True,
    scale="ct",
)
_ONE_SAMPLE_FILES = (
    METHYLKIT,
    Format(
        name="salmon file",
        signs=("EffectiveLength", "TPM", "NumReads"),
        ids=("Name",),
        quantities=_columns("NumReads", "TPM"),
        one_sample=True,
    ),
    Format(
        name="kallisto file",
        signs=("eff_length", "est_counts", "tpm"),
        ids=("target_id",),
        quantities=_columns("est_counts", "tpm"),
        one_sample=True,
    ),
    Format(
        name="RSEM file",
        signs=("expected_count", "TPM", "FPKM"),
        ids=("transcript_id", "gene_id"),
        quantities=_columns("expected_count", "TPM", "FPKM"),
        kept="gene_id",
        one_sample=True,
    ),
    Format(
        name="STAR file",
        signs=("unstranded", "stranded_first", "stranded_second"),
        ids=("gene_id",),
        quantities=_columns("unstranded", "stranded_first", "stranded_second", "tpm_unstranded", "fpkm_unstranded"),
        kept="gene_name|gene_type",
        one_sample=True,
    ),
    Format(
        name="StringTie file",
        signs=("Coverage", "FPKM", "TPM"),
        ids=("Gene.ID",),
        quantities=_columns("TPM", "FPKM"),
        kept="Gene.Name",
        one_sample=True,
    ),
    Format(
        name="NanoString RCC file",
        signs=("CodeClass", "Name", "Accession", "Count"),
        ids=("Name",),
        quantities=_columns("Count"),
        kept="CodeClass|Accession",
        one_sample=True,
    ),
)
_LONG_TABLES = (
    Format(
        name="DIA-NN main report",
        signs=(r"Run|File\.Name", r"Precursor\.Id|PG\.MaxLFQ", r"Protein\.Group"),
        ids=(r"Protein\.Group",),
        sample_ids=("Run", r"File\.Name"),
        quantities=_columns("PG.MaxLFQ", "PG.Normalised", "PG.Quantity"),
        filters=(
            Filter("for a precursor q-value above 0.01", r"(Global\.|Lib\.)?Q\.Value", above=0.01),
            Filter("for a protein q-value above 0.01 in the experiment", r"(Global|Lib)\.PG\.Q\.Value", above=0.01),
            Filter("for a protein q-value above 0.05 in their run", r"PG\.Q\.Value", above=0.05),
        ),
        zero_is_missing=True,
        scale="intensity",
    ),
    Format(
        name="Spectronaut long report",
        signs=(r"R[._]FileName", r"PG[._].*"),
        ids=(r"PG.ProteinGroups", r"PG.ProteinAccessions", r"PG.UniProtIds", r"PG.Genes"),
        sample_ids=(r"R.FileName",),
        quantities={f"PG.{name}": f"PG.{name}" for name in ("Quantity", "MS2Quantity", "MS1Quantity")},
        zero_is_missing=True,
        scale="intensity",
    ),
    OLINK,
    QPCR,
)
_MAXQUANT = Format(
    name="MaxQuant protein table",
    signs=(r"(T: )?(Majority.)?protein.IDs", r"(LFQ.?intensity|Intensity|iBAQ|Reporter.intensity).+"),
    ids=(r"(T: )?Protein.IDs", r"(T: )?Majority.protein.IDs"),
    quantities={
        "LFQ intensity": r"LFQ.?intensity.+",
        "Reporter intensity corrected": r"Reporter.intensity.corrected.\d+[ .].+",
        "Reporter intensity corrected, all experiments": r"Reporter.intensity.corrected.\d+",
        "Reporter intensity": r"Reporter.intensity.\d+[ .].+",
        "Reporter intensity, all experiments": r"Reporter.intensity.\d+",
        "Intensity": r"Intensity[ ._](?![LMH]$|_).+",
        "iBAQ": r"iBAQ[ ._](?!peptides$|[LMH]$).+",
    },
    kept=r"(\w: )?((Majority.)?protein.IDs|Protein.names|Gene.names|Fasta.headers|(Unique.)?peptides"
    r"|(Potential.)?contaminant|Only.identified.by.site)",
    decoys=r"(C: )?(Reverse|Decoy)",
    zero_is_missing=True,
    scale="intensity",
)
_PROTEIN_TABLES = (
    replace(
        _MAXQUANT,
        name="MaxQuant site table",
        signs=("Localization.prob", "Positions.within.proteins", "(Intensity|Reporter.intensity).+"),
        ids=("id",),
        # The columns that end in ___1 to ___3 split each sample's value by the number of modifications.
        quantities={name: rf"(?!.*___\d$){pattern}" for name, pattern in _MAXQUANT.quantities.items()},
        kept="Proteins?|Protein.names|Gene.names|Amino.acid|Position|Localization.prob|Potential.contaminant",
    ),
    replace(
        _MAXQUANT,
        name="MaxQuant peptide table",
        signs=("Sequence", "Leading.razor.protein", "(LFQ.?intensity|Intensity|Reporter.intensity).+"),
        ids=("Sequence",),
        kept="Proteins|Leading.razor.protein|Protein.names|Gene.names|Potential.contaminant",
    ),
    replace(
        _MAXQUANT,
        name="MaxQuant SILAC table",
        signs=(*_MAXQUANT.signs, "Intensity.L", "Intensity.H"),
        quantities={"Intensity by label": "Intensity.[LMH][ .].+", **_MAXQUANT.quantities},
    ),
    _MAXQUANT,
    Format(
        name="FragPipe protein table",
        signs=("Protein.ID", "Protein.Probability", "(Total|Unique|Razor).Intensity"),
        ids=("Protein.ID",),
        annotation=r"Protein.*|.*(Peptides|Spectral.Count|Probability|Coverage|Length|Modifications|Qvalue|Ions)"
        "|(Total|Unique|Razor).Intensity",
        quantities={f"{kind} Intensity": f"{kind}.Intensity" for kind in ("Razor", "Unique", "Total")},
        kept="Protein|Entry.Name|Gene|Protein.Description|Organism",
        zero_is_missing=True,
        scale="intensity",
        may_be_one_sample=True,
    ),
    Format(
        name="FragPipe protein table",
        signs=("Protein.ID", "Protein.Probability", ".+[ .]Intensity"),
        ids=("Protein.ID",),
        quantities={
            "MaxLFQ Intensity": ".+MaxLFQ(?!.Unique|.Total)(.Razor)?.Intensity",
            "Intensity": ".+(?<!Unique)(?<!Total)[ .]Intensity",
            "MaxLFQ Unique Intensity": ".+MaxLFQ.Unique.Intensity",
            "MaxLFQ Total Intensity": ".+MaxLFQ.Total.Intensity",
            "Unique Intensity": ".+Unique.Intensity",
            "Total Intensity": ".+Total.Intensity",
        },
        kept="Protein|Entry.Name|Gene(.Names?)?|Description|Organism",
        zero_is_missing=True,
        scale="intensity",
    ),
    Format(
        name="TMT-Integrator table",
        signs=("Index", "ReferenceIntensity"),
        ids=("Index",),
        last_annotation="ReferenceIntensity",
    ),
    Format(
        name="DIA-NN table",
        signs=(r"Protein\.Group", r"Protein\.Names|Protein\.Ids|First\.Protein\.Description"),
        ids=(r"Precursor\.Id", r"Protein\.Group"),
        annotation=r"Protein\..*|N\.(\w+\.)?Sequences|Proteotypic|Precursor\..*|\w+\.Sequence|First\.Protein\..*",
        scale="intensity",
    ),
    Format(
        name="DIA-NN gene table",
        signs=("Genes", r"N\.Sequences|.*\.(raw|mzML|d|wiff|dia)"),
        ids=("Genes",),
        annotation=r"N\.(\w+\.)?Sequences",
        scale="intensity",
    ),
    Format(
        name="Spectronaut protein table",
        signs=(r"PG\.\w+", r".+\.PG\.\w*(Quantity|IBAQ)"),
        ids=(r"PG\.ProteinGroups", r"PG\.ProteinAccessions", r"PG\.UniProtIds", r"PG\.Genes"),
        quantities={
            f"PG.{name}": rf".+\.PG\.{name}"
            for name in ("Quantity", "MS2Quantity", "MS1Quantity", "Log2Quantity", "IBAQ")
        },
        kept=r"PG\..*",
        scale="intensity",
    ),
    Format(
        name="Proteome Discoverer table",
        signs=("Accession", r"Abundances?[\W_].*F\d+.*"),
        ids=("Accession",),
        quantities={
            "Abundances (Normalized)": r"Abundances.{1,2}Normalized.+",
            "Abundance": r"Abundance[\W_]+F\d+.*",
            "Abundances (Scaled)": r"Abundances.{1,2}Scaled.+",
        },
        kept="Description|Gene.Symbol|Master|Contaminant",
        scale="intensity",
    ),
    Format(name="Perseus table", signs=("(?-i:[TCN]): .+",), annotation="(?-i:[TCNM]): .+"),
)
_METABOLITE_TABLES = (
    Format(
        name="MS-DIAL alignment table",
        signs=("Alignment.ID", "MS.MS.spectrum"),
        ids=("Alignment.ID",),
        last_annotation="MS.MS.spectrum",
        kept="Metabolite.name|Average.*|Adduct.type|Formula|Ontology|INCHIKEY",
        scale="intensity",
    ),
    Format(
        name="MZmine feature table",
        signs=("row.ID", "row.m.z"),
        ids=("row.ID",),
        quantities={"Peak area": ".+Peak.area", "Peak height": ".+Peak.height"},
        kept="row.*",
        scale="intensity",
    ),
    Format(
        name="MetaboLights assignment file",
        signs=("metabolite_identification", "smallmolecule_abundance_std_error_sub"),
        ids=("metabolite_identification",),
        last_annotation="smallmolecule_abundance_std_error_sub",
        kept="database_identifier|chemical_formula|mass_to_charge|retention_time|chemical_shift",
        scale="intensity",
    ),
    Format(
        name="Compound Discoverer table",
        signs=("Name", r"(Norm..)?Area: .+"),
        ids=("Name",),
        quantities={"Norm. Area": "Norm..Area: .+", "Area": "Area: .+"},
        kept=r"Formula|Calc..MW|m/z|RT.*|Molecular.Weight",
        scale="intensity",
    ),
)
FORMATS = (
    *_ONE_SAMPLE_FILES,
    *_LONG_TABLES,
    *_PROTEIN_TABLES,
    *_METABOLITE_TABLES,
    Format(
        name="featureCounts table",
        signs=("Geneid", "Chr", "Start", "End", "Strand", "Length"),
        ids=("Geneid",),
        scale="counts",
    ),
    Format(
        name="NanoString table",
        signs=("Code.?Class|Class.Name", "(Probe.|Gene.)?Name", "Accession.*"),
        ids=("(Probe.|Gene.)?Name",),
        annotation=r"Code.?Class|Class.Name|Accession.*|Annotation|NS.Probe.ID|Analyte.Type|Species.*|Target.Sequence"
        r"|.*Samples.above.*|.*Flag|(Avg|Min|Max).Count|.*CV|StdDev|Probe.*",
        scale="counts",
    ),
    Format(name="Illumina probe table", signs=(r".+AVG_Signal",), quantities={"AVG_Signal": r".+AVG_Signal"}),
    Format(name="Illumina methylation table", signs=(r".+AVG_Beta",), quantities={"AVG_Beta": r".+AVG_Beta"}),
    Format(name="merged table in salmon's style", signs=("(?-i:gene_id)", "gene_name|tx"), ids=("tx", "gene_id")),
)

# Rows in which counting programs tally the reads that they gave to no gene.
SUMMARY_ROWS = {
    "HTSeq count table": "(__)?(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)",
    "merged STAR count table": "N_(unmapped|multimapping|noFeature|ambiguous)",
}


def matching(pattern: str | None, names: list[str]) -> list[int]:
    """The positions of the names that the pattern matches."""
    if pattern is None:
        return []
    compiled = re.compile(pattern, re.IGNORECASE)
    return [column for column, name in enumerate(names) if len(name) < 1000 and compiled.fullmatch(name)]


def recognise(names: list[str]) -> Format:
    return next((known for known in FORMATS if all(matching(sign, names) for sign in known.signs)), PLAIN)
