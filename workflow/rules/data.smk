DOWNLOADS = {each["path"]: each for each in PLAN.datasets.values() if each.downloads}

for number, (target, source) in enumerate(DOWNLOADS.items()):

    rule:
        name:
            f"download_{number}_{source.name.replace('-', '_')}"
        output:
            str(Path(target).expanduser()),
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
            sha256=source["sha256"],
        script:
            "../scripts/download.py"


rule ingest:
    """Read, check, encode and transform one dataset."""
    input:
        # Snakemake would take braces for wildcards. `stamps` notices changes to such a file too.
        lambda wildcards: [file for file in input_files(wildcards).values() if "{" not in file],
    output:
        in_dataset(DATA_FILES),
    log:
        "logs/{dataset}/ingest.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=lambda wildcards, input, attempt: request.memory_mb(unread_bytes(wildcards), attempt),
        runtime=lambda wildcards, input, attempt: request.minutes(
            unread_bytes(wildcards) / 5e6, attempt
        ),
    params:
        settings=lambda wildcards: plan_of(wildcards.dataset).reading,
        sha256=lambda wildcards: plan_of(wildcards.dataset).settings.get("sha256"),
        files=input_files,
        stamps=lambda wildcards: plan_of(wildcards.dataset).stamps,
        revision=revision("ingest"),
    script:
        "../scripts/ingest.py"
