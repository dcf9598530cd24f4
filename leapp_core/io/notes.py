"""What reading has to tell the user."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from leapp_core.io.ambiguity import Ambiguity

_OLD_FLAGS = re.compile(r"(“[^”]*”)| \(--(?:“[^”]*”|[^)])*\)| or with --annotation")


def without_flags(note: str) -> str:
    """A note of release 1.1, as analyses still hold them, without the command's flags that it named."""
    return _OLD_FLAGS.sub(lambda found: found[1] or "", note)


@dataclass
class Notes:
    """The sentences that tell the user how a file was read.

    Attributes
    ----------
    sentences : all of them, in order
    warnings : those that need the user's attention
    """

    sentences: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    ambiguities: list[Ambiguity] = field(default_factory=list)

    def say(self, sentence: str) -> None:
        self.sentences.append(sentence)

    def warn(self, sentence: str) -> None:
        self.sentences.append(sentence)
        self.warnings.append(sentence)

    def ask(self, ambiguity: Ambiguity) -> None:
        self.warn(ambiguity.sentence)
        self.ambiguities.append(ambiguity)

    def add(self, other: Notes) -> None:
        self.sentences.extend(other.sentences)
        self.warnings.extend(other.warnings)
        self.ambiguities.extend(other.ambiguities)
