"""From a sample sheet and a question to a design that can be fitted."""
