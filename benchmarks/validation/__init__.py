"""The measurements behind docs/validation.md."""
