"""The Parquet artifacts that join the stages of the workflow."""
