"""LEAPP Explorer's public interface. Anything not named here may change."""

from leapp_core.errors import InputError
from leapp_core.study import Study

__all__ = ["InputError", "Study"]
