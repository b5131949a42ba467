rule draw_figure:
    """The coefficient paths above the headline screening's FSR curve."""
    input:
        data=in_dataset(DATA_FILES),
        path=in_dataset(PATH_FILES),
        estimate=lambda wildcards: in_headline(wildcards.dataset, SCREENED_FILES + CURVE_FILES),
    output:
        svg="results/{dataset}/path.svg",
        png=report(
            "results/{dataset}/path.png",
            caption="../report/figure.rst",
            category="{dataset}",
            labels={"result": "Path figure"},
        ),
    log:
        "logs/{dataset}/draw_figure.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=short_time,
    params:
        screening=lambda wildcards: plan_of(wildcards.dataset).headline,
        targets=setting("targets"),
        revision=revision("report"),
    script:
        undated_script("draw_figure.py")


rule write_report:
    """The interactive report, with the findings' figure and the tables of variables and refits."""
    input:
        data=in_dataset(DATA_FILES),
        path=in_dataset(PATH_FILES),
        estimates=lambda wildcards: estimate_files(wildcards.dataset),
        ranking=lambda wildcards: ranking_files(wildcards.dataset),
        # Whoever asks for the report alone gets the tables and the figure that agree with it.
        figure=rules.draw_figure.output,
        cv=cv_curve,
        folds=lambda wildcards: fold_files(wildcards.dataset),
        outside=lambda wildcards: outside_files(wildcards.dataset),
        metrics=lambda wildcards: metric_files(wildcards.dataset),
    output:
        in_dataset(["variables.parquet", "refits.parquet", "contents.parquet", "findings.svg"]),
        figure=report(
            "results/{dataset}/findings.png",
            caption="../report/findings_figure.rst",
            category="{dataset}",
            labels={"result": "Findings figure"},
        ),
        page=report(
            "results/{dataset}/report.html",
            caption="../report/page.rst",
            category="{dataset}",
            labels={"result": "Interactive report"},
        ),
        variables=report(
            "results/{dataset}/variables.csv",
            caption="../report/variables.rst",
            category="{dataset}",
            labels={"result": "Variables"},
        ),
        refits=report(
            "results/{dataset}/refits.csv",
            caption="../report/refits.rst",
            category="{dataset}",
            labels={"result": "Unpenalised refits"},
        ),
    log:
        "logs/{dataset}/write_report.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=matrix_memory,
        runtime=time_for(lambda wildcards: len(plan_of(wildcards.dataset)["targets"])),
    params:
        contents=lambda wildcards: plan_of(wildcards.dataset).contents,
        revision=revision("report"),
    script:
        undated_script("write_report.py")


rule write_index:
    """A page that sums up the default datasets, or the paper's, and links to their reports."""
    input:
        index_inputs,
    output:
        "results/{page,index|paper}.html",
    log:
        "logs/{page}.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=short_time,
    params:
        title=lambda wildcards: INDEX_TITLES[wildcards.page],
        datasets=index_entries,
        revision=revision("report"),
    script:
        undated_script("write_index.py")
