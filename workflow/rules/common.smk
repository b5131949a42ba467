import sys
import time
from contextlib import contextmanager
from pathlib import Path

from pseudofsr.errors import InputError, PseudoFSRError
from pseudofsr.project.config import PAPER_DATASETS, load_plan
from pseudofsr.project.locations import undated_script
from pseudofsr.project.revisions import revision
from pseudofsr.results.estimate import DEFAULT_TARGETS
from pseudofsr.study.cells import REAL_DESIGNS
from pseudofsr.wording import ERROR_PREFIX, printable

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


def unusual_targets(wildcards):
    """The targets beyond the defaults. A ranking settles close calls at the defaults anyway."""
    plan = plan_of(wildcards.dataset)
    return [] if plan["ranking_replicates"] else sorted({*plan["targets"]} - {*DEFAULT_TARGETS})


def source_folder(wildcards):
    """Where the file behind a real design is, if the cell has one."""
    if CELLS[wildcards.cell].scenario.design in REAL_DESIGNS:
        return PLAN.config.get("data_mirror", "downloads")


def print_summary():
    from pseudofsr.project.summary import summarise

    results = RESULTS.absolute()
    for name in filter(REQUESTED.get, REQUESTED):
        print(f"\n{summarise(results, PLAN.datasets[name])}")
    table, page = results / "study/table.md", results / "study/index.html"
    # Other presets' tables fill many screens.
    if is_fresh(table) and (STUDY.preset == "gate" or "earlier_study" in PLAN.config):
        print(f"\n{table.read_text(encoding='utf-8')}", end="")
    if is_fresh(table) or is_fresh(page):
        print(f"\nThe simulation study is in {page}")


def is_fresh(file):
    return file.exists() and file.stat().st_mtime >= STARTED


def print_errors():
    """Repeat the failed jobs' messages below Snakemake's own."""
    recent = filter(is_fresh, Path("logs").rglob("*.log"))
    lines = [line for file in recent for line in file.read_text(encoding="utf-8").splitlines()]
    for message in {line.partition(ERROR_PREFIX)[2] for line in lines} - {""}:
        print(ERROR_PREFIX + message, file=sys.stderr)
