rule pseudo_variables:
    """Step 2: draw a batch of replicates' frames and permutations."""
    input:
        in_dataset(DATA_FILES + PATH_FILES),
        in_screening(SCREENED_FILES),
    output:
        "results/{dataset}/{screening}/pseudo/{batch}.parquet",
    log:
        "logs/{dataset}/{screening}/pseudo_variables_{batch}.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for(lambda wildcards: paths_in_batch(wildcards) / 10),
    params:
        bounds=batch_bounds,
        seed=setting("seed"),
        revision=revision("pseudo_variables"),
    script:
        "../scripts/pseudo_variables.py"


rule fit_replicates:
    """Step 3: refit on a batch's pseudo-variables and count what is selected."""
    input:
        in_dataset(DATA_FILES + PATH_FILES),
        pseudo=rules.pseudo_variables.output[0],
    output:
        "results/{dataset}/{screening}/counts/{batch}.parquet",
    log:
        "logs/{dataset}/{screening}/fit_replicates_{batch}.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for(paths_in_batch),
    params:
        permutation=setting("permutation"),
        revision=revision("fit_replicates"),
    script:
        "../scripts/fit_replicates.py"
