"""Lasso and elastic-net paths, one at a time or in batches that share a design."""
