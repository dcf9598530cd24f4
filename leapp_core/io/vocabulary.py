"""What a column's name says about it."""

from __future__ import annotations

import re

_THING = (
    "(gene|probe|probeset|transcript|tx|protein|feature|peptide|locus|target|tracking|ensembl|entrez|ncbi|row|tag"
    "|metabolite|compound|lipid|molecule|analyte|assay|biochemical)"
)
_GENE_ID = re.compile(
    rf"{_THING}{{1,3}}(s|ids?|identifiers?|accessions?|groups?|stableid)?|ids?|idref|identifier|accession|ilmnid|rid"
    r"|transcriptclusterid|uniprot(id)?|cpg(id)?|mirna(id)?|rownames|(master|majority|leading)protein(accession|id)?s?"
)
_GENE_NAME = re.compile(rf"(external|official|pg)?({_THING}|hgnc|hugo|mgi)?(symbols?|names?)|(pg)?genes?|alias")
_GENE_METADATA = re.compile(
    rf"({_THING}|exon|exonic|cds|sequence|effective|eff|merged|union|feat)*"
    r"(length|len|width|size|start|end|stop|strand|chr|chrom|chromosome|biotype|type|description|title|position|pos"
    r"|gc|gccontent|version|index|number|count)(bp|kb|position|pos|name)?"
    r"|(entrez|ensembl|refseq|unigene|hgnc|mgi|omim|taxon|taxonomy|tax|locuslink|pubmed|go|kegg|ec)"
    r"(gene)?(ids?|number|acc|accession)?|seqnames?|mapinfo|(pct|percent|percentage)(gene)?gc(content)?|tss|band"
    r"|coordinate|genomebuild|no|nr|gweight|gorder|mw(kda)?|molweight(kda)?|calcpi|aas|psms|coverage|score"
    r"|(n|numberof|total)?(unique|razor)?(peptides|proteins|sequences|exons|probes)|remarks?|comments?|notes?|flags?"
    r"|(n|num|numberof|number|total|unique|razor|matched|combined)+(psms?|peptides?|spectra|peaks|points|ions|aas?)"
    r"|(total)?(spectra|spectralcounts?)|psm|charge|pep|pi|mass|mz|rt|ri|ccs|adduct|formula|sequence|coverage(in)?(percent)?"
    r"|(exact|neutral|monoisotopic|average|avg|calc|row|quant|precursor)(mass|mz|mw|rt)(da|min)?|molecularweight(kda|da)?"
    r"|(mz|rt)(med|min|max|sec|minutes|seconds|s)|(row)?(retention|ret)(time|index)(min|sec|s)?|masserror(ppm)?"
    r"|[a-z]*(probability|pepprob|localizationprob|score)|referenceintensity|pubchem|hmdb|chebi|inchi(key)?|smiles"
)
_SUMMARY = re.compile(
    r"(row|grand|overall)?(sums?|totals?|means?|average|avg|median|sd|stdev|std|var|variance|cv|min|max)"
    r"(counts?|reads|expression|expr|tpm|fpkm|cpm)?|basemean\w*|aveexpr|logcpm|lfcse|stat|rank"
)
_TEST_RESULT = re.compile(
    r"(^| )(adj ?)?([pq] ?val(ue)?s?|p ?adj(ust(ed)?)?|fdr|log ?2? ?fc|lfc|(log ?2? ?)?fold ?change)( |$)"
)
_BESIDE_RESULTS = re.compile(r"lr|se|fc|(.* )?(vs|ratio|fc|mean|average)( .*)?")
_SAMPLE_ID = re.compile(
    r"(sample|patient|subject|array|library|run|file|specimen)s?(ids?|names?|barcode)?|geoaccession"
    r"|(participant|donor|animal|mouse|individual)(ids?|names?)?|raw(data)?file|rfilename|originalrun|replicatename"
)
_SAMPLE_METADATA = re.compile(
    r"(sample|study|treatment|disease|clinical|age)?(groups?|conditions?|class|labels?|status|state|cohort)"
    r"|treatment|batch(id|no|number)?|age(years|yrs|at[a-z]+)?|sex|gender|time|timepoint|dose|(bio|tech)?rep(licate)?|rin"
    r"|bmi|genotype|tissue|phenotype|stage|grade|(body)?weight(kg|g)?|day|week|plate(id|position)?|lane|well|visit|site"
    r"|(patient|subject|donor)(id)?|(injection|run|analytical)(order|number)|injection|order|(sample|file|cell)type"
    r"|factors?|diagnosis|disease|diet|outcome|response|smok(ing|er)|race|ethnicity|qcwarning|year|month"
)
_METADATA_WORD = re.compile(
    r"age|sex|gender|batch|rin|bmi|pmi|ph|height|weight|purity|survival|dose|dosage|conc(entration)?|temperature|time"
    r"|(minute|hour|day|week|month|year)s?|date|stage|grade|score|status|passage|replicate|reads|depth|size|percent|pct"
)
# Applied Biosystems' software writes the t of Ct in Cyrillic, as it looks like a subscript.
CYCLES = r"C(?:[tq\N{CYRILLIC SMALL LETTER TE}]|rt|\([tq]\))"
WELL_CYCLES = rf"(?:ThroughHole\.|Raw.)?{CYCLES}(?:.?values?)?"
MEAN_CYCLES = rf"(?:Mean|Avg|Average)\W?_?{CYCLES}|{CYCLES}[\W_]{{0,2}}(?:Mean|Avg|Average)\)?"
GENES_NAMED_LIKE_METADATA = frozenset({"AGE", "RACE", "TIME", "REP", "DAY"})


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", name[:100].casefold())


def _spaced(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name[:100].casefold()).strip()


