"""The revision of each stage's results.

Snakemake does not see the library's code, so each rule carries revisions as a parameter. Raise a
number whenever a change alters what the stage writes: all that depends on it then reruns after an
upgrade. tests/workflow/test_stored_results.py fails if results move unannounced.
"""

REVISIONS = {
    "ingest": 8,
    "fit_path": 6,
    "screen": 6,
    "pseudo_variables": 4,
    "fit_replicates": 5,
    "aggregate": 3,
    "calibration": 3,
    "select": 6,
    "posterior": 8,
    "rank": 10,
    "competing": 2,
    "modifiers": 1,
    "validation": 8,
    "report": 12,
    "study": 9,
}

# The stages whose files every job of a stage reads. Snakemake reruns it after those by itself.
_READS = {
    "fit_path": ["ingest"],
    "screen": ["fit_path"],
    "fit_replicates": ["screen"],
    "aggregate": ["fit_replicates"],
    "calibration": ["fit_path"],
    "posterior": ["ingest"],
    "rank": ["posterior"],
    "competing": ["ingest"],
    "modifiers": ["ingest"],
    "validation": ["ingest"],
}
# The stages whose code some job of a stage calls.
_CALLS = {
    "screen": ["fit_path"],
    "fit_replicates": ["fit_path", "pseudo_variables"],
    "calibration": ["aggregate", "select", "posterior"],
    "rank": ["pseudo_variables", "posterior"],
    "competing": ["rank"],
    "modifiers": ["rank"],
    "validation": ["ingest", "calibration", "rank"],
    "report": ["select"],
    "study": ["calibration", "rank"],
}


def stages_behind(*stages: str) -> set[str]:
    """These stages, and all that their results depend on."""
    earlier = [each for stage in stages for each in _READS.get(stage, []) + _CALLS.get(stage, [])]
    return {*stages, *stages_behind(*earlier)} if stages else set()


def revision(stage: str) -> str | list[str]:
    """The parameter of a stage's rules: its own revision, and those that Snakemake cannot see.

    As text, since Snakemake compares parameters without their names: 1 could pass for the seed.
    """
    unseen = stages_behind(stage) - stages_behind(*_READS.get(stage, []))
    texts = [f"{each} {number}" for each, number in REVISIONS.items() if each in unseen]
    return texts if len(texts) > 1 else texts[0]
