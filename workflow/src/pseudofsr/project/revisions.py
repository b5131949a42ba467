"""The revision of each stage's results.

Snakemake does not see the library's code, so each rule carries its stage's number as a parameter.
Raise a number whenever a change alters what the stage writes: that stage and all later ones then
rerun after an upgrade. tests/workflow/test_stored_results.py fails if results move unannounced.
"""

REVISIONS = {
    "ingest": 3,
    "fit_path": 3,
    "screen": 3,
    "pseudo_variables": 3,
    "fit_replicates": 3,
    "aggregate": 3,
    "calibration": 3,
    "select": 3,
    "posterior": 2,
    "rank": 2,
    "validation": 2,
    "report": 3,
    "study": 3,
}
