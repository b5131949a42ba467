RANKING_KEYS = ("always", "curves", "ties", "seed", "effort", "rotation", "ranking_replicates")


rule run_chains:
    """Some of the posterior's Markov chains, where they are too long for one job."""
    input:
        data=ingested_files,
    output:
        "results/{dataset}/chains/{batch}.parquet",
    log:
        "logs/{dataset}/run_chains_{batch}.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for_chains(lambda wildcards: len(chain_batch(wildcards))),
    params:
        bounds=bounds(chain_batch),
        settings=settings("always", "curves", "ties", "seed"),
        revision=revision("posterior"),
    script:
        undated_script("run_chains.py")


rule posterior:
    """Run or gather the chains, and say how far they agree."""
    input:
        data=in_dataset(DATA_FILES),
        batches=lambda wildcards: chain_files(wildcards.dataset),
    output:
        "results/{dataset}/posterior.parquet",
    log:
        "logs/{dataset}/posterior.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for_chains(lambda _: 20),
    params:
        settings=settings("always", "curves", "ties", "seed", "effort"),
        revision=revision("posterior"),
    script:
        undated_script("posterior.py")


rule rank_replicates:
    """Some of the ranking's replicates, where they are too many for one job."""
    input:
        data=ingested_files,
        posterior=rules.posterior.output[0],
    output:
        "results/{dataset}/tallies/{batch}.parquet",
    log:
        "logs/{dataset}/rank_replicates_{batch}.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for_chains(lambda wildcards: len(tally_batch(wildcards))),
    params:
        bounds=bounds(tally_batch),
        settings=settings("always", "curves", "ties", "seed", "rotation"),
        revision=revision("rank"),
    script:
        undated_script("rank_replicates.py")


rule rank:
    """Label the ranking and its groups, for any target, by replicates made here or in batches."""
    input:
        data=in_dataset(DATA_FILES),
        posterior=rules.posterior.output[0],
        batches=lambda wildcards: tally_files(wildcards.dataset),
    output:
        in_dataset(RANKING_TABLES),
        csv=report(
            "results/{dataset}/ranking.csv",
            caption="../report/ranking.rst",
            category="{dataset}",
            labels={"result": "Ranking"},
        ),
    log:
        "logs/{dataset}/rank.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for_chains(lambda wildcards: 10 if tally_files(wildcards.dataset) else 30),
    params:
        settings=settings(*RANKING_KEYS),
        targets=unusual_targets,
        outcome=settings("time"),
        revision=revision("rank"),
    script:
        undated_script("rank.py")


rule rank_competing:
    """Sample and label the findings for the competing events' hazard."""
    input:
        data=in_dataset(DATA_FILES),
    output:
        in_dataset(COMPETING_RANKING_FILES),
    log:
        "logs/{dataset}/rank_competing.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for_chains(lambda wildcards: 50 * plan_of(wildcards.dataset)["effort"]),
    params:
        settings=settings(*RANKING_KEYS),
        targets=unusual_targets,
        revision=revision("competing"),
    script:
        undated_script("rank_companion.py")


use rule rank_competing as rank_modifiers with:
    output:
        in_dataset(MODIFIER_RANKING_FILES),
    log:
        "logs/{dataset}/rank_modifiers.log",
    resources:
        mem_mb=product_memory,
        runtime=time_for_chains(lambda wildcards: 100 * plan_of(wildcards.dataset)["effort"]),
    params:
        settings=settings("treatment", *RANKING_KEYS),
        targets=unusual_targets,
        revision=revision("modifiers"),


rule select_groups:
    """Choose the findings for each target, and give their effects."""
    input:
        data=in_dataset(DATA_FILES),
        ranking=rules.rank.output,
    output:
        in_dataset(GROUP_FILES),
    log:
        "logs/{dataset}/select_groups.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=short_time,
    params:
        targets=setting("targets"),
        revision=revision("select"),
    script:
        undated_script("select_groups.py")


use rule select_groups as select_competing_groups with:
    input:
        data=in_dataset(DATA_FILES),
        ranking=rules.rank_competing.output,
    output:
        in_dataset(COMPETING_GROUP_FILES),
    log:
        "logs/{dataset}/select_competing_groups.log",


use rule select_groups as select_modifiers with:
    input:
        data=in_dataset(DATA_FILES),
        ranking=rules.rank_modifiers.output,
    output:
        in_dataset(MODIFIER_GROUP_FILES),
    log:
        "logs/{dataset}/select_modifiers.log",
