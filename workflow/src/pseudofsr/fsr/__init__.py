"""Screening, pseudo-variables, the FSR estimate and selection."""
