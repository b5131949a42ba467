from pseudofsr.study.cells import make_study

with plain_errors():
    STUDY = make_study(PLAN.config)
CELLS = {STUDY.folder(cell): cell for cell in STUDY.cells}


rule study_chunk:
    """Run every method on some of one cell's simulated data sets."""
    input:
        lambda wildcards: [
            f"results/{name}/{file}"
            for name in filter(None, [CELLS[wildcards.cell].scenario.dataset])
            for file in DATA_FILES
        ],
    output:
        r"results/study/chunks/{cell,[\w-]+}/{start,\d+}-{stop,\d+}.parquet",
    log:
        "logs/study/{cell}/{start}-{stop}.log",
    threads: 1
    resources:
        mem_mb=study_memory,
        runtime=study_time,
    params:
        settings=lambda wildcards: STUDY.settings(CELLS[wildcards.cell]),
        revisions=[REVISIONS[stage] for stage in STUDY_STAGES],
    script:
        "../scripts/study_chunk.py"
