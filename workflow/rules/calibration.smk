rule plant_signals:
    """Find known signals whose simulated responses look like the real one."""
    input:
        data=in_dataset(DATA_FILES),
        path=in_dataset(PATH_FILES),
    output:
        "results/{dataset}/planted.parquet",
    log:
        "logs/{dataset}/plant_signals.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for(lambda wildcards: 4 * plan_of(wildcards.dataset)["calibration_trials"]),
    params:
        settings=settings("calibration_trials", "seed"),
        revision=revision("calibration"),
    script:
        undated_script("plant_signals.py")


rule calibration_trials:
    """Run the whole procedure on a batch of the simulated responses."""
    input:
        data=in_dataset(DATA_FILES),
        path=in_dataset(PATH_FILES),
        planted=rules.plant_signals.output[0],
    output:
        "results/{dataset}/{screening}/trials/{batch}.parquet",
    log:
        "logs/{dataset}/{screening}/calibration_trials_{batch}.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for(lambda wildcards: len(trial_batch(wildcards)) * 100),
    params:
        bounds=bounds(trial_batch),
        procedure=trial_procedure,
        revision=revision("calibration"),
    script:
        undated_script("calibration_trials.py")
