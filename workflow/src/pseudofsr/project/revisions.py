"""The revision of each stage's results.

Snakemake does not see the library's code, so each rule carries its stage's number as a parameter.
Raise a number whenever a change alters what the stage writes: that stage and all later ones then
rerun after an upgrade. tests/workflow/test_stored_results.py fails if results move unannounced.
"""

REVISIONS = {
    "ingest": 1,
    "fit_path": 1,
    "screen": 1,
    "pseudo_variables": 1,
    "fit_replicates": 1,
    "aggregate": 1,
    "calibration": 1,
    "select": 1,
    "report": 1,
    "study": 1,
}
