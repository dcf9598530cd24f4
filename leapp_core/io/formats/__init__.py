"""The files that programs and repositories write: declared as data, or with a module where they need code."""
