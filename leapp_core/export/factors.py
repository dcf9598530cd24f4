"""The factors as a table, and R code that repeats our test with them. Users' text never enters the code."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.words import count
from leapp_core.analysis.notes import high_leverage_genes
from leapp_core.analysis.stages import Stages
from leapp_core.design.collinearity import beyond, model_columns
from leapp_core.design.columns import Column
from leapp_core.stats.preprocessing.scale import READ_COUNTS

# A factor of which less was adjusted for would shrink the noise in another tool without moving the effects.
AS_COVARIATE = 0.5


def factors_with_design(stages: Stages) -> pd.DataFrame:
    """A row per sample: factor_1 to factor_k as they stood in the test, primary, the covariates, and for richer designs
    the further columns that `r_snippet` uses."""
    design, weights = stages.design, stages.prepared.weights
    table = stages.by_sample(stages.adjustment.factors, "factor")
    targets = stages.by_sample(design.targets, "primary").set_axis(_targets(stages), axis=1)
    units = design.units.loc[table.index]
    named = {name: column.values.loc[units].set_axis(units.index) for name, column in _covariates(stages).items()}
    table = pd.concat(
        [table, targets, pd.DataFrame(named, table.index), stages.by_sample(_terms(stages), "term")], axis=1
    )
    if subjects := design.subjects:
        table["subject"] = subjects.column.values
        if subjects.merges:
            table["unit"] = units
            table["weight"] = 1.0 if weights is None else weights[design.samples.get_indexer(pd.Index(units))]
            table = table.join(
                pd.DataFrame(subjects.removed, subjects.unit.index).rename(columns=lambda j: f"within_{j + 1}")
            )
    return table.rename_axis("sample").reset_index()


def r_snippet(stages: Stages, file_name: str) -> str:
    design, adjustment, covariates = stages.design, stages.adjustment, _covariates(stages)
    subjects, factors = design.subjects, [f"factor_{number + 1}" for number in range(stages.rank)]
    labels = [name for name, column in covariates.items() if not column.numeric] + ["subject"] * bool(subjects)
    classes = ['sample = "character"', *(f'{name} = "factor"' for name in labels)]
    classes += ['unit = "character"'] * bool(subjects and subjects.merges)
    known = [*covariates, *["subject"] * bool(subjects and subjects.within)]
    known += [f"term_{number + 1}" for number in range(_terms(stages).shape[1])]
    safe = [name for name, share in zip(factors, adjustment.shares, strict=True) if share >= AS_COVARIATE]
    lines = [
        f"kinds <- c({', '.join(classes)})",
        f'samples <- read.csv("{file_name}", colClasses = kinds, na.strings = "", check.names = FALSE)',
        "# Names that look like spreadsheet formulas were written with an apostrophe in front.",
        """rownames(samples) <- sub("^'(?=\\\\s*[-=+@])", "", samples$sample, perl = TRUE)""",
        *["# Factors that were hardly adjusted for are no covariates: they would overstate the evidence."]
        * (safe != factors),
        f"model <- {_formula(known, safe, _targets(stages))}",
        "",
        *_limma(stages, known, factors),
        "",
        *_deseq2(stages, known, safe),
    ]
    return "\n".join([*lines, ""])


def _limma(stages: Stages, known: list[str], factors: list[str]) -> list[str]:
    adjustment, settings, subjects, targets = (
        stages.adjustment,
        stages.settings,
        stages.design.subjects,
        _targets(stages),
    )
    lines = [
        "# limma: `values` is your log-scale matrix, genes in rows; read it with check.names = FALSE.",
        "y <- as.matrix(values)[, rownames(samples)]",
    ]
    data, weights = "samples", ""
    if subjects and subjects.merges:
        data, weights = "units", ", weights = units$weight"
        if subjects.removed.size:
            within = 'samples[startsWith(names(samples), "within_")]'
            lines.append(
                f"y <- limma::removeBatchEffect(y, covariates = {within}, design = model.matrix(~ unit, samples))"
            )
        if stages.prepared.scale in READ_COUNTS and subjects.has_repeats:
            lines.append(
                "# The app summed each subject's replicate counts; averaging their logarithms is close to that."
            )
        lines += ["y <- limma::avearrays(y, samples$unit)", "units <- samples[!duplicated(samples$unit), ]"]
    coefficients = f"c({', '.join(map(_r_text, targets))})" if len(targets) > 1 else _r_text(targets[0])
    model = _formula(known, factors, targets) if adjustment.as_noise else "model"
    lines.append(f"fit <- limma::lmFit(y, model.matrix({model}, {data}){weights})")
    if not settings.moderate:
        lines.append("# limma moderates the variances, which this analysis did not.")
    elif widened := len(high_leverage_genes(stages)):
        lines.append(
            f"# The app also widened the standard error of {count(widened, 'gene')} with a large part in the factors."
        )
    if settings.is_default and stages.structure.near_replicates:
        lines.append("# The app also allowed for near-identical samples. Name their subject there before you use this.")
    if stages.missing == "low":
        lines.append("# limma ignores missing values, so genes that have any differ from the app's.")
    if adjustment.as_noise or adjustment.shift.any() or (settings.is_default and adjustment.divisor != 1):
        plain = f"limma::lmFit(y, model.matrix({_formula(known, [], targets)}, {data}){weights})"
        return [*lines, *_as_in_the_app(stages, coefficients, plain)]
    if adjustment.null == "empirical" and adjustment.divisor != 1:
        lines.append(f"# This is the theoretical null. The app divided the statistics by {adjustment.divisor:.6g}.")
    if settings.min_effect:
        return [
            *lines,
            f"limma::topTreat(limma::treat(fit, lfc = {settings.min_effect!r}, trend = TRUE), coef = {coefficients})",
        ]
    return [*lines, f"limma::topTable(limma::eBayes(fit, trend = TRUE), coef = {coefficients})"]


def _as_in_the_app(stages: Stages, coefficients: str, plain: str) -> list[str]:
    """The default's own steps, which limma does not have."""
    adjustment, least, q = stages.adjustment, stages.settings.min_effect, len(stages.adjustment.shift)
    lines = ["fit <- limma::eBayes(fit, trend = TRUE)", "noise <- 0", "degrees <- fit$df.total"]
    if adjustment.as_noise:
        lines[1:] = [
            "# What was not adjusted for counts as noise again, by this share.",
            f"share <- {adjustment.as_noise:.10g}",
            f"plain <- limma::eBayes({plain}, trend = TRUE)",
            "noise <- share * pmax(plain$s2.post - fit$s2.post, 0)",
            "degrees <- (1 - share) * fit$df.total + share * plain$df.total",
        ]
    other = "plain" if adjustment.as_noise else "fit"
    lines.append("# Effects are centred, and the statistics divided by the null scale.")
    if q == 1:
        return [
            *lines,
            f"effect <- fit$coefficients[, {coefficients}] - {adjustment.shift[0]:.10g}",
            f"error <- {adjustment.divisor:.10g} * sqrt(fit$s2.post * fit$stdev.unscaled[, {coefficients}]^2 +",
            f"  noise * {other}$stdev.unscaled[, {coefficients}]^2)",
            f"p <- pt(({least!r} - abs(effect)) / error, degrees) + pt((-{least!r} - abs(effect)) / error, degrees)"
            if least
            else "p <- 2 * pt(-abs(effect) / error, degrees)",
            'head(result <- data.frame(effect, p, fdr = p.adjust(p, "BH"))[order(p), ])',
        ]
    shrink = adjustment.scale.axes / adjustment.scale.widths if adjustment.scale else np.eye(q)
    return [
        *lines,
        f"tested <- {coefficients}",
        f"effects <- sweep(fit$coefficients[, tested], 2, {_r_numbers(adjustment.shift)})",
        f"scale <- matrix({_r_numbers(shrink.ravel(order='F'))}, {q})",
        "noise <- rep_len(noise, nrow(y))",
        "F <- sapply(seq_len(nrow(y)), function(i) {",
        "  spread <- fit$s2.post[i] * fit$cov.coefficients[tested, tested] + noise[i] * "
        f"{other}$cov.coefficients[tested, tested]",
        "  mean((forwardsolve(t(chol(spread)), effects[i, ]) %*% scale)^2)",
        "})",
        f"p <- pf(F, {q}, degrees, lower.tail = FALSE)",
        'head(result <- data.frame(effects, F, p, fdr = p.adjust(p, "BH"))[order(p), ])',
    ]


