"""The revision of each stage's results.

Snakemake does not see the library's code, so each rule carries its stage's number as a parameter.
Raise a number whenever a change alters what the stage writes: that stage and all later ones then
rerun after an upgrade. tests/workflow/test_stored_results.py fails if results move unannounced.
"""

REVISIONS = {
    "ingest": 2,
    "fit_path": 2,
    "screen": 2,
    "pseudo_variables": 2,
    "fit_replicates": 2,
    "aggregate": 2,
    "calibration": 2,
    "select": 2,
    "posterior": 1,
    "rank": 1,
    "validation": 1,
    "report": 2,
    "study": 2,
}
