"""One analysis from a study to its ranked table: the pipeline, its result and its diagnostics."""
