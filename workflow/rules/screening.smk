rule screen_batch:
    """Some of a screening's draws, where they are too many for one job."""
    input:
        data=ingested_files,
        path=in_dataset(PATH_FILES),
    output:
        "results/{dataset}/{screening}/screened/{batch}.parquet",
    log:
        "logs/{dataset}/{screening}/screen_batch_{batch}.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for(paths_in_draws),
    params:
        bounds=bounds(draw_batch),
        # Without `repeats`, so that more draws keep the batches that are done.
        settings=lambda wildcards: screening_of(wildcards) | {"repeats": None},
        seed=setting("seed"),
        revision=revision("screen"),
    script:
        undated_script("screen_batch.py")


rule screen:
    """Step 1: draw the screened sets, or gather them from their batches."""
    input:
        data=in_dataset(DATA_FILES),
        path=in_dataset(PATH_FILES),
        batches=screening_parts,
        posterior=screening_posterior,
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
        undated_script("screen.py")
