for number, (target, source) in enumerate(DOWNLOADS.items()):

    rule:
        name:
            f"download_{number}_{source.name.replace('-', '_')}"
        output:
            update(local(target)),  # keeps a file that was put there while the job waited
        log:
            f"logs/{source.name}/download.log",
        localrule: True  # compute nodes often have no internet
        conda:
            "../envs/jobs.yaml"
        threads: 1
        resources:
            mem_mb=small_memory,
            runtime=short_time,
        params:
            source=lambda _, source=source: source.pick("url", "sha256"),
            mirror=lambda _: PLAN.config.get("data_mirror"),
        script:
            undated_script("download.py")


checkpoint ingest:
    """Read, check, encode and transform one dataset. Its shape decides the number of jobs."""
    input:
        user_inputs(*DATA_KEYS),
    output:
        data=in_dataset(DATA_FILES),
    log:
        "logs/{dataset}/ingest.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=reading_memory("path"),
        runtime=reading_time("path"),
    params:
        settings=lambda wildcards: plan_of(wildcards.dataset).reading,
        sha256=lambda wildcards: plan_of(wildcards.dataset).settings.get("sha256"),
        files=user_files(*DATA_KEYS),
        stamps=stamps(*DATA_KEYS),
        revision=revision("ingest"),
    script:
        undated_script("ingest.py")
