"""From a study to log-scale values and a checked design."""
