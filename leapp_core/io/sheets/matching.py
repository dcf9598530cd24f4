"""Pair the matrix's sample names with the sample sheet's. A pair is made only where neither name has a rival."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

_FILE_ENDINGS = re.compile(
    r"([._-]?(Aligned|ReadsPerGene)|[._-](sortedByCoord|sorted|sort|dedup|markdup|out|counts?|htseq|genes|results|quant"
    r"|bam|sam|cram|cel|txt|tsv|csv|tab|sf|gz|fastq|fq|idat|gpr|raw|mzml|mzxml|mgf|wiff2?|scan|htrms|dia"
    r"|(un)?calibrated|rcc|isoforms|abundance|(my)?CpG|methylkit)|\.d|\.PG\.\w+)$",
    re.IGNORECASE,
)
_TOOL_PREFIX = re.compile(
    r"^(\[\d+\] |(LFQ.?intensity|Intensity|iBAQ|Reporter.intensity(.corrected)?)[ ._])", re.IGNORECASE
)
# A plus, and a minus that joins nothing, carry meaning: CD4+ is not CD4-.
_TOKEN = re.compile(r"[^\W\d_]+|\d+|\+|-(?![^\W_])")
_MAX_TOKENS = 40


@dataclass(frozen=True)
class Pair:
    """A sample of the matrix and its entry in the sample sheet.

    Attributes
    ----------
    rule : in words, how the names differ; empty for equal names
    """

    sample: str
    entry: str
    rule: str


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name[:500]).casefold().split())


def _tokens(name: str) -> list[str]:
    return _TOKEN.findall(_folded(name))


def plain_key(name: str) -> str:
    """A name without its case and punctuation. Numbers stay apart, so that 1_11 is not 11_1."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(_tokens(name))) or name


def _as_r_name(name: str) -> str:
    return re.sub(r"^x(?=[\d._])", "", re.sub(r"[^\w.]", ".", _folded(name)))


def _unmangled(name: str) -> str:
    return plain_key(re.sub(r"^[xX](?=[\d._])", "", name))


def _without_zeros(name: str) -> str:
    return _unmangled(re.sub(r"(?<![\d.,])0+(?=\d)", "", name))


def bare_name(name: str) -> str:
    """A name without its folders, file endings and a program's additions."""
    bare = _TOOL_PREFIX.sub("", re.split(r"[/\\]", name[-500:].rstrip("/\\"))[-1])
    while True:
        shorter = _FILE_ENDINGS.sub("", bare)
        if not shorter or shorter == bare:
            return bare or name
        bare = shorter


def _bare_key(name: str) -> str:
    # A slash is a folder's only in a name that ends like a file: WT/1 and KO/1 are different samples.
    is_file = _FILE_ENDINGS.search(name[-500:].rstrip("/\\")) or re.match(r"[/\\]|\.+/|\w:\\", name)
    return _unmangled(bare_name(name) if is_file else _TOOL_PREFIX.sub("", name))


SUBJECTS = "one row serving all samples that are named after it"
PARTS = "one name being part of the other"
_RULES: tuple[tuple[str, Callable[[str], str]], ...] = (
    ("", str),
    ("ignoring case and spaces", _folded),
    ("ignoring punctuation", plain_key),
    ("undoing R's changes to names", _as_r_name),
    ("undoing R's changes to names", _unmangled),
    ("ignoring leading zeros", _without_zeros),
    ("ignoring folders and file endings", _bare_key),
)


