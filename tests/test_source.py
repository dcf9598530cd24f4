"""What a reader of the source relies on: one meaning for a class's name, and docstrings that match the code."""

import ast
import re
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def definitions():
    files = [path for package in ("leapp_core", "pages") for path in (ROOT / package).rglob("*.py")]
    nodes = (node for path in files for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    return [node for node in nodes if isinstance(node, ast.ClassDef | ast.FunctionDef)]


def documented(node, section):
    found = re.search(rf"^{section}\n-+\n(.*?)(?:\n\n|\Z)", ast.get_docstring(node) or "", re.M | re.S)
    lines = re.findall(r"^(\w+(?:, \w+)*)(?: :|$)", found[1], re.M) if found else []
    return {name for line in lines for name in line.split(", ")}


def names_in(node):
    return {getattr(each, field, None) for each in ast.walk(node) for field in ("id", "attr", "name", "arg")}


def test_no_public_class_name_stands_for_two_things(definitions):
    counts = Counter(node.name for node in definitions if isinstance(node, ast.ClassDef) and node.name[0] != "_")
    assert len(counts) > 100
    assert [name for name, count in counts.items() if count > 1] == []


def test_every_documented_attribute_and_parameter_exists(definitions):
    # An exception inherits its `args`.
    entries = [
        (node, name) for node in definitions for name in documented(node, "Attributes") | documented(node, "Parameters")
    ]
    assert len(entries) > 100
    known = {node: names_in(node) for node in {node for node, _ in entries}}
    assert [f"{node.name}.{name}" for node, name in entries if name not in {"args", *known[node]}] == []


def test_the_statistics_know_the_design_and_not_the_question():
    files = sorted((ROOT / "leapp_core" / "stats").rglob("*.py"))
    assert len(files) > 20
    assert [path.name for path in files if "design.comparison" in path.read_text(encoding="utf-8")] == []
