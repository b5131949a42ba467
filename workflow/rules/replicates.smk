rule fit_replicates:
    """Steps 2 and 3: draw a batch of pseudo-variables, refit on them, and count what is selected."""
    input:
        data=ingested_files,
        path=in_dataset(PATH_FILES),
        screened=in_screening(SCREENED_FILES),
    output:
        pseudo="results/{dataset}/{screening}/pseudo/{batch}.parquet",
        counts="results/{dataset}/{screening}/counts/{batch}.parquet",
    log:
        "logs/{dataset}/{screening}/fit_replicates_{batch}.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for(paths_in_batch),
    params:
        bounds=bounds(replicate_batch),
        settings=settings("seed", "permutation", "rotation"),
        revision=revision("fit_replicates"),
    script:
        undated_script("fit_replicates.py")
