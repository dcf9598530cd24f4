"""The parts of /overlap."""
