"""A methods paragraph with its citations. Each sentence is written from what a stage recorded of itself."""

from __future__ import annotations

import platform
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import metadata

from leapp_core._utils.notes import NoteKind, kind_of
from leapp_core._utils.version import VERSION
from leapp_core._utils.words import count, listing, numbered, percent, quoted
from leapp_core.analysis.conclusion import shared_with
from leapp_core.analysis.notes import centring_note, high_leverage_genes
from leapp_core.analysis.open_question import before_and_after, is_ambiguous
from leapp_core.analysis.stages import Stages
from leapp_core.export.references import OUR_METHODS, REFERENCES
from leapp_core.settings import Reason, Thresholds
from leapp_core.stats.regressor import min_residual_df

_HARDLY_ADJUSTED = 0.2


@dataclass(frozen=True)
class MethodsText:
    paragraph: str
    references: tuple[str, ...]


def methods_text(stages: Stages, thresholds: Thresholds) -> MethodsText:
    size = f" and an absolute effect of at least {thresholds.effect:g}" if thresholds.effect else ""
    paragraph = " ".join(
        [
            *_data_sentences(stages),
            *_factor_sentences(stages),
            *_test_sentences(stages),
            *_kept_factor_sentences(stages),
            *_assumption_sentences(stages, thresholds),
            *_null_sentences(stages),
            f"Genes were called at a false discovery rate of {percent(thresholds.fdr)} "
            f"(Benjamini and Hochberg 1995){size}.",
            *_limma_sentences(stages, thresholds),
            f"The analysis was run in LEAPP Explorer {VERSION}.",
        ]
    )
    works = sorted([*REFERENCES.items(), *stages.method.references])
    return MethodsText(paragraph, tuple(f"{key}. {rest}" for key, rest in works if key in paragraph))


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "pandas", "plotly")}
    return {"LEAPP Explorer": VERSION, "Python": platform.python_version(), **libraries}


def _data_sentences(stages: Stages) -> Iterator[str]:
    prepared = stages.prepared
    genes, samples = stages.study.expression.shape
    used = len(stages.design.units)
    of_all = f" of {samples:,}" if used < samples else ""
    yield from (note for note in stages.study.notes if kind_of(note) == NoteKind.PSEUDOBULK)
    yield f"The data held {count(genes, 'gene')} in {used:,}{of_all} samples."
    yield from prepared.before
    yield f"Values were {prepared.procedure}."
    yield from prepared.after


def _factor_sentences(stages: Stages) -> Iterator[str]:
    settings = stages.settings
    if not stages.rank:
        yield "No adjustment was made for hidden factors."
        return
    suggestion = stages.suggestion
    rotated = stages.rotated
    test = (
        f"a permutation test (Buja and Eyuboglu 1992; {suggestion.permutations:,} permutations, seed {settings.seed})"
        if suggestion.permutations
        else "deterministic parallel analysis (Dobriban and Owen 2019)"
    )
    choice = (
        f"as suggested by {test}"
        if stages.rank == suggestion.rank
        else f"by choice, where {test} suggested {suggestion.rank}"
    )
    weights = ", weighting genes by moderated variances" if settings.method == "leapp" and settings.moderate else ""
    yield (
        f"Hidden factors were estimated by {stages.method.citation or stages.method.label}{weights}; their number "
        f"was set to {stages.rank} {choice}."
    )
    if stages.modelled_factors.error is not None:
        yield (
            "Their association with the primary variable was estimated not by Theta-IPOD but by least squares on the "
            "control genes (Wang et al. 2017), and its error was added to each gene's standard error."
        )
    yield from rotated.notes
    if stages.max_factor_genes < len(rotated.rows):
        yield f"They rest on {stages.max_factor_genes:,} genes, evenly spaced in mean expression."


