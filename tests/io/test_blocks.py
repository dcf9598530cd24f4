"""A second block for the same samples is never taken for more samples, nor true samples for a block."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

RANDOM = np.random.default_rng(1)
NAMES = [f"{group}_{number}" for group in ("ctl", "trt") for number in (1, 2, 3)]
LEVELS = np.exp(RANDOM.normal(6, 1.5, (120, 1)))
COUNTS = RANDOM.poisson(LEVELS * RANDOM.lognormal(0, 0.3, (120, 6)))
AGAIN = RANDOM.poisson(LEVELS * RANDOM.lognormal(0, 0.3, (120, 6)))
AREAS = (COUNTS * 1234.5 + 1).round(1)
SMALL = RANDOM.integers(1, 20, (120, 6))
SHEET = "sample,group\n" + "".join(f"{name},{name[:3]}\n" for name in NAMES)


def table(blocks, **more):
    """`blocks` maps a pattern for the names to the values."""
    columns = {
        pattern.format(name): values[:, at] for pattern, values in blocks.items() for at, name in enumerate(NAMES)
    }
    return pd.DataFrame(columns | more, [f"g{row}" for row in range(120)]).to_csv(index_label="gene")


@pytest.mark.parametrize(
    ("blocks", "best"),
    [
        ({"{}": COUNTS, "{} (norm)": (COUNTS / COUNTS.mean(axis=0) * 100).round(2)}, "{}"),
        ({"TPM.{}": (COUNTS / LEVELS).round(3), "count.{}": COUNTS}, "count.{}"),
        ({"{}_lo": AREAS * 0.8, "{}": AREAS, "{}_hi": AREAS * 1.3}, "{}"),
        ({"{}_conf_lo": AGAIN / 2, "{}_FPKM": AREAS, "{}_conf_hi": AGAIN * 2.1}, "{}_FPKM"),
        ({"spectral_count_{}": SMALL, "raw_abundance_{}": AREAS}, "raw_abundance_{}"),
        ({"{}_count": SMALL, "{}": AREAS}, "{}"),
        ({"iBAQ {}": AREAS / 9, "LFQ {}": AREAS}, "LFQ {}"),
        ({"Raw abundance {}": AGAIN * 99.5, "Normalized abundance {}": AREAS}, "Normalized abundance {}"),
        ({"{}": COUNTS, "{}.1": np.log2(COUNTS + 1).round(2)}, "{}"),
        ({"{}": np.log2(AREAS), "{} Detection": RANDOM.random((120, 6))}, "{}"),
    ],
)
def test_one_block_is_chosen_and_the_others_are_offered(read, blocks, best):
    file = table(blocks)
    alone, with_a_sheet = read(file), read(file, SHEET)
    for reading in (alone, with_a_sheet):
        assert reading.study.expression.columns.tolist() == [best.format(name) for name in NAMES]
        assert_array_equal(reading.study.expression, blocks[best])
        assert any("The quantity may also be" in said or "Also plausible" in said for said in reading.warnings)
    assert with_a_sheet.quantities == alone.quantities
    offered = [read(file, quantity=name).used.sample_columns for name in alone.quantities]
    assert sorted(offered[:-1]) == sorted(tuple(pattern.format(name) for name in NAMES) for pattern in blocks)
    assert len(offered[-1]) == 6 * len(blocks)


@pytest.mark.parametrize("copy", [COUNTS / COUNTS.sum(axis=0), np.log1p(COUNTS), COUNTS / LEVELS])
def test_a_copy_under_other_names_is_known_by_its_values(read, copy):
    reading = read(table({"{}": COUNTS}, **{f"N{at}": copy[:, at] for at in range(6)}))
    assert_array_equal(reading.study.expression, COUNTS)
    assert reading.quantities[:2] == ("columns 2 to 7", "columns 8 to 13")


@pytest.mark.parametrize(
    "blocks",
    [
        {"{}_tumour": COUNTS, "{}_norm": AGAIN},
        {"{}_upper": COUNTS, "{}_lower": AGAIN},
        {"{}": COUNTS, "{}_RT": AGAIN},
        {"RAW_{}": COUNTS, "BMDM_{}": AGAIN},
        {"{}_a": AREAS, "{}_b": AREAS * RANDOM.lognormal(0, 0.02, (120, 6))},
        {"Intensity {} early": AREAS, "Intensity {} late": AGAIN * 999.5},
    ],
    ids=" and ".join,
)
def test_paired_samples_and_technical_replicates_are_no_blocks(read, blocks):
    reading = read(table(blocks))
    assert reading.study.expression.shape == (120, 12)
    assert not reading.ambiguities


def test_faint_blanks_are_no_block(read):
    assert read(table({"{}": AREAS * [1, 1, 1, 0.001, 0.001, 0.001]})).study.expression.shape == (120, 6)


def test_blocks_that_only_differ_in_size_are_asked_about(read):
    text = table({"{}_u": AGAIN / 7, "{}_v": AREAS})
    (ambiguity,) = read(text).ambiguities
    assert [alternative.samples for alternative in ambiguity.alternatives] == [6, 6, 12]
    for alternative in ambiguity.alternatives:
        reading = read(text, **alternative.options)
        assert not reading.ambiguities
        assert_array_equal(reading.study.expression, alternative.preview)


def test_a_sheet_that_names_both_blocks_makes_them_samples(read):
    sheet = SHEET + "".join(f"{name}_TPM,other\n" for name in NAMES)
    assert read(table({"{}": COUNTS, "{}_TPM": AGAIN}), sheet).study.expression.shape == (120, 12)


def test_a_sample_that_one_block_lacks_is_kept(read):
    text = table({"count_{}": COUNTS, "tpm_{}": COUNTS / 7}, count_trt_4=AGAIN[:, 0])
    assert read(text).used.sample_columns == tuple(f"count_{name}" for name in [*NAMES, "trt_4"])


def test_blocks_under_two_header_rows(read):
    rows = [
        ",Normalized abundance,,,,,,Raw abundance,,,,,",
        ",ctl,,,trt,,,ctl,,,trt,,",
        ",".join(["Compound", *NAMES * 2]),
    ]
    body = table({"{}": AREAS, "{}.1": AGAIN * 99.5}).partition("\n")[2]
    assert_array_equal(read("\n".join([*rows, body])).study.expression, AREAS)


def test_group_means_are_no_samples(read):
    text = table({"{}": AREAS}, ctl=AREAS[:, :3].mean(axis=1).round(), trt=np.median(AREAS[:, 3:], axis=1))
    assert_array_equal(read(text).study.expression, AREAS)


@pytest.mark.parametrize(
    "stray", [RANDOM.integers(1, 900, 120), RANDOM.random(120), RANDOM.normal(20, 2, 120), np.log2(AREAS).sum(axis=1)]
)
def test_a_column_unlike_the_samples_is_annotation(read, stray):
    text = table({"{}": np.log2(AREAS)}, Odd=stray)
    assert read(text, SHEET).study.genes.columns.tolist() == ["Odd"]
    (ambiguity,) = read(text).ambiguities
    assert [alternative.samples for alternative in ambiguity.alternatives] == [6, 7]
    assert read(text, **ambiguity.alternatives[1].options).study.expression.shape == (120, 7)


def test_a_column_like_the_samples_stays_though_the_sheet_omits_it(read):
    study = read(table({"{}": COUNTS}, Extra=AGAIN[:, 0], trt_4=AGAIN[:, 1] // 5000), SHEET).study
    assert study.expression.columns.tolist() == [*NAMES, "Extra", "trt_4"]


def test_a_column_of_missing_values_holds_no_ids(read):
    text = "Checked,Tags,Protein IDs,Accessions,a,b\n" + "".join(f"no,NA,,Q{row},1,{row}\n" for row in range(9))
    assert read(text).used.id_column == "Accessions"


def test_counts_named_after_the_groups_are_no_block_of_the_replicates(read):
    assert_array_equal(read(table({"{}": AREAS}, CTL=SMALL[:, 0], TRT=SMALL[:, 1])).study.expression, AREAS)


@pytest.mark.parametrize("others", [SMALL, RANDOM.normal(size=(120, 2))])
def test_numbered_columns_of_another_kind_are_no_samples(read, others):
    reading = read(table({"{}": AREAS}, **{f"V{at}": column for at, column in enumerate(others.T)}))
    assert_array_equal(reading.study.expression, AREAS)
    assert reading.ambiguities


def test_a_control_and_a_failed_sample_stay(read):
    text = table({"{}": AREAS}, IgG=RANDOM.lognormal(3, 1, 120), trt_4=RANDOM.integers(0, 3, 120))
    assert read(text).study.expression.shape == (120, 8)


def test_small_whole_peak_heights_are_known_by_the_header(read):
    assert read(table({"{}": COUNTS}).replace("gene", "Metabolite name")).study.scale_hint == "intensity"
