"""Run the workflow for the benchmarks, and read what its jobs logged."""

import re
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]


def timed_run(folder: Path, cores: int = 2, environment: dict[str, str] | None = None) -> float:
    """The wall-clock seconds of `snakemake` in this folder."""
    command = [sys.executable, "-m", "snakemake", "--cores", str(cores), "--directory", str(folder)]
    started = time.perf_counter()
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, env=environment)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - started


def job_costs(folder: Path) -> dict[str, tuple[float, float]]:
    """By rule: the processor seconds of all its jobs, and the peak memory of the largest, in MB."""
    costs: dict[str, tuple[float, float]] = {}
    for log in sorted((folder / "logs").rglob("*.log"), key=lambda log: log.stat().st_mtime):
        found = re.search(r"([\d.]+) s of processor time, peak memory (\d+) MB", log.read_text())
        if found:
            rule = re.sub(r"_\d+$", "", log.stem)
            seconds, memory = costs.get(rule, (0, 0))
            costs[rule] = seconds + float(found[1]), max(memory, float(found[2]))
    return costs
