"""The examples, of which the program holds one copy for all users."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import listing, quoted
from leapp_core.datasets import EXAMPLES
from leapp_core.plotting.presentation import Presentation
from pages.server.loaded import Loaded

# Those that are logarithms are to base 2.
EXAMPLE_PRESENTATION = Presentation(log2=True)


def shared_example(name: str) -> Loaded:
    """The study in it is shared; the cache and the revision are its own."""
    if name not in EXAMPLES:
        raise InputError(f"There is no example called {quoted(name)}. Choose among {listing(EXAMPLES)}.")
    return replace(_loaded(name))


@cache
def _loaded(name: str) -> Loaded:
    example = EXAMPLES[name]
    return Loaded(example.title, example.load(), example.about, example=name)
