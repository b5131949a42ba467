import sys
import time
from contextlib import contextmanager
from pathlib import Path

from pseudofsr.errors import InputError, PseudoFSRError
from pseudofsr.project.config import PAPER_DATASETS, load_plan
from pseudofsr.project.integrity import check_apart, check_whole
from pseudofsr.project.locations import undated_script
from pseudofsr.project.revisions import REVISIONS
from pseudofsr.project.terminal import ERROR_PREFIX, printable

STARTED = time.time()
IS_MODULE = not workflow.modifier.is_main_snakefile()
# Snakemake adds a module's prefix to the rules' files, but not to those that we open ourselves.
RESULTS = Path(workflow.modifier.path_modifier.replace_prefix("results/"))
DATA_FILES = ["data.parquet", "samples.parquet", "notes.parquet", "recipe.parquet"]
PATH_FILES = ["path.parquet", "steps.parquet"]
SCREENED_FILES = ["screened.parquet", "cv.parquet"]
CURVE_FILES = ["fsr.parquet", "draws.parquet", "calibration.parquet"]
SELECTION_FILES = ["selected.parquet", "selected.csv", "models.parquet"]
RANKING_FILES = ["ranking.parquet", "ranking.csv", "group_lists.parquet"]
GROUP_FILES = ["groups.parquet", "groups.csv"]
TABLE_FILES = ["variables.parquet", "variables.csv", "refits.parquet", "refits.csv"]
REPORT_FILES = ["path.svg", "path.png", "report.html", *TABLE_FILES]
METHOD_STAGES = ["fit_path", "screen", "pseudo_variables", "fit_replicates", "aggregate"]
REQUESTED = {}  # the datasets that a target rule asked for, and whether to summarise each


wildcard_constraints:
    dataset=r"[\w-]+",
    screening=r"[\w-]+",
    batch=r"0|[1-9]\d*",


@contextmanager
def plain_errors():
    """Stop with the message alone; Snakemake would bury it in a traceback."""
    try:
        yield
    except PseudoFSRError as error:
        print(ERROR_PREFIX + printable(str(error)), file=sys.stderr)
        sys.exit(1)


with plain_errors():
    PLAN = load_plan(config, is_module=IS_MODULE)
    check_apart(
        PLAN,
        RESULTS,
        [*DATA_FILES, *PATH_FILES, *SCREENED_FILES, *CURVE_FILES, *SELECTION_FILES]
        + [*RANKING_FILES, *GROUP_FILES, *REPORT_FILES],
    )


def plan_of(name):
    with plain_errors():
        if name not in PLAN.datasets:
            raise InputError(
                f"The config has no dataset {name!r}. It has {', '.join(PLAN.datasets)}. "
                "(`paper` and the study's presets need the bundled `datasets`.)"
            )
    return PLAN.datasets[name]


def screening_of(wildcards):
    screenings = plan_of(wildcards.dataset)["screenings"]
    with plain_errors():
        if wildcards.screening not in screenings:
            raise InputError(
                f"{wildcards.dataset} has no screening {wildcards.screening!r}. "
                f"It has {', '.join(screenings)}."
            )
    return screenings[wildcards.screening]


def revision(stage):
    """As text, since Snakemake compares params without their names: 1 could pass for the seed."""
    return f"{stage} {REVISIONS[stage]}"


def setting(key):
    return lambda wildcards: plan_of(wildcards.dataset)[key]


def settings(*keys):
    return lambda wildcards: plan_of(wildcards.dataset).pick(*keys)


def in_dataset(names):
    return [f"results/{{dataset}}/{name}" for name in names]


def in_screening(names):
    return [f"results/{{dataset}}/{{screening}}/{name}" for name in names]


def ranking_files(name):
    return [f"results/{name}/{file}" for file in RANKING_FILES + GROUP_FILES] * plan_of(name)[
        "ranking"
    ]


def named_results(name):
    """A dataset's files, apart from the batches whose number follows the data."""
    files = [f"results/{name}/{file}" for file in DATA_FILES + PATH_FILES + REPORT_FILES]
    for screening in plan_of(name)["screenings"]:
        own = SCREENED_FILES + CURVE_FILES + SELECTION_FILES
        files += [f"results/{name}/{screening}/{file}" for file in own]
        files += trial_files(name, screening)
    files += [f"results/{name}/planted.parquet"] * plan_of(name)["calibrate"]
    files += [f"results/{name}/posterior.parquet"] * plan_of(name).samples_posterior
    return files + ranking_files(name)


def refuse_damaged(datasets):
    files = [RESULTS / "index.html", RESULTS / "paper.html"]
    for name in datasets:
        files += [RESULTS / file.removeprefix("results/") for file in named_results(name)]
        files += (RESULTS / name).rglob("[0-9]*.parquet")
    with plain_errors():
        check_whole(map(str, dict.fromkeys(files)))


def all_results(name):
    """Every file of a dataset, so that whichever is deleted is made again."""
    files = named_results(name)
    files += chain_files(name) * plan_of(name).samples_posterior
    files += tally_files(name) * plan_of(name)["ranking"]
    for screening in plan_of(name)["screenings"]:
        files += draw_files(name, screening)
        files += batch_files(name, screening, "pseudo") + batch_files(name, screening, "counts")
    return files


def results_of(datasets, summarised=True):
    """One input function for each dataset, so that none waits for another's checkpoint."""

    def function_for(name):
        def results(_):
            if name not in REQUESTED:
                refuse_damaged(datasets)
                REQUESTED.update(dict.fromkeys(datasets, summarised))
            return all_results(name)

        return results

    return [function_for(name) for name in datasets]


def study_revisions(wildcards):
    calibrates = "calibrated" in CELLS[wildcards.cell].methods
    return [REVISIONS[stage] for stage in [*METHOD_STAGES, "study", *["calibration"] * calibrates]]


def print_summary():
    from pseudofsr.project.summary import summarise

    results = RESULTS.absolute()
    for name in filter(REQUESTED.get, REQUESTED):
        print(f"\n{summarise(results, PLAN.datasets[name])}")
    study = results / "study" / "index.html"
    if study.exists() and study.stat().st_mtime >= STARTED:
        print(f"\nThe simulation study is in {study}")


def print_errors():
    """Repeat the failed jobs' messages below Snakemake's own."""
    recent = [file for file in Path("logs").rglob("*.log") if file.stat().st_mtime >= STARTED]
    lines = [line for file in recent for line in file.read_text(encoding="utf-8").splitlines()]
    for message in {line.partition(ERROR_PREFIX)[2] for line in lines} - {""}:
        print(ERROR_PREFIX + message, file=sys.stderr)