def _deseq2(stages: Stages, known: list[str], factors: list[str]) -> list[str]:
    subjects, least = stages.design.subjects, stages.settings.min_effect
    lines = [
        "# DESeq2: `counts` is your matrix of raw counts. Its test is its own, and assumes that no "
        "confounding is left.",
        "dds <- DESeq2::DESeqDataSetFromMatrix(counts[, rownames(samples)], samples, model)",
    ]
    if subjects and subjects.merges:
        lines.append("dds <- DESeq2::collapseReplicates(dds, samples$unit)")
    if stages.design.unsigned:
        return [*lines, f'DESeq2::results(DESeq2::DESeq(dds, test = "LRT", reduced = {_formula(known, factors, [])}))']
    threshold = f", lfcThreshold = {least!r}" if least else ""
    return [*lines, f'DESeq2::results(DESeq2::DESeq(dds), name = "primary"{threshold})']


def _formula(*parts: list[str]) -> str:
    return f"~ {' + '.join(term for part in parts for term in part) or '1'}"


def _r_text(name: str) -> str:
    return f'"{name}"'


def _r_numbers(numbers: Floats) -> str:
    return f"c({', '.join(f'{number:.10g}' for number in numbers)})"


def _targets(stages: Stages) -> list[str]:
    return ["primary", *(f"primary_{number + 1}" for number in range(1, stages.design.targets.shape[1]))]


def _covariates(stages: Stages) -> dict[str, Column]:
    """Those that the units have values of. Where one overlaps the groups or subjects, `_terms` stands in for all."""
    design = stages.design
    columns = [column for column in design.adjusted_for if column.name not in design.averaged_over]
    taken = np.hstack([_subject_columns(stages), *(model_columns(column, design.samples) for column in columns)])
    if design.subjects and beyond(taken, taken[:, :0]).shape[1] < taken.shape[1]:
        return {}
    return {
        "_".join([f"covariate_{number}", *re.findall(r"[A-Za-z0-9]+", column.name)])[:40]: column
        for number, column in enumerate(columns, start=1)
    }


def _subject_columns(stages: Stages) -> Floats:
    design = stages.design
    if design.subjects is None or not design.subjects.within:
        return np.empty((len(design.samples), 0))
    who = design.subjects.column.values.loc[design.units.index].groupby(design.units).first().loc[design.samples]
    return pd.get_dummies(who, drop_first=True).to_numpy(np.float64)


def _terms(stages: Stages) -> Floats:
    """What the model holds beyond the named columns: the other groups, as columns of about unit spread."""
    design = stages.design
    named = [model_columns(column, design.samples) for column in _covariates(stages).values()]
    taken = np.hstack([_subject_columns(stages), *named])
    terms: Floats = beyond(design.covariates, beyond(taken, taken[:, :0])) * np.sqrt(len(design.samples))
    return terms
