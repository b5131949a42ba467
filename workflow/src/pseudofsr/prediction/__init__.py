"""Refits of a chosen model, its predictions, and their validation."""
