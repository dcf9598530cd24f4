"""The parts of /genes."""
