"""Run the workflow for the benchmarks, and read what its jobs logged."""

import argparse
import re
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))  # for its simulated data

CV = {"cv": {"method": "cv"}}
# With the ranking, the screenings are those of `pseudofsr run`.
ANALYSES: dict[bool, dict[str, Any]] = {
    False: {"ranking": False, "screenings": CV},
    True: {"ranking": True, "screenings": CV | {"posterior": {"method": "posterior"}}},
}


def simulated_project(folder: Path, family: str, n: int, p: int, config: dict[str, Any]) -> None:
    """A folder whose config analyses one simulated Parquet file as the dataset `large`."""
    from reference import simulate

    X, y = simulate(family, n, p)
    outcome = {"time": y[:, 0], "event": y[:, 1]} if family == "cox" else {"response": y}
    table = pd.concat([pd.DataFrame(outcome), pd.DataFrame(X).add_prefix("v")], axis=1)
    table.to_parquet(folder / "data.parquet", use_dictionary=False, write_statistics=False)
    dataset = {"path": "data.parquet", **{key: key for key in outcome}}
    (folder / "config").mkdir()
    text = yaml.safe_dump(config | {"datasets": {"large": dataset}}, sort_keys=False)
    (folder / "config/config.yaml").write_text(text)


def compile_kernels() -> None:
    """So that no timed work does."""
    from pseudofsr import lasso_path, rank_variables
    from reference import simulate

    for family in ("gaussian", "binomial", "poisson", "multinomial", "cox"):
        X, y = simulate(family, 60, 5, signals=1)
        lasso_path(X, y, family)
        rank_variables(X, y, family)
    rank_variables(*simulate("gaussian", 30, 600, signals=1))  # only wide data are scanned


def snakemake(folder: Path, *arguments: str, environment: dict[str, str] | None = None) -> str:
    command = [sys.executable, "-m", "snakemake", *arguments, "--directory", str(folder)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, env=environment)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stderr


def timed_run(
    folder: Path, *arguments: str, cores: int = 2, environment: dict[str, str] | None = None
) -> float:
    """The wall-clock seconds of `snakemake` in this folder."""
    started = time.perf_counter()
    snakemake(folder, *arguments, "--cores", str(cores), environment=environment)
    return time.perf_counter() - started


def job_cost(log: Path) -> tuple[float, float]:
    """One job's processor seconds, and its peak memory in MB."""
    found = re.search(r"([\d.]+) s of processor time(?:, peak memory (\d+) MB)?", log.read_text())
    return (float(found[1]), float(found[2] or 0)) if found else (0, 0)


def job_costs(folder: Path) -> dict[str, tuple[int, float, float]]:
    """By rule: its number of jobs, their processor seconds, and the largest's peak memory."""
    costs: dict[str, tuple[int, float, float]] = {}
    for log in sorted((folder / "logs").rglob("*.log"), key=lambda log: log.stat().st_mtime):
        rule, (spent, peak) = re.sub(r"_\d+$", "", log.stem), job_cost(log)
        jobs, seconds, memory = costs.get(rule, (0, 0, 0))
        costs[rule] = jobs + 1, seconds + spent, max(memory, peak)
    return costs


def print_costs(folder: Path) -> None:
    costs = job_costs(folder)
    for rule, (jobs, seconds, memory) in costs.items():
        print(f"  {rule}: {jobs} job(s), {seconds:.1f} processor seconds, {memory:.0f} MB")
    counts, times, peaks = zip(*costs.values(), strict=True)
    print(f"  in all: {sum(counts)} jobs, {sum(times):.1f} processor seconds, {max(peaks):.0f} MB")


def run_parts(description: str | None, *parts: Callable[[], None]) -> None:
    """Run those parts of a benchmark that the command line names, on one thread."""
    by_name = {each.__name__: each for each in parts}
    layout = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=description, formatter_class=layout)
    parser.add_argument("parts", nargs="+", choices=by_name)
    names = parser.parse_args().parts
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        compile_kernels()
        for name in names:
            by_name[name]()
