"""Figures, tables and pages that show a finished analysis. Nothing here imports numba."""
