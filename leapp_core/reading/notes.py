"""What reading has to tell the user."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Notes:
    """Sentences in the order said. Warnings are those among them that need the user's attention."""

    said: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def say(self, sentence: str) -> None:
        self.said.append(sentence)

    def warn(self, sentence: str) -> None:
        self.said.append(sentence)
        self.warnings.append(sentence)

    def add(self, other: Notes) -> None:
        self.said.extend(other.said)
        self.warnings.extend(other.warnings)
