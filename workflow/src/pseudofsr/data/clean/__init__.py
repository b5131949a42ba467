"""From tables of cells to predictors and an outcome. One file per step of ingest.py."""
