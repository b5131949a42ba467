from pseudofsr.study.plan import make_study

with plain_errors():
    STUDY = make_study(PLAN.config)
STUDY_KEYS = ("preset", "study", "seed", "targets")
CELLS = {STUDY.folder(cell): cell for cell in STUDY.cells}


rule study_chunk:
    """Run every method on some of one cell's simulated data sets."""
    input:
        lambda wildcards: [
            f"results/{name}/{file}"
            for name in filter(None, [CELLS[wildcards.cell].scenario.dataset])
            for file in DATA_FILES
        ],
    output:
        r"results/study/chunks/{cell,[\w-]+}/{start,\d+}-{stop,\d+}.parquet",
    log:
        "logs/study/{cell}/{start}-{stop}.log",
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=study_memory,
        runtime=study_time,
    params:
        settings=lambda wildcards: STUDY.settings(CELLS[wildcards.cell]),
        sources=source_folder,
        revision=revision("study"),
    script:
        undated_script("study_chunk.py")


rule study_summary:
    """Realised false and true selection rates, and curves, for every cell."""
    input:
        lambda _: [file for cell in STUDY.cells for file in STUDY.chunk_files(cell)],
    output:
        summary="results/study/summary.parquet",
        csv="results/study/summary.csv",
        curves="results/study/curves.parquet",
    log:
        "logs/study/summary.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=short_time,
    params:
        cells=[f"{cell.sweep} {cell.value} {STUDY.folder(cell)}" for cell in STUDY.cells],
        config=lambda _: {key: PLAN.config[key] for key in STUDY_KEYS if key in PLAN.config},
        revision=revision("study"),
    script:
        undated_script("study_summary.py")


rule study_table:
    """Every cell's FSR, power and coverage, beside an earlier study's if one is given."""
    input:
        summary=rules.study_summary.output.summary,
        earlier=lambda wildcards: as_inputs(earlier_study(wildcards)),
    output:
        "results/study/table.md",
    log:
        "logs/study/table.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=short_time,
    params:
        earlier=earlier_study,
        revision=revision("report"),
    script:
        undated_script("study_table.py")


rule study_page:
    """The study's figures, and one page that holds them with its tables."""
    input:
        rules.study_summary.output.summary,
        rules.study_summary.output.curves,
    output:
        page=report(
            "results/study/index.html",
            caption="../report/study.rst",
            category="Simulation study",
            labels={"result": "Figures and tables"},
        ),
        figures=directory("results/study/figures"),
    log:
        "logs/study/page.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    threads: 1
    resources:
        mem_mb=small_memory,
        runtime=short_time,
    params:
        revision=revision("report"),
    script:
        undated_script("study_page.py")
