"""The part of /export for whoever checks the result: the zip that repeats it, and a look at its scripts."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial

import streamlit as st

from leapp_core._utils.errors import InputError
from leapp_core.analysis.stages import Stages
from leapp_core.export.repeat.archive import (
    DESEQ2_SCRIPT,
    PROPORTIONS_SCRIPT,
    PYTHON_SCRIPT,
    R_SCRIPT,
    repeat_zip,
    small_files,
)
from leapp_core.stats.preprocessing.scale import READ_COUNTS
from pages.widgets.controls import folded, views
from pages.widgets.downloads import download
from pages.widgets.session import current
from pages.widgets.text import say

_SCRIPTS = {
    "R with limma": R_SCRIPT,
    "R with DESeq2": DESEQ2_SCRIPT,
    "R for proportions": PROPORTIONS_SCRIPT,
    "Python": PYTHON_SCRIPT,
}


def repeat_in_r(stages: Stages, row: Callable[[str], AbstractContextManager[None]], width: int) -> None:
    about = "For a bioinformatician: your data, and a short R script that gets the same p-values from them."
    if stages.scale in READ_COUNTS:
        about += " Also one for DESeq2, whose numbers will differ."
        if stages.settings.sample_weights:
            about += " It cannot use your sample weights, so it may find far fewer genes."
    with row(about):
        make = partial(repeat_zip, thresholds=current().thresholds, cell_counts=current().choices.cell_counts)
        download("Repeat in R (zip)", "repeat-in-r.zip", make, slow=True, width=width)
    folded("Read the scripts in that zip", "repeat_scripts", lambda: _scripts(stages))


def _scripts(stages: Stages) -> None:
    try:
        files = small_files(stages, current().thresholds, current().choices.cell_counts)
    except InputError as error:
        say(str(error))
        return
    offered = [label for label, name in _SCRIPTS.items() if name in files]
    name = _SCRIPTS[views(f"repeat_script_of_{len(offered)}", *offered)]
    st.code(files[name].decode(), language="python" if name == PYTHON_SCRIPT else "r", wrap_lines=True)
