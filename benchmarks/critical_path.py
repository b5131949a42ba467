"""How much faster than one core many could be, from the processor time in the jobs' logs."""

import argparse
import heapq
import re
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from runs import ANALYSES, compile_kernels, job_cost, print_costs, simulated_project, snakemake


@dataclass(frozen=True)
class Job:
    name: str
    seconds: float
    inputs: frozenset[str]
    outputs: frozenset[str]


def jobs_of(folder: Path, output: str) -> list[Job]:
    """Snakemake names each job's files as it starts it."""
    jobs = []
    for block in re.split(r"^(?:local)?(?:rule|checkpoint) \w+:$", output, flags=re.M)[1:]:
        fields = dict(re.findall(r"^    (input|output|log): (.*)$", block, re.M))
        if "log" in fields:
            files = (frozenset(fields.get(key, "").split(", ")) for key in ("input", "output"))
            jobs.append(Job(fields["log"], job_cost(folder / fields["log"])[0], *files))
    return jobs


def critical_path(jobs: list[Job]) -> list[Job]:
    @cache
    def ending_at(job: Job) -> list[Job]:
        before = [ending_at(each) for each in jobs if each.outputs & job.inputs]
        return [*max(before, key=seconds_of, default=[]), job]

    return max(map(ending_at, jobs), key=seconds_of)


def seconds_of(jobs: list[Job]) -> float:
    return sum(job.seconds for job in jobs)


def seconds_on(cores: int, jobs: list[Job]) -> float:
    """Each job starts as soon as its inputs are made and a core is free."""
    waiting, now = list(jobs), 0.0
    running: list[tuple[float, int]] = []
    unmade = {file for job in jobs for file in job.outputs}
    while waiting or running:
        for job in [job for job in waiting if not job.inputs & unmade][: cores - len(running)]:
            waiting.remove(job)
            heapq.heappush(running, (now + job.seconds, jobs.index(job)))
        now, finished = heapq.heappop(running)
        unmade -= jobs[finished].outputs
    return now


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--family", default="cox", choices=["gaussian", "binomial", "cox"])
    parser.add_argument("--shape", type=int, nargs=2, default=(500, 10_000), metavar=("N", "P"))
    parser.add_argument("--ranking", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--cores", default="2", help="for the run that is measured")
    arguments = parser.parse_args()
    compile_kernels()
    with tempfile.TemporaryDirectory() as scratch:
        folder, (n, p) = Path(scratch), arguments.shape
        simulated_project(folder, arguments.family, n, p, ANALYSES[arguments.ranking])
        jobs = jobs_of(folder, snakemake(folder, "--cores", arguments.cores))
        print(f"{arguments.family}, {n:,} x {p:,}")
        print_costs(folder)
    total, path = seconds_of(jobs), critical_path(jobs)
    longest = max(jobs, key=lambda job: job.seconds)
    print(f"longest job: {longest.name}, {longest.seconds / total:.1%} of the processor time")
    print(f"critical path: {seconds_of(path):.1f} s of {total:.1f} s")
    print(*(f"  {job.name}: {job.seconds:.1f} s" for job in path), sep="\n")
    print(f"16 cores could be {total / seconds_on(16, jobs):.1f} times as fast as one")


if __name__ == "__main__":
    main()
