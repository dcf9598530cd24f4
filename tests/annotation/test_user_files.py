import gzip
import io

import pytest
import xlsxwriter

import leapp_core as lc
from leapp_core.annotation import set_collections
from leapp_core.annotation.symbols import with_symbols
from leapp_core.tools.gene_sets.choice import choose_sets

PROBES = ["1_at", "2_at", "3_at"]


def workbook(rows):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        book.add_worksheet("About").write(0, 0, "Made in 2020")
        sheet = book.add_worksheet("Genes")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return file.getvalue()


TABLES = {
    "plain": "id,symbol\n2_at,DUSP1\n1_at,TP53\n9_at,XIST\n",
    "ids last": "Gene name;probe\r\nTP53;1_at\r\nDUSP1;2_at\r\n",
    "no heading": "1_at\tTP53\tGene Expression\n2_at\tDUSP1\tGene Expression\n",
    "from R": '"SYMBOL" "GENENAME"\n"1_at" "TP53" "tumor protein"\n"2_at" "DUSP1" "a b"\n"3_at" NA NA\n',
    "GEO": '^PLATFORM = GPL1\n#ID = probe\n!platform_table_begin\nID\tGene Title\tGene Symbol\n1_at\t"5 end\tTP53\n'
    "2_at\tb\tDUSP1\n3_at\t\t\n!platform_table_end\n",
    "Affymetrix": '#%chip=x\n"Probe Set ID","Gene Symbol"\n"1_at","TP53"\n"2_at","DUSP1"\n"3_at","---"\n',
    "heading as comment": "#probe\tsymbol\n1_at\tTP53\n2_at\tDUSP1\n",
    "only Entrez ids": "probe,entrez\n1_at,7157\n2_at,1843\n",
    "repeats": "id,symbol\n1_at,\n1_at,TP53\n2_at,DUSP1\n2_at,OTHER\n",
    "gzip and UTF-16": gzip.compress("id\tsymbol\n1_at\tTP53\n2_at\tDUSP1\n".encode("utf-16")),
    "workbook": workbook([["id", "symbol"], ["1_at", "TP53"], ["2_at", "DUSP1"]]),
}


@pytest.mark.parametrize("kind", TABLES)
def test_an_annotation_table_names_the_probes(study_of, file_of, kind):
    study = lc.annotate(study_of(PROBES), file_of(TABLES[kind]))
    assert study.genes["symbol"].fillna("").to_dict() == {"1_at": "TP53", "2_at": "DUSP1", "3_at": ""}
    assert "names 2 of 3 genes" in study.notes[-1]


def test_a_table_matches_across_versions_and_loses_no_symbol(study_of, file_of):
    study = study_of(["ENSOARG00020000001.2", "ENSOARG00020000002.1"], symbol=["old", "kept"])
    genes = lc.annotate(study, file_of("Gene stable ID,Gene name\nENSOARG00020000001,new\n")).genes
    assert genes["symbol"].tolist() == ["new", "kept"]
    assert genes["symbol (replaced)"].tolist() == ["old", "kept"]


def test_a_table_outlasts_reading_the_matrix_again(study_of, file_of):
    earlier = lc.annotate(study_of(PROBES), file_of(TABLES["plain"]))
    again = with_symbols(study_of(PROBES[::-1]), earlier)
    assert again.genes["symbol"].fillna("").tolist() == ["", "DUSP1", "TP53"]


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("id,symbol\nx,TP53\ny,XIST\n", "None of the matrix's 3 ids, such as “1_at”.*“x”.*headed symbol"),
        ("id,a,b\n1_at,1,2\n", "no symbols for them: its other columns are “a” and “b”"),
        ("1_at\n2_at\n", "it has one column"),
        ("id,symbol\n1_at,\n", "no symbols"),
        ('id,symbol\n1_at,"TP53\n2_at,DUSP1\n', "damaged"),
        ('1\th\tgene\t1\t9\t.\t+\t.\tgene_id "1_at";\n', "GTF"),
        ("# nothing\n", "None of the matrix's"),
        ("", "empty"),
        (b"%PDF-1.4", "PDF"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(study_of, file_of, content, told):
    with pytest.raises(lc.InputError, match=told):
        lc.annotate(study_of(PROBES), file_of(content))


def members(collection):
    pairs, genes = zip(collection.set_of, collection.gene_of, strict=True), list(collection.genes)
    return [(collection.names[at], genes[gene]) for at, gene in pairs]


def test_a_gmt_file_keeps_its_names_and_tells_what_it_skipped(file_of):
    text = '\ufeff=1+1\t\tA\tB,1.0\t\t\r\n\r\ncut short\r\n"x, y"\tabout\tB\r\n=1+1\tna\t C \r\n007\t\tA\n'
    collection = choose_sets(file_of(text, "own.gmt")).load()
    assert members(collection) == [("=1+1", "A"), ("=1+1", "B"), ("x, y", "B"), ("=1+1 (2)", "C"), ("007", "A")]
    assert "1 line of “own.gmt”" in collection.notes[0] and "line 3" in collection.notes[0]
    assert "repeats 1 name" in collection.notes[1]


@pytest.mark.parametrize(
    ("content", "told"),
    [
        ("a,about,A,B\nb,about,C\n", "0 sets, and 2 lines without.*parted by tabs"),
        (gzip.compress(b"a\t\tA\tB\n" * 9000)[:-30], "damaged or cut short"),
        ("a\t\tA\n" * 50_001, "50,001 lines.*50,000 sets.*Split it"),
        (gzip.compress(b"a\t\tABCDEFGHIJKLMNOPQRSTUVWXYZ\n" * 40_000), "more than 1 MB.*leave out"),
        (bytes(range(256)) * 9, "neither text"),
    ],
    ids=["commas", "cut", "many sets", "swelling", "binary"],
)
def test_a_damaged_or_huge_gmt_file_is_refused(file_of, monkeypatch, content, told):
    monkeypatch.setattr(set_collections, "LARGEST_MB", 1)
    with pytest.raises(lc.InputError, match=told):
        choose_sets(file_of(content)).load()


def test_the_bundled_collections_hold_only_what_may_be_passed_on():
    assert len(choose_sets("Hallmark").load().names) == 50
    assert all(name.startswith("REACTOME_") for name in choose_sets("reactome").load().names)
    assert ("response to type I interferon (GO:0034340)", "MX1") in members(choose_sets("go").load())
    with pytest.raises(lc.InputError, match="Choose among “hallmark”"):
        choose_sets("kegg").load()
