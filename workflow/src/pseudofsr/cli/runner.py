"""Drive Snakemake, and turn its output into progress and plain errors."""

import errno
import os
import re
import subprocess
import sys
from contextlib import chdir
from functools import partial
from itertools import dropwhile, islice
from pathlib import Path

import click

from pseudofsr.cli.stopping import locked_message, stoppable
from pseudofsr.errors import PseudoFSRError
from pseudofsr.project.config import load_plan
from pseudofsr.project.locations import SNAKEFILE
from pseudofsr.project.processes import end_with_parent
from pseudofsr.project.summary import summarise
from pseudofsr.wording import COMPILING, ERROR_PREFIX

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
    "rank_modifiers": "ranked the modifiers",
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
_ANNOUNCEMENTS = {
    "Job stats": "Working.",
    COMPILING: COMPILING,
    "Nothing to be done": "The results are up to date.",
}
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
    for name in plan.default_datasets:
        click.echo("\n" + summarise(folder / "results", plan.datasets[name], verbose))


def _run_snakemake(folder: Path, cores: int, verbose: bool) -> None:
    # With -P, a user's own snakemake.py or yaml.py in the folder is not taken for the library.
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(SNAKEFILE), "--nocolor"]
    if not verbose:
        command.append("--no-hooks")  # they would work out a summary that nobody sees
    process = subprocess.Popen(
        [*command, "--cores", str(cores), "--rerun-incomplete"],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        preexec_fn=end_with_parent,
    )
    output: list[str] = []
    show = partial(click.echo, nl=False) if verbose else _Progress().show
    with process, stoppable(process, folder):
        for line in process.stdout or ():
            show(line)
            output.append(line.strip())
    _show_progress("")
    if process.returncode:
        raise PseudoFSRError(_explain(output, folder))


class _Progress:
    """Turns Snakemake's output into a few sentences and one line of progress."""

    def __init__(self) -> None:
        self._stage = ""
        self._said: set[str] = set()

    def show(self, line: str) -> None:
        for start, sentence in _ANNOUNCEMENTS.items():
            if line.startswith(start) and sentence not in self._said:
                self._said.add(sentence)
                click.echo(sentence, err=True)
        if finished := _FINISHED.match(line):
            self._stage = _STAGES.get(finished[1], finished[1])
        elif progress := _PROGRESS.match(line):
            _show_progress(f"[{progress[1]}/{progress[2]}] {self._stage}")


def _show_progress(text: str) -> None:
    """One line that is written over, so that only the answer stays on the screen."""
    if sys.stderr.isatty():
        click.echo(f"\r{text:<50}\r", nl=False, err=True)


def _explain(output: list[str], folder: Path) -> str:
    """Why a run failed, from all that Snakemake and its jobs printed."""
    ours = [line.removeprefix(ERROR_PREFIX) for line in output if line.startswith(ERROR_PREFIX)]
    if ours:
        return " ".join(dict.fromkeys(ours))
    if full_disk := _FULL_DISK.search("\n".join(output)):
        return (
            f"{full_disk[0]}, while working in {folder}. Free some space, then run again: "
            "the jobs that had finished are kept."
        )
    from_the_error = dropwhile(lambda line: not _TROUBLE.match(line), filter(None, output))
    trouble = " ".join(islice(from_the_error, 12))
    if "cannot be locked" in trouble:
        return locked_message(folder)
    if "SIGKILL" in trouble:
        return "A job was killed, most likely for lack of memory. Try fewer --cores."
    if trouble:
        return f"Snakemake stopped, saying: {trouble}"
    return "Snakemake stopped. Add --verbose to see why."
