"""Moved to `screening_result`."""

from pseudofsr.fsr.screening_result import Screening, from_posterior, gather

__all__ = ["Screening", "from_posterior", "gather"]
