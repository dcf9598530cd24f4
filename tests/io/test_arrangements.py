"""However a random study is laid out, and whatever stands beside it, the same matrix comes back."""

import contextlib

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from leapp_core import InputError, Study

fewer = settings(max_examples=settings().max_examples // 2)
COPIES = {
    "{} (normalised)": lambda values, random: (values / values.median()).round(6),
    "log2_{}": lambda values, random: np.log2(values + 1).round(4),
    "{}.iBAQ": lambda values, random: values.div(random.integers(2, 40, len(values)), axis=0).round(4),
    "Peptides {}": lambda values, random: values.map(lambda _: random.integers(0, 30)),
    "{}_conf_hi": lambda values, random: (values * random.uniform(1.1, 2, values.shape)).round(2),
    "{}_zz": lambda values, random: (values * random.uniform(0.5, 2, values.shape[1])).round(4),
}
FACTS = {
    "Length": lambda size, random: random.integers(200, 9000, size),
    "m/z": lambda size, random: random.uniform(50, 1500, size).round(4),
    "Description": lambda size, random: [f"protein, kind {number}" for number in random.integers(0, 5, size)],
    "Notes": lambda size, random: np.full(size, np.nan),
    "Wobble": lambda size, random: random.normal(size=size).round(3),
}
TRAITS = {
    "Age": lambda size, random: random.integers(20, 80, size),
    "Condition": lambda size, random: random.choice(["ill", "well"], size),
    "Injection order": lambda size, random: random.permutation(size),
    "Clinic": lambda size, random: random.choice(["north", "south"], size),
}


@st.composite
def studies(draw):
    """genes x samples, a sheet or None, and a generator."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    genes, half = draw(st.sampled_from([25, 60, 250])), draw(st.sampled_from([2, 3, 6, 20]))
    values = np.exp(random.normal(7, 1.5, (genes, 1)) + random.normal(0, 0.3, (genes, 2 * half)))
    values = values.round(draw(st.sampled_from([0, 2])))
    values[random.random(values.shape) < draw(st.sampled_from([0, 0.05]))] = np.nan
    style = draw(st.sampled_from(["{}_{}", "{}{}", "{}-rep{}", "Liver {} {}"]))
    names = [style.format(group, number + 1) for group in ("wt", "ko") for number in range(half)]
    sheet = "name,genotype\n" + "".join(f"{name},{'wt' if 'wt' in name else 'ko'}\n" for name in names)
    return (
        pd.DataFrame(values, [f"f{row}" for row in range(genes)], names),
        draw(st.sampled_from([None, sheet])),
        random,
    )


def some(data, kinds):
    return {name: kinds[name] for name in data.draw(st.lists(st.sampled_from(list(kinds)), max_size=3, unique=True))}


def assert_same(reading, matrix):
    expression = reading.study.expression
    assert (sorted(expression.index), sorted(expression.columns)) == (sorted(matrix.index), sorted(matrix.columns))
    assert_array_equal(expression.loc[matrix.index, matrix.columns], matrix)


@fewer
@given(studies(), st.data())
def test_extra_blocks_and_annotation(read, study, data):
    matrix, sheet, random = study
    blocks = [matrix, *(copy(matrix, random).rename(columns=name.format) for name, copy in some(data, COPIES).items())]
    table = pd.concat([blocks[at] for at in random.permutation(len(blocks))], axis=1)
    if data.draw(st.booleans()):
        table = table.iloc[:, np.arange(table.shape[1]).reshape(len(blocks), -1).T.ravel()]
    for name, fact in some(data, FACTS).items():
        table.insert(data.draw(st.sampled_from([0, table.shape[1]])), name, fact(len(table), random))
    assert_same(read(table.to_csv(index_label=data.draw(st.sampled_from(["", "id", "Feature"]))), sheet), matrix)


@fewer
@given(studies(), st.data())
def test_samples_in_rows_with_traits(read, study, data):
    matrix, sheet, random = study
    table, traits = matrix.T.copy(), some(data, TRAITS)
    for name, trait in traits.items():
        table.insert(data.draw(st.sampled_from([0, table.shape[1]])), name, trait(len(table), random))
    reading = read(table.to_csv(index_label=data.draw(st.sampled_from(["", "id", "Sample"]))), sheet)
    assert_same(reading, matrix)
    assert set(traits) <= set(reading.study.samples)


def long_form(matrix, random, data):
    gene, sample, value = data.draw(
        st.sampled_from([("gene", "sample", "value"), ("Protein", "Run", "Intensity"), ("id", "variable", "x")])
    )
    table = matrix.stack().rename_axis([gene, sample]).rename(value).reset_index()
    for key, names, kinds in ((gene, matrix.index, FACTS), (sample, matrix.columns, TRAITS)):
        for name, make in some(data, kinds).items() if value != "x" else ():
            table[name] = table[key].map(pd.Series(make(len(names), random), names))
    order = (table.index, table[sample].argsort(), random.permutation(len(table)))[data.draw(st.integers(0, 2))]
    return table.iloc[order][data.draw(st.permutations(list(table.columns)))].to_csv(index=data.draw(st.booleans()))


@fewer
@given(studies(), st.data())
def test_long_form(read, study, data):
    matrix, sheet, random = study
    reading = read(long_form(matrix, random, data), sheet)
    # Where nothing says which key is the sample, the reader must ask.
    assert_same(reading, matrix.T if reading.ambiguities and reading.used.id_column == "variable" else matrix)


@fewer
@given(studies(), st.data())
def test_a_damaged_long_table_is_read_or_refused(read, study, data):
    matrix, sheet, random = study
    text = long_form(matrix.iloc[:4, :3], random, data)
    for at in random.integers(0, len(text), 2):
        text = text[:at] + random.choice(["", "\n", ",", '"', "x"]) + text[at + random.choice([0, 1, 9, 200]) :]
    with contextlib.suppress(InputError):
        assert isinstance(read(text, sheet).study, Study)
