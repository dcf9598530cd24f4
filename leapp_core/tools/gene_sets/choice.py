"""Which sets the user wants tested, in a form that a saved analysis can keep."""

from __future__ import annotations

import base64
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import listing, quoted
from leapp_core.annotation.set_collections import BUNDLED, Collection, bundled_collection, read_gmt
from leapp_core.io import Limits, Upload
from leapp_core.io.reader import File, load_upload

OWN = "own"


@dataclass(frozen=True)
class SetChoice:
    """The collection of gene sets to test.

    Attributes
    ----------
    collection : a bundled one's name, or "own" for the user's file.
    gmt : the user's file, which is kept while another collection is looked at.
    """

    collection: str = "hallmark"
    gmt: Upload | None = None

    def load(self) -> Collection:
        if self.collection != OWN:
            return bundled_collection(self.collection)
        if self.gmt is None:
            raise InputError("No GMT file was given. Give one, or choose another collection.")
        return read_gmt(self.gmt, Limits.from_environment())

    def to_json(self) -> dict[str, str]:
        fields = {"collection": self.collection}
        if self.gmt:
            fields["gmt_name"] = self.gmt.name
            fields["gmt_base64"] = base64.b64encode(self.gmt.data).decode()
        return fields

    @classmethod
    def from_json(cls, fields: object) -> SetChoice:
        match fields:
            case {"collection": str(name), "gmt_name": str(file), "gmt_base64": str(data)} if name in (*BUNDLED, OWN):
                with suppress(ValueError):
                    return cls(name, Upload(file, base64.b64decode(data, validate=True)))
            case {"collection": str(name), **rest} if name in (*BUNDLED, OWN) and not rest:
                return cls(name)
        raise InputError("The saved choice of gene sets is damaged. Use the file as it was downloaded.")


def choose_sets(sets: File) -> SetChoice:
    """A bundled collection by its name, or else a GMT file."""
    if isinstance(sets, str) and sets.lower() in BUNDLED:
        return SetChoice(sets.lower())
    if isinstance(sets, str) and not Path(sets).exists():
        raise InputError(
            f"There is no collection or file called {quoted(sets)}. "
            f"Choose among {listing(BUNDLED)}, or give a GMT file."
        )
    return SetChoice(OWN, load_upload(sets, "GMT file", Limits.from_environment()))
