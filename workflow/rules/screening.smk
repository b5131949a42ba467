rule screen:
    """Step 1: draw the screened sets."""
    input:
        in_dataset(DATA_FILES + PATH_FILES),
    output:
        in_screening(SCREENED_FILES),
    log:
        "logs/{dataset}/{screening}/screen.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for(paths_in_screening),
    params:
        settings=screening_of,
        seed=setting("seed"),
        revision=revision("screen"),
    script:
        "../scripts/screen.py"
