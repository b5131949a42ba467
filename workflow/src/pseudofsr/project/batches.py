"""How a dataset's work is shared out among jobs. No result depends on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pseudofsr.posterior.result import CHAINS
from pseudofsr.results.ranking import REPLICATES

_MOST_JOBS = 64  # of one stage, unless the user sets their size


@dataclass(frozen=True)
class Shape:
    n: int
    p: int
    family: str

    @property
    def path_seconds(self) -> float:
        """What a path typically costs: passes over X, and solving on the active variables."""
        active = min(self.n, self.p)
        solving = 3e-10 * active**3 if self.family == "gaussian" else 1.6e-9 * self.n * active**2
        return 1e-3 + 4e-9 * self.n * self.p + solving

    def draw_seconds(self, screening: Mapping[str, Any]) -> float:
        """What a screening draw costs. On wide data it stops before the large models."""
        if self.p <= self.n:
            return paths_in_draw(screening) * self.path_seconds
        paths = screening.get("folds", 0) + screening.get("permutations", 0) / 2
        return paths * (1e-3 + 7e-9 * self.n * self.p)

    @property
    def chain_seconds(self) -> float:
        """What a chain costs: its walk, which grows with the data, and its passes over X."""
        return 0.1 + min(3e-6 * self.n * self.p, 1.5) + 6e-8 * self.n * self.p

    @property
    def job_seconds(self) -> float:
        """The work that repays starting a job and loading the data."""
        return 1.5 + 2e-7 * self.n * self.p


def split(total: int, size: int) -> list[range]:
    return [range(start, min(start + size, total)) for start in range(0, total, size)]


def batch_size(total: int, seconds_each: float, shape: Shape) -> int:
    """The items per job. It seldom depends on `total`, so a larger total keeps finished jobs."""
    size = max(round(shape.job_seconds / seconds_each), 1)
    while total > _MOST_JOBS * size:
        size *= 2
    return size


def paths_in_draw(screening: Mapping[str, Any]) -> int:
    """A draw's cost in paths. A permutation fit has twice the columns, so it counts twice."""
    return screening.get("folds", 0) + 2 * screening.get("permutations", 0)


def paths_in_replicate(settings: Mapping[str, Any]) -> int:
    return 2 if settings["permutation"] == "max" else 1


def draw_batches(
    settings: Mapping[str, Any], screening: Mapping[str, Any], shape: Shape
) -> list[range]:
    """Each job's screening draws. Empty if they are so few that the `screen` job makes them."""
    if not paths_in_draw(screening):
        return []
    seconds = shape.draw_seconds(screening)
    return _in_jobs(screening["repeats"], settings["draws_per_job"], seconds, shape)


def replicates_per_job(settings: Mapping[str, Any], shape: Shape) -> int:
    seconds = paths_in_replicate(settings) * shape.path_seconds
    return settings["replicates_per_job"] or batch_size(settings["replicates"], seconds, shape)


def replicate_batches(settings: Mapping[str, Any], shape: Shape) -> list[range]:
    return split(settings["replicates"], replicates_per_job(settings, shape))


def chain_batches(settings: Mapping[str, Any], shape: Shape) -> list[range]:
    """Each job's chains. Empty if the job that compares the chains runs them too."""
    # More effort is asked for where chains run long, so each then gets a job.
    chosen = settings["chains_per_job"] or (1 if settings["effort"] > 1 else None)
    return _in_jobs(CHAINS * settings["effort"], chosen, shape.chain_seconds, shape)


def tally_batches(settings: Mapping[str, Any], shape: Shape) -> list[range]:
    """The ranking's replicates, each a short chain. Empty if the labelling job runs them too."""
    total = settings["ranking_replicates"] or REPLICATES
    return _in_jobs(total, settings["replicates_per_job"], shape.chain_seconds / 8, shape)


def _in_jobs(total: int, chosen: int | None, seconds_each: float, shape: Shape) -> list[range]:
    if not chosen and total * seconds_each < 1.5 * shape.job_seconds:
        return []
    batches = split(total, chosen or batch_size(total, seconds_each, shape))
    return batches if len(batches) > 1 else []