def _test_sentences(stages: Stages) -> Iterator[str]:
    design = stages.design
    linear_fit = stages.linear_fit
    settings = stages.settings
    comparison = design.comparison
    subjects = design.subjects
    regressors = quoted(comparison.primary.name)
    if not comparison.test:
        regressors += " (a natural cubic spline)" if comparison.knots else " (numeric)"
    if comparison.second and design.sheet[comparison.second.name].nunique() > 1:
        regressors += f", {quoted(comparison.second.name)} and their interaction"
    elif comparison.second:
        regressors += f" where {quoted(comparison.second.name)} is {quoted(comparison.at[0])}"
    others = []
    if subjects and subjects.are_covariate:
        others.append(f"the subject ({quoted(subjects.column.name)})")
    if design.adjusted_for:
        others.append(listing([column.name for column in design.adjusted_for], most=100))
    if stages.modelled_numbers:
        others.append(
            numbered("hidden factor", stages.modelled_numbers) if stages.kept.numbers else "the hidden factors"
        )
    adjusting = f", adjusting for {' and for '.join(others)}" if others else ""
    yield f"Each of {count(len(linear_fit.tested), 'testable gene')} was regressed on {regressors}{adjusting}."
    yield design.sentence
    if subjects and not subjects.within:
        yield f"The subject ({quoted(subjects.column.name)}) was the unit of analysis."
    if linear_fit.gene_fits.gaps_are_low:
        yield (
            "Missing values were not imputed but modelled as more likely at low levels, with a probit curve for each "
            "sample (after Ahlmann-Eltze and Anders 2020), and genes that had any were tested by likelihood ratio."
        )
        if bounded := int(linear_fit.gene_fits.bounded.sum()):
            yield f"For {count(bounded, 'gene')} absent from a whole group, the effect is a lower bound on its size."
    elif (linear_fit.gene_fits.observed[linear_fit.tested] < len(design.samples)).any():
        needed = min_residual_df(stages.modelled_factors.rank, design.residual_df)
        enough = f", if those left at least {needed} residual degrees of freedom" if needed > 1 else ""
        yield f"Genes with missing values were tested on the samples in which they were observed{enough}."
    if linear_fit.estimates.moderated == "trend":
        yield (
            "Variances were moderated (Smyth 2004) toward a trend in mean expression "
            "(Law et al. 2014; Phipson et al. 2016)."
        )
    elif linear_fit.estimates.moderated:
        yield "Variances were moderated (Smyth 2004) toward a common value."
    high_leverage = high_leverage_genes(stages) if settings.moderate else None
    if high_leverage:
        yield (
            f"Standard errors were corrected for leverage in {count(len(high_leverage), 'gene')} with a large part in "
            "the factors."
        )
    if centring_note(stages):
        shift = ", ".join(f"{value:.2g}" for value in stages.adjustment.shift)
        yield f"Effects were centred by subtracting their mode ({shift})."
    if settings.min_effect:
        yield f"Effects were tested against a least size of {settings.min_effect:g} (TREAT; McCarthy and Smyth 2009)."


def _null_sentences(stages: Stages) -> Iterator[str]:
    settings = stages.settings
    adjustment = stages.adjustment
    distribution = "F" if stages.design.is_f_test else "t"
    limiting = "chi-squared" if stages.design.is_f_test else "normal"
    if not settings.moderate and adjustment.null == "empirical":
        yield f"Statistics were divided by their median absolute deviation and referred to the {limiting} distribution."
    elif not settings.moderate and settings.method == "leapp":
        yield (
            "Statistics were scaled by the theoretical tau for non-sparse effects (Sun, Zhang and Owen 2012) and "
            f"referred to the {limiting} distribution."
        )
    elif adjustment.null_scale == 1:
        checked = ", since they were no wider than it" if adjustment.null == "empirical" else ""
        yield f"Statistics were referred to the theoretical {distribution} distribution{checked}."
    else:
        assert adjustment.scale is not None
        mixture = adjustment.scale.from_mixture[adjustment.scale.widths.argmax()]
        sources = []
        if mixture > 0:
            sources.append("a scale mixture of t distributions")
        if mixture < 1:
            sources.append("their median")
        size = f"up to {adjustment.null_scale:.2f}" if stages.design.is_f_test else f"{adjustment.null_scale:.2f}"
        referred = "combined and referred" if stages.design.is_f_test else "referred"
        yield (
            f"Moderated t statistics were divided by an empirical null scale of {size}, estimated from "
            f"{' and '.join(sources)}, and {referred} to the {distribution} distribution."
        )


