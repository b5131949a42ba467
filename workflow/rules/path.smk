from pseudofsr.project.config import PATH_KEYS


rule fit_path:
    """The observed path, which fixes the lambda grid."""
    input:
        data=in_dataset(DATA_FILES),
    output:
        in_dataset(PATH_FILES),
    log:
        "logs/{dataset}/fit_path.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for(lambda _: 1),
    params:
        settings=settings(*PATH_KEYS),
        revision=revision("fit_path"),
    script:
        undated_script("fit_path.py")


rule cross_validate:
    """A cross-validation curve for the report, where no screening supplies one."""
    input:
        data=in_dataset(DATA_FILES),
        path=in_dataset(PATH_FILES),
    output:
        "results/{dataset}/cv.parquet",
    log:
        "logs/{dataset}/cross_validate.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for(lambda _: 10),
    params:
        seed=setting("seed"),
        revision=revision("screen"),
    script:
        undated_script("cross_validate.py")
