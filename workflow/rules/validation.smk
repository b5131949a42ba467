rule validate_fold:
    """Run the whole procedure without one fold of the samples, and predict that fold."""
    input:
        data=in_dataset(DATA_FILES),
    output:
        "results/{dataset}/folds/{batch}.parquet",
    log:
        "logs/{dataset}/validate_fold_{batch}.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=fold_memory,
        runtime=time_for(paths_in_fold),
    params:
        folds=settings("validation_folds"),
        procedure=lambda wildcards: plan_of(wildcards.dataset).procedure,
        revision=revision("validation"),
    script:
        undated_script("validate_fold.py")


rule validate_outside:
    """Predict an outside cohort with each target's models."""
    input:
        user_inputs(*COHORT_KEYS),
        data=in_dataset(DATA_FILES),
        path=in_dataset(PATH_FILES),
        estimate=lambda wildcards: in_headline(wildcards.dataset, SCREENED_FILES + CURVE_FILES),
        ranking=lambda wildcards: ranking_files(wildcards.dataset),
        cv=cv_curve,
    output:
        in_dataset(OUTSIDE_FILES),
    log:
        "logs/{dataset}/validate_outside.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=reading_memory("validation"),
        runtime=reading_time("validation"),
    params:
        files=user_files(*COHORT_KEYS),
        stamps=stamps(*COHORT_KEYS),
        targets=setting("targets"),
        revision=revision("validation"),
    script:
        undated_script("validate_outside.py")


rule measure_predictions:
    """How well each model predicted, and how often the folds selected each variable."""
    input:
        data=in_dataset(DATA_FILES),
        folds=folds_to_measure,
        outside=lambda wildcards: outside_files(wildcards.dataset),
    output:
        in_dataset(VALIDATION_FILES),
    log:
        "logs/{dataset}/measure_predictions.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=short_time,
    params:
        revision=revision("validation"),
    script:
        undated_script("measure_predictions.py")