def _kept_factor_sentences(stages: Stages) -> Iterator[str]:
    if not stages.settings.chooses_factors or not stages.rank:
        return
    chosen_by = stages.settings.chosen_by
    how = "After inspection"
    if chosen_by:
        where = (
            chosen_by.phrase if chosen_by.is_column or not chosen_by.name else f"a second study, {chosen_by.phrase},"
        )
        yield (
            f"The samples of {where} were projected on the factors' loadings, and each factor was tested for the same "
            f"association with the primary variable ({OUR_METHODS}). They are therefore no independent test of the "
            "genes."
        )
        how = "From that test and by inspection" if chosen_by.amended else "From that test"
    if kept := stages.kept.numbers:
        one = len(kept) == 1
        yield (
            f"{how}, {numbered('hidden factor', kept)} {'was' if one else 'were'} judged to be part of the "
            f"biology under study, and left out of the model, so that {'its' if one else 'their'} variation counted "
            "toward the effects and the residual variance."
        )
    else:
        yield f"{how}, every hidden factor was judged to be unwanted variation."


def _assumption_sentences(stages: Stages, thresholds: Thresholds) -> Iterator[str]:
    if not stages.settings.is_default_method:
        return
    adjustment = stages.adjustment
    structure = stages.sample_structure
    if adjustment.dependent_sets:
        sets = "near-identical sets" if structure.near_replicates else f"sets by {quoted(structure.subject)}"
        yield (
            f"Because the samples formed {len(adjustment.dependent_sets)} {sets}, no standard error was smaller, "
            "and no degrees of freedom greater, than in a regression of the sets' means."
        )
    elif stages.settings.independent:
        yield "The samples were stated to be independent."
    unconfounded = f"the groups were assumed not to be confounded with a batch ({OUR_METHODS})"
    confounded = "any broad difference between the groups was treated as possible confounding"
    match stages.assumption_reason:
        case None if stages.rules.earlier_default:
            yield stages.rules.earlier_default.methods_sentence(adjustment, stages.linear_fit)
        case Reason.STATED_UNCONFOUNDED:
            yield f"Because they were stated to have been collected and processed alike, {unconfounded}."
        case Reason.PAIRED:
            yield f"Because the samples were paired by {quoted(structure.paired_by)}, {unconfounded}."
        case Reason.SEPARATED:
            yield (
                "Leave-one-out cross-validation separated the groups cleanly, so the data could not tell their "
                f"difference from a batch, and {unconfounded}."
            )
        case Reason.BROAD:
            yield f"Because the statistics were wider than random contrasts of the residuals explain, {unconfounded}."
        case Reason.CONTROLS:
            yield "The control genes' statistics served as the null (Gagnon-Bartsch, Jacob and Speed 2013)."
        case Reason.STATED_CONFOUNDED:
            yield f"Because the groups could not be stated to have been collected and processed alike, {confounded}."
        case Reason.SUBJECTS:
            yield f"Because {quoted(structure.subject)} marked repeated samples of subjects, {confounded}."
    if is_ambiguous(stages, thresholds):
        yield (
            "It was not established whether the difference between the groups is biological or technical, so the "
            "hidden factors were adjusted for in full. Without the assumption of confounding, the count was "
            f"{count(before_and_after(stages, thresholds).differ, 'gene')} ({OUR_METHODS})."
        )
    if adjustment.unadjusted_variance_share:
        yield (
            "Each factor's association with the groups was therefore shrunk toward zero before adjustment, and the "
            "variation that was not removed was returned to each gene's residual variance."
        )
        if adjustment.adjusted_shares.max() < _HARDLY_ADJUSTED:
            yield "This left the test close to one without hidden factors."


def _limma_sentences(stages: Stages, thresholds: Thresholds) -> Iterator[str]:
    """What a reviewer would get from the same model without hidden factors, unless that is the result itself."""
    plain = stages.raw.under("theoretical")
    found = stages.test_result.discoveries(thresholds)
    if not stages.method.adjusts and stages.adjustment.null == "theoretical":
        return
    shared = shared_with(stages, stages.raw, plain, thresholds)
    is_limma = stages.settings.moderate and not stages.raw.gene_fits.gaps_are_low
    name = "as in limma (Ritchie et al. 2015)" if is_limma else "under the theoretical null"
    yield (
        f"This gave {count(found, 'gene')}. Without hidden factors, {name}, the same thresholds gave "
        f"{plain.discoveries(thresholds):,}; the two lists shared {shared:,}."
    )
