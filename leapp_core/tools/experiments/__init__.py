"""The paper's experiments as tools."""