def match_names(samples: Sequence[str], entries: Sequence[str]) -> list[Pair]:
    """The pairs that can be made, strictest rule first."""
    all_entries = [entry for entry in dict.fromkeys(entries) if entry]
    left = list(samples)
    right = all_entries
    pairs: list[Pair] = []
    for rule, key in _RULES:
        if not left or not right:
            return pairs
        ours = _by_key(left, key)
        theirs = _by_key(right, key)
        made = [
            Pair(names[0], theirs[shared][0], rule)
            for shared, names in ours.items()
            if len(names) == 1 and len(theirs.get(shared, ())) == 1 and not _signs_differ(names[0], theirs[shared][0])
        ]
        pairs += made
        taken = {pair.sample for pair in made}
        used = {pair.entry for pair in made}
        left = [name for name in left if name not in taken]
        right = [name for name in right if name not in used]
    # Where most names agree outright, one that merely resembles another is more likely a different sample.
    if len(pairs) >= min(len(left), len(right)):
        return pairs
    forward = [Pair(long, short, PARTS) for long, short in _contained(samples, all_entries).items()]
    backward = [Pair(short, long, PARTS) for long, short in _contained(all_entries, samples).items()]
    free_samples = set(left)
    free_entries = set(right)
    best = max(forward, backward, key=len)
    return pairs + [pair for pair in best if pair.sample in free_samples and pair.entry in free_entries]


def match_subjects(samples: Sequence[str], entries: Sequence[str]) -> list[Pair]:
    """Several samples to one entry, as a patient's are named after the patient. Empty unless that is the rule."""
    times = Counter(entries)
    # A word that several rows hold is a level, and a small number is in any name.
    names = [entry for entry in times if times[entry] == 1 and len(entry) > (3 if entry.isdigit() else 1)]
    if 2 * len(names) < len(entries) - 1:
        return []
    found, _ = _holders(samples, names)
    reached = set(found.values())
    is_rule = 1 < len(reached) < len(found) and 2 * len(found) >= min(len(samples), len(names))
    # The first cell is a heading.
    is_rule = is_rule and entries[0] not in reached
    return [Pair(sample, entry, SUBJECTS) for sample, entry in found.items()] if is_rule else []


def _by_key(names: Sequence[str], key: Callable[[str], str]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for name in names:
        found[key(name)].append(name)
    return found


def _signs_differ(one: str, other: str) -> bool:
    return len(one) == len(other) and any({a, b} == {"+", "-"} for a, b in zip(one, other, strict=True))


def _holders(longs: Sequence[str], shorts: Sequence[str]) -> tuple[dict[str, str], dict[str, tuple[str, ...]]]:
    """For each long name, the one short name that it holds as whole words and numbers; and the words around that."""
    known = _by_key(shorts, lambda name: " ".join(_tokens(name)))
    lengths = {key.count(" ") + 1 for key in known}
    found = {}
    rests = {}
    for name in longs:
        tokens = _tokens(name)[-_MAX_TOKENS:]
        hits = [
            (start, start + length)
            for length in lengths
            for start in range(len(tokens) - length + 1)
            if " ".join(tokens[start : start + length]) in known
            and tokens[start + length : start + length + 1] not in (["+"], ["-"])
        ]
        widest = [hit for hit in hits if not any(o != hit and o[0] <= hit[0] and hit[1] <= o[1] for o in hits)]
        keys = {" ".join(tokens[start:end]) for start, end in widest}
        owners = known[keys.pop()] if len(keys) == 1 else []
        if len(owners) == 1:
            found[name] = owners[0]
            rests[name] = (*tokens[: widest[0][0]], "", *tokens[widest[0][1] :])
    return found, rests


def rest_of_names(pairs: Sequence[Pair]) -> dict[str, str]:
    """What each sample's name has beside its entry's, such as `tumour` for `P1_tumour`."""
    _, rests = _holders([pair.sample for pair in pairs], list({pair.entry for pair in pairs}))
    return {sample: " ".join(filter(None, words)) for sample, words in rests.items()}


def _contained(longs: Sequence[str], shorts: Sequence[str]) -> dict[str, str]:
    """The long names that hold a short one that no other holds."""
    found, rests = _holders(longs, shorts)
    claims = Counter(found.values())
    found = {long: short for long, short in found.items() if claims[short] == 1}
    # A small number or a letter is found in names by chance, unless all of them are alike in the rest.
    alike = len(found) > 1 and len({rests[name] for name in found}) == 1
    return {long: short for long, short in found.items() if alike or len(short) > (3 if short.isdigit() else 1)}
