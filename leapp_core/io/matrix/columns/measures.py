"""What the words added to a sample's name say about its values, as `LFQ intensity` and `_conf_lo` do."""

from __future__ import annotations

import re

# Best first. Sequencers' counts are preferred to their derivatives, and spectrometers' normalised values to raw ones.
_QUANTITIES = {
    "lfq": "(max)?lfq",
    "counts": "counts?|reads|(num|read|raw)(reads|counts?)",
    "intensity": "intensit(y|ies)|abundances?|areas?|heights?|quantity|signal|beta|npx|rfu|concentration|amount"
    "|expression|expr|values?|response",
    "tpm": "tpm",
    "cpm": "cpm|rpm",
    "fpkm": "[fr]pkm",
    "estimate": "r?ibaq|top3|empai|nsaf",
}
_DERIVED = (
    r"norm|normali[sz]ed|log(2|10)?(cpm|tpm|fpkm|rpkm)?|ln|vst|rlog|voom|tmm|scaled|grouped|zscores?|corrected"
    "|adjusted|imputed|relative|ratios?"
)
_SUPPORTING = (
    "pep(tide)?s?|psms?|spectr(a|al|um)|spc|sequences?|cov(erage)?|conf|ci|lower|upper|bounds?|[pq]val(ue)?s?|detection"
    "|stdev|stderr|sd|se|sem|std|errors?|cv|variability|variance|scores?|rt|mz|nbeads|narrays|length|flags?"
    "|probability|identification|interval|precursors?"
)
_MEASURE = re.compile("|".join([*_QUANTITIES.values(), _DERIVED, _SUPPORTING, "raw"]))
_FILLER = re.compile(r"lo|hi|low|high|of|peak|avg|total|unique|razor|expected|est|estimated|gene|protein|ms\d|\d+")
# These name conditions too: normal tissue, RAW cells, sleep deprivation, an upper lobe.
_ALSO_CONDITIONS = re.compile(
    "norm|raw|log|ln|tmm|corrected|adjusted|beta|areas?|signal|response|pep(tide)?|conf|ci|lower|upper|bounds?|sd|se"
    "|sem|std|cv|rt|mz|flags?|precursors?|spc|cov"
)
_FROM_A_SPECTROMETER = re.compile("(max)?lfq|intensit(y|ies)|areas?|heights?|ibaq")
_A_BOUND = re.compile(r"(?i)\b(conf|ci)\d*\W?(lo|hi|up)|\b(lower|upper)\W?(ci|bound|\d\d\b)")
UNKNOWN = 20
SUPPORTING = 100


def _words(label: str) -> list[str]:
    label = re.sub(r"(?i)\b([pqz])[ ._-](?=val|score)", r"\1", label[:200].replace("_", " "))
    label = _A_BOUND.sub(r"interval \g<0>", label)
    label = re.sub(r"(?i)(intensit|abundance|quantity|count|normali[sz]ed|log(?:2|10|(?!\d)))", r" \1", label)
    return re.findall(r"[^\W_]+", re.sub(r"(?i)(log(?:2|10)|norm(?=count))", r"\1 ", label).casefold())


def measure_words(label: str) -> set[str]:
    return {word for word in _words(label) if _MEASURE.fullmatch(word)}


def is_only_a_measure(name: str) -> bool:
    """Whether the name has no sample's name in it, like `TPM` or `FPKM_conf_lo`."""
    return bool(measure_words(name)) and all(
        _MEASURE.fullmatch(word) or (_FILLER.fullmatch(word) and not word.isdigit()) for word in _words(name)
    )


def name_other_measures(one: str, other: str, *, surely: bool) -> bool:
    """Whether two additions to the same names stand for two measures. An empty one is the plain values."""
    ours = measure_words(one)
    theirs = measure_words(other)
    if (one and not ours) or (other and not theirs):
        return False
    return any(not (surely and _ALSO_CONDITIONS.fullmatch(word)) for word in ours ^ theirs)


def is_from_a_spectrometer(name: str) -> bool:
    return any(map(_FROM_A_SPECTROMETER.fullmatch, _words(name)))


def rank(label: str, *, counts_support: bool = False) -> int:
    """How fit a measure is to analyse; lower is better. `counts_support`: counts are of peptides or spectra."""
    words = measure_words(label)
    kinds = [kind for kind, pattern in _QUANTITIES.items() if any(re.fullmatch(pattern, word) for word in words)]
    derived = {word for word in words if re.fullmatch(_DERIVED, word)}
    if any(re.fullmatch(_SUPPORTING, word) for word in words) and not {"lfq", "intensity"}.intersection(kinds):
        return SUPPORTING
    if any(re.fullmatch(_SUPPORTING, word) and not re.match("pep|prec", word) for word in words):
        return SUPPORTING
    if "counts" in kinds and (counts_support or "intensity" in kinds):
        return SUPPORTING
    if kinds == ["intensity"] and derived and all(word.startswith(("norm", "corr")) for word in derived):
        return 3
    if derived:
        return 40 if any(re.match("scaled|grouped|zscore|relative|ratio", word) for word in derived) else 30
    if kinds:
        position = 2 * list(_QUANTITIES).index(kinds[0])
        is_raw_intensity = kinds == ["intensity"] and "raw" in words
        return position + 1 if is_raw_intensity else position
    return 5 if "raw" in words or not label else UNKNOWN
