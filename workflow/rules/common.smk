import sys
import time
from contextlib import contextmanager
from pathlib import Path

from pseudofsr.errors import InputError, PseudoFSRError
from pseudofsr.project.config import PAPER_DATASETS, load_plan
from pseudofsr.project.locations import undated_script
from pseudofsr.project.revisions import revision
from pseudofsr.project.terminal import ERROR_PREFIX, printable
from pseudofsr.study.cells import REAL_DESIGNS

STARTED = time.time()
IS_MODULE = not workflow.modifier.is_main_snakefile()
# Snakemake adds a module's prefix to the rules' files, but not to those that we open ourselves.
RESULTS = Path(workflow.modifier.path_modifier.replace_prefix("results/"))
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


def setting(key):
    return lambda wildcards: plan_of(wildcards.dataset)[key]


def settings(*keys):
    return lambda wildcards: plan_of(wildcards.dataset).pick(*keys)


def source_folder(wildcards):
    """Where the file behind a design of real mutations or genotypes is, if the cell has one."""
    if CELLS[wildcards.cell].scenario.design in REAL_DESIGNS:
        return PLAN.config.get("data_mirror", "downloads")


def earlier_study(_):
    if "earlier_study" not in PLAN.config:
        return []
    file = Path(PLAN.config["earlier_study"]).expanduser()
    with plain_errors():
        if not file.is_file() or file.resolve() == (RESULTS / "study/summary.parquet").resolve():
            raise InputError(
                f"`earlier_study` is {file}. It must name a copy of an earlier study's "
                "results/study/summary.parquet, in a place that this study does not write over."
            )
    return [str(file.absolute())]


def print_summary():
    from pseudofsr.project.summary import summarise

    results = RESULTS.absolute()
    for name in filter(REQUESTED.get, REQUESTED):
        print(f"\n{summarise(results, PLAN.datasets[name])}")
    table = results / "study" / "table.md"
    if table.exists() and table.stat().st_mtime >= STARTED:
        if STUDY.preset == "gate" or "earlier_study" in PLAN.config:  # others fill many screens
            print(f"\n{table.read_text(encoding='utf-8')}", end="")
        print(f"\nThe simulation study is in {table.with_name('index.html')}")


def print_errors():
    """Repeat the failed jobs' messages below Snakemake's own."""
    recent = [file for file in Path("logs").rglob("*.log") if file.stat().st_mtime >= STARTED]
    lines = [line for file in recent for line in file.read_text(encoding="utf-8").splitlines()]
    for message in {line.partition(ERROR_PREFIX)[2] for line in lines} - {""}:
        print(ERROR_PREFIX + message, file=sys.stderr)
