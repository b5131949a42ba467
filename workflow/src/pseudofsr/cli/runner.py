"""Drive Snakemake, and turn its output into progress and plain errors."""

import errno
import os
import re
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import click

from pseudofsr.cli.stopping import locked_message, stoppable
from pseudofsr.errors import PseudoFSRError
from pseudofsr.project.config import load_plan
from pseudofsr.project.locations import SNAKEFILE
from pseudofsr.project.processes import end_with_parent
from pseudofsr.project.summary import details, summarise
from pseudofsr.project.terminal import ERROR_PREFIX
from pseudofsr.wording import COMPILING

_STAGES = {
    "ingest": "read the data",
    "fit_path": "fitted the path",
    "cross_validate": "cross-validated",
    "screen_batch": "made screening draws",
    "screen": "screened",
    "fit_replicates": "fitted replicates",
    "aggregate": "estimated the FSR",
    "run_chains": "ran chains",
    "posterior": "sampled the posterior",
    "rank_replicates": "ranked pseudo-variables",
    "rank": "ranked the variables",
    "select_groups": "chose the findings",
    "plant_signals": "planted signals",
    "calibration_trials": "ran calibration trials",
    "select": "chose the models",
    "validate_fold": "validated on a fold",
    "validate_outside": "predicted the outside cohort",
    "measure_predictions": "measured the predictions",
    "draw_figure": "drew the figure",
    "write_report": "wrote the report",
    "write_index": "wrote the index",
    "all": "done",
}
# `python -m snakemake`, but without collecting garbage while it imports.
_START = "import gc; gc.disable(); from snakemake.cli import main; gc.freeze(); gc.enable(); main()"
_FINISHED = re.compile(r"Finished jobid: \d+ \(Rule: (\w+)\)")
_TROUBLE = re.compile(r"^\w*(Error|Exception)")
_FULL_DISK = re.compile("|".join(map(os.strerror, (errno.ENOSPC, errno.EDQUOT))))
_PROGRESS = re.compile(r"(\d+) of (\d+) steps")


def run_workflow(folder: Path, cores: int, verbose: bool) -> None:
    """Bring the folder's results up to date, and print the answer."""
    with chdir(folder):
        plan = load_plan({})
    _run_snakemake(folder, cores, verbose)
    # Snakemake's own output, which `verbose` shows, has the summary already.
    describe = details if verbose else summarise
    for name in plan.default_datasets:
        click.echo("\n" + describe(folder / "results", plan.datasets[name]))


def _run_snakemake(folder: Path, cores: int, verbose: bool) -> None:
    command = [sys.executable, "-c", _START, "--snakefile", str(SNAKEFILE), "--nocolor"]
    if not verbose:
        command.append("--no-hooks")  # they would work out a summary that nobody sees
    messages: dict[str, None] = {}
    trouble: list[str] = []  # the start of an error that is not one of ours
    stage, full_disk, is_compiling = "", None, False
    process = subprocess.Popen(
        [*command, "--cores", str(cores), "--rerun-incomplete"],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        preexec_fn=end_with_parent if sys.platform == "linux" else None,
    )
    with process, stoppable(process, folder):
        for line in process.stdout or ():
            full_disk = full_disk or _FULL_DISK.search(line)
            if len(trouble) < 12 and line.strip() and (trouble or _TROUBLE.search(line)):
                trouble.append(line.strip())
            if line.startswith(ERROR_PREFIX):
                messages[line.removeprefix(ERROR_PREFIX).strip()] = None
            if verbose:
                click.echo(line, nl=False)
            elif line.startswith("Job stats") and not stage:
                click.echo("Working.", err=True)
            elif line.startswith(COMPILING) and not is_compiling:
                click.echo(COMPILING, err=True)
                is_compiling = True
            elif line.startswith("Nothing to be done"):
                click.echo("The results are up to date.", err=True)
            elif finished := _FINISHED.match(line):
                stage = _STAGES.get(finished[1], finished[1])
            elif progress := _PROGRESS.match(line):
                _show_progress(f"[{progress[1]}/{progress[2]}] {stage}")
    _show_progress("")
    if process.returncode and full_disk and not messages:  # a job's own message names the file
        raise PseudoFSRError(
            f"{full_disk[0]}, while working in {folder}. Free some space, then run again: "
            "the jobs that had finished are kept."
        )
    if process.returncode:
        raise PseudoFSRError(" ".join(messages) or _explain(" ".join(trouble), folder))


def _show_progress(text: str) -> None:
    """One line that is written over, so that only the answer stays on the screen."""
    if sys.stderr.isatty():
        click.echo(f"\r{text:<50}\r", nl=False, err=True)


def _explain(output: str, folder: Path) -> str:
    if "cannot be locked" in output:
        return locked_message(folder)
    if "SIGKILL" in output:
        return "A job was killed, most likely for lack of memory. Try fewer --cores."
    return (
        f"Snakemake stopped, saying: {output}"
        if output
        else "Snakemake stopped. Add --verbose to see why."
    )