def names_gene_ids(name: str) -> bool:
    return bool(_GENE_ID.fullmatch(_squeezed(name)))


def names_gene_symbols(name: str) -> bool:
    return bool(_GENE_NAME.fullmatch(_squeezed(name)))


def names_annotation(name: str) -> bool:
    """An id of a gene or metadata about it, such as its length."""
    return (
        names_gene_ids(name)
        or names_gene_symbols(name)
        or bool(_GENE_METADATA.fullmatch(_squeezed(name)))
        or bool(re.search(r" ids?$", _spaced(name)))
        or bool(
            re.match(r"(?i)(#|(number|no|nr)\W?of)[\W_]?(unique|razor|pep|psm|aa|protein|spec|decoy|match|seq)", name)
        )
    )


def may_name_sample(name: str, neighbours: list[str]) -> bool:
    """Whether a name that suits annotation would suit a sample too, as `Pos` and `End` do."""
    squeezed = _squeezed(name)
    if squeezed in ("start", "end", "stop"):
        return not any(re.match("chr|seqname|strand|length", _squeezed(other)) for other in neighbours[:50])
    return squeezed in (
        "pos",
        "no",
        "nr",
        "size",
        "score",
        "count",
        "type",
        "gc",
        "go",
        "ec",
        "tss",
        "band",
        "mw",
        "rt",
        "ri",
        "pi",
        "pep",
        "mz",
    )


def names_group_summary(name: str) -> bool:
    return bool(
        re.search(r"(^| )(mean|average|avg|median|sd|stdev|sem|sum|grouped)( |$)|^group (\w+ )?area", _spaced(name))
    )


def names_metabolite_metadata(name: str) -> bool:
    """A heading that only a table of small molecules has."""
    return bool(
        re.fullmatch(
            r"(metabolite|biochemical|lipid|binbase|hmdb|inchi|adduct|mz|quantmz|ret(ention)?(time|index))\w{0,6}|compound(name|id)?",
            _squeezed(name),
        )
    )


def names_summary(name: str) -> bool:
    return bool(_SUMMARY.fullmatch(_squeezed(name)))


def names_test_result(name: str) -> bool:
    return bool(_TEST_RESULT.search(_spaced(name)))


def may_name_test_result(name: str) -> bool:
    """Names such as `t` and `B`, which are results beside a p-value and could be samples elsewhere."""
    return name in ("t", "B", "F", "z", "p") or bool(_BESIDE_RESULTS.fullmatch(_spaced(name)))


def names_sample_ids(name: str) -> bool:
    return bool(_SAMPLE_ID.fullmatch(_squeezed(name)))


def names_sample_metadata(name: str) -> bool:
    return bool(_SAMPLE_METADATA.fullmatch(_squeezed(name)))


def mentions_sample_metadata(name: str) -> bool:
    """Also as one of several words, as in `age_at_death` and `tumour purity`. `Day 1` could be a sample."""
    if name in GENES_NAMED_LIKE_METADATA or (re.search(r"\d", name) and not re.search(r"(?i)log\d|m2", name)):
        return False
    words = _spaced(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:100])).split()
    return names_sample_metadata(name) or any(map(_METADATA_WORD.fullmatch, words))


def names_control(name: str) -> bool:
    """A quality control, blank or pool, as plates and batches repeat them."""
    return bool(
        re.search(
            r"(^| )(qc|blank|pool(ed)?|buffer|calibrator|ipc|nc|pc|sc)\d*( |$)|control sample"
            r"|(neg|plate|sample)\w* c(on)?tro?l",
            _spaced(name),
        )
    )


def names_cycles(name: str) -> bool:
    """qPCR's threshold cycles, of one well or averaged."""
    return bool(re.fullmatch(f"{WELL_CYCLES}|{MEAN_CYCLES}", name[:100], re.IGNORECASE))


def looks_like_transcript(name: str) -> bool:
    """An id of Ensembl's or RefSeq's, perhaps within a FASTA header."""
    return bool(re.search(r"(?<![A-Za-z])(ENS[A-Z]*T\d{6}|[NX][MR]_\d{6})", name))


def looks_like_gene(name: str) -> bool:
    """An id in the style of Ensembl, FlyBase, RefSeq, TAIR, UniProt, miRBase, HMDB, or an array's probes or assays."""
    return bool(
        re.fullmatch(
            r"(ENS[A-Z]*\d{9}|FBgn\d|WBGene\d|[NX][MR]_\d|AT\dG\d|cg\d{7}|ILMN_\d|A_\d+_P|OID\d{5}|HMDB\d|seq\.\d"
            r"|(sp|tr)\||([a-z]{3}-)?(miR|let)-\d|M\d+T\d).*|.*_at",
            name,
        )
    )


def looks_like_symbol(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Z][A-Z0-9]{1,9}(-[A-Z0-9]{1,4})?|[A-Z][a-z]{1,6}\d{1,2}[a-z]?\d?", name))


def looks_like_metabolite(name: str) -> bool:
    return bool(re.search(r"(ine|ate|ose|ol|one|ide| acid)$|\d\d:\d", name))


def looks_like_sample(name: str) -> bool:
    """A repository's accession, a data file, or a numbered sample, patient or control."""
    return bool(
        re.fullmatch(
            r"(?i)(GSM\d|[SED]R[RXS]\d{5}|TCGA[-.]|GTEX[-.]|(sample|patient|subject|donor|mouse|control|ctrl|case|qc)"
            r"[ _.-]?\d).*|.*\.(bam|cel|raw|mzml|mzxml|wiff|rcc)(\.gz)?|.*[ _.-]rep[ _.-]?\d+",
            name[:300],
        )
    )
