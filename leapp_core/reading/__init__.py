"""Bytes to a Study: unpack, decode, split into cells, find the samples, match the sample sheet."""

from leapp_core.reading.doubts import Alternative, Doubt
from leapp_core.reading.limits import Limits
from leapp_core.reading.options import ReadOptions, Upload
from leapp_core.reading.reader import Reading, read_study, read_uploads
from leapp_core.reading.template_files import templates
from leapp_core.reading.text.numerals import parse_number

__all__ = [
    "Alternative",
    "Doubt",
    "Limits",
    "ReadOptions",
    "Reading",
    "Upload",
    "parse_number",
    "read_study",
    "read_uploads",
    "templates",
]
