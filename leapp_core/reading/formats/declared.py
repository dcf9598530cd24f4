"""The tables that pipelines write, described as data over the one table reader."""

from __future__ import annotations

import re
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Format:
    """Each pattern must match a whole column name, in any letter case.

    signs: patterns that some column must match, each.
    ids: patterns for the id column, best first.
    samples: patterns for the sample columns, best first; with none matching, samples are found as in any table.
    annotation: columns that are never samples. kept: where given, the only annotation worth keeping.
    decoys: the column that marks decoy rows with a plus.
    refusal: why such a table cannot be used, with the remedy.
    """

    name: str
    signs: tuple[str, ...] = ()
    ids: tuple[str, ...] = ()
    samples: tuple[str, ...] = ()
    annotation: str | None = None
    kept: str | None = None
    decoys: str | None = None
    zero_is_missing: bool = False
    scale: str | None = None
    refusal: str | None = None


PLAIN = Format(name="table")
_ONE_SAMPLE = "holds one sample only. Merge all samples into one table, with a column for each"
_LONG = "has a row for each run and protein."

FORMATS = (
    Format(name="salmon file", signs=("EffectiveLength", "TPM", "NumReads"), refusal=_ONE_SAMPLE),
    Format(name="kallisto file", signs=("eff_length", "est_counts", "tpm"), refusal=_ONE_SAMPLE),
    Format(name="RSEM file", signs=("expected_count", "TPM", "FPKM"), refusal=_ONE_SAMPLE),
    Format(name="STAR file", signs=("unstranded", "stranded_first", "stranded_second"), refusal=_ONE_SAMPLE),
    Format(name="StringTie file", signs=("Coverage", "FPKM", "TPM"), refusal=_ONE_SAMPLE),
    Format(name="DIA-NN main report", signs=("Run", r"Precursor\.Id"), refusal=f"{_LONG} Give report.pg_matrix.tsv"),
    Format(
        name="Spectronaut long report",
        signs=(r"R\.FileName", r"PG\..*"),
        refusal=f"{_LONG} Export a pivot report with PG.Quantity",
    ),
    Format(
        name="featureCounts table",
        signs=("Geneid", "Chr", "Start", "End", "Strand", "Length"),
        ids=("Geneid",),
        scale="counts",
    ),
    Format(
        name="MaxQuant protein table",
        signs=(r"(T: )?(Majority.)?protein.IDs", r"(LFQ.intensity|Intensity|iBAQ|Reporter.intensity).+"),
        ids=(r"(T: )?Protein.IDs", r"(T: )?Majority.protein.IDs"),
        samples=(
            r"LFQ.intensity.+",
            r"Reporter.intensity.corrected.\d+[ .].+",
            r"Reporter.intensity.corrected.\d+",
            r"Reporter.intensity.\d+.*",
            r"Intensity[ ._](?![LMH]$).+",
            r"iBAQ[ ._](?!peptides$).+",
        ),
        kept=r"(\w: )?((Majority.)?protein.IDs|Protein.names|Gene.names|Fasta.headers|(Unique.)?peptides"
        r"|(Potential.)?contaminant|Only.identified.by.site)",
        decoys=r"(C: )?(Reverse|Decoy)",
        zero_is_missing=True,
        scale="intensity",
    ),
    Format(
        name="FragPipe protein table",
        signs=("Protein ID", "Protein Probability", ".+ Intensity"),
        ids=("Protein ID",),
        samples=(".+ MaxLFQ Intensity", ".+(?<!Unique)(?<!Total) Intensity"),
        kept="Protein|Entry Name|Gene|Description|Organism",
        zero_is_missing=True,
        scale="intensity",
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
        samples=(r".+\.PG\.Quantity", r".+\.PG\.MS2Quantity", r".+\.PG\.MS1Quantity", r".+\.PG\.\w*(Quantity|IBAQ)"),
        kept=r"PG\..*",
        scale="intensity",
    ),
    Format(
        name="Proteome Discoverer table",
        signs=("Accession", r"Abundances?\b.*F\d+.*"),
        ids=("Accession",),
        samples=(r"Abundances.{1,2}Normalized.+", r"Abundance[:. ]+F\d+.*"),
        kept="Description|Gene.Symbol|Master|Contaminant",
        scale="intensity",
    ),
    Format(name="Illumina probe table", signs=(r".+AVG_Signal",), samples=(r".+AVG_Signal",)),
    Format(name="Illumina methylation table", signs=(r".+AVG_Beta",), samples=(r".+AVG_Beta",)),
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
