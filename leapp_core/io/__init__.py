"""Bytes to a Study: unpack, decode, split into cells, find the samples, match the sample sheet."""

from leapp_core._utils.limits import Limits
from leapp_core._utils.numerals import parse_number
from leapp_core.io.ambiguity import Alternative, Ambiguity
from leapp_core.io.options import ReadOptions, Upload
from leapp_core.io.reader import Reading, read_study, read_uploads
from leapp_core.io.template_files import templates

__all__ = [
    "Alternative",
    "Ambiguity",
    "Limits",
    "ReadOptions",
    "Reading",
    "Upload",
    "parse_number",
    "read_study",
    "read_uploads",
    "templates",
]
