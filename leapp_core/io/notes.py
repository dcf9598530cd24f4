"""What reading has to tell the user."""

from __future__ import annotations

from dataclasses import dataclass, field

from leapp_core.io.doubts import Doubt


@dataclass
class Notes:
    """Sentences in the order said. Warnings are those among them that need the user's attention."""

    said: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def say(self, sentence: str) -> None:
        self.said.append(sentence)

    def warn(self, sentence: str) -> None:
        self.said.append(sentence)
        self.warnings.append(sentence)

    def ask(self, doubt: Doubt) -> None:
        self.warn(doubt.sentence)
        self.doubts.append(doubt)

    def add(self, other: Notes) -> None:
        self.said.extend(other.said)
        self.warnings.extend(other.warnings)
        self.doubts.extend(other.doubts)
