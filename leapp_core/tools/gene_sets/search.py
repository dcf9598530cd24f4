"""Find gene sets by a part of their names."""

from __future__ import annotations

import re

import pandas as pd

from leapp_core.annotation.set_collections import Collection
from leapp_core.tools.gene_sets.wording import set_titles


def sets_named(collection: Collection, query: str) -> list[str]:
    """The sets that have the query in their name or title, in any case, whatever hyphens and spaces either has."""
    patterns = [re.escape(query)]
    if letters := re.findall(r"[^\W_]", query):
        # Only from the start of a word, or "EMT" would be found in "system transport".
        patterns.append(r"(?<![^\W_])" + r"[\W_]*".join(letters))
    pattern = re.compile("|".join(patterns), re.IGNORECASE)
    titles = set_titles(collection, pd.Series(collection.names))
    both = zip(collection.names, titles, strict=True)
    return [name for name, title in both if pattern.search(name) or pattern.search(title)]
