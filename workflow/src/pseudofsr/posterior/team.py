"""One chain is a team of walkers that start apart and walk until they agree.

The constants here tune the search. Those of the model are in `prior.py`.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pseudofsr.posterior.candidates import Candidates
from pseudofsr.posterior.result import WALKERS, Chain
from pseudofsr.posterior.scan import Scanner
from pseudofsr.posterior.walk import Walk, Walker, moves_for
from pseudofsr.progress import Progress
from pseudofsr.randomness import Stage, stream

DRAWS = 256  # models that one chain keeps
SHORTEST, LONGEST = 64, 4096  # sweeps in a walker's last leg; the leg before has half as many
REPLICATE_SWEEPS, REPLICATE_DRAWS = 2 * SHORTEST, 128
# Walkers agree once no probability has a larger standard deviation between them. Sixteen such
# walkers give a standard error of 0.035, which is safely below `LARGEST_ERROR`.
_AGREEMENT = 0.14
# If after this many sweeps every two walkers differ by this much in some probability, they are
# caught in separate modes, and longer walks will not help.
_PATIENCE, _APART = 512, 0.7
_MOST_RESTARTS = 16
_BUDGET = 20e6  # for one chain, in the units of `_sweep_cost`
# A variable that is in the model for this share of the time is seldom offered for removal. Where
# many effects are clear, that saves much of a Cox or logistic model's time.
_STEADY = 0.995
# A warm-up alternates between a scan of all variables and a few sweeps, since each variable that
# is found lets the next scan see weaker ones. It leaves out terms whose chance is below the last.
_WARMING_ROUNDS, _WARMING_SWEEPS, _WARMING_CHANCE = 6, 8, 0.05
_EMPTY_MODEL = np.empty(0, np.int64)


def run_chain(candidates: Candidates, seed: int, number: int) -> Chain:
    """Walk legs that double in length, until the walkers agree. Only the last two legs are kept."""
    team, length = _Team(candidates, stream(seed, Stage.CHAIN, number)), SHORTEST
    legs = team.walk(length // 2), team.walk(length)
    while _deviation(*legs).max() > _AGREEMENT:
        cost = WALKERS * _sweep_cost(candidates, team.size)
        if length >= _PATIENCE and _all_apart(legs[1]):
            return _restarted(team, min(int(_BUDGET / (4 * SHORTEST * cost)), _MOST_RESTARTS))
        if length >= LONGEST or 4 * length * cost > _BUDGET:
            break
        length *= 2
        legs = legs[1], team.walk(length)
    variances = _deviation(*legs) ** 2 / WALKERS
    return _chain(candidates, [*legs[0], *legs[1]], variances, length // SHORTEST, True)


def replicate_walk(
    candidates: Candidates,
    start: np.ndarray,
    probability: np.ndarray,
    stretch: int,
    rng: np.random.Generator,
) -> Walk:
    """Sample a replicate. It starts from a draw of the real posterior, so one walker is enough.

    `probability` is the real one of each term in `start`. `stretch` says how long the real chains
    had to walk, and lengthens this walk too.
    """
    walker = Walker(candidates, start, rng)
    inclusion = Scanner(candidates, is_replicate=True).inclusion([walker])
    warming = walker.walk(2 * _WARMING_SWEEPS, _for_warming(inclusion))
    if not candidates.target.is_linear:
        held = candidates.terms.variable[start]
        walker.is_steady[held] = np.minimum(probability, warming.shares[held]) > _STEADY
    return walker.walk(_replicate_sweeps(stretch), inclusion, REPLICATE_DRAWS)


def replicate_cost(candidates: Candidates, size: float, stretch: int) -> float:
    """The cost of one replicate's walk and passes over X, in the units of `_sweep_cost`."""
    target, passes = candidates.target, candidates.columns.size / 100
    is_costly = target.model.response.has_times or (target.group.size and not target.is_linear)
    walking = _replicate_sweeps(stretch) * _sweep_cost(candidates, size)
    return walking * (2 if is_costly else 1) + passes


def _replicate_sweeps(stretch: int) -> int:
    return max(REPLICATE_SWEEPS, stretch * SHORTEST // 2)


class _Team:
    """Walkers that share one scan for promising variables, and otherwise move independently."""

    def __init__(self, candidates: Candidates, rng: np.random.Generator) -> None:
        self.candidates, self.rng, self.scanner = candidates, rng, Scanner(candidates)
        self._progress, self._sweeps = Progress(), 0
        self.start_again()

    def start_again(self) -> None:
        self.walkers = [Walker(self.candidates, _EMPTY_MODEL, self.rng) for _ in range(WALKERS)]
        self.size = 0.0  # the mean size of their models
        for _ in range(_WARMING_ROUNDS):
            self._walk_each(_WARMING_SWEEPS, _for_warming(self.scanner.inclusion(self.walkers)), 0)

    def walk(self, sweeps: int, draws: int = DRAWS // WALKERS // 2) -> list[Walk]:
        walks = self._walk_each(sweeps, self.scanner.inclusion(self.walkers), draws)
        if not self.candidates.target.is_linear:  # a linear model's moves need no refit
            for walker in self.walkers:
                walker.is_steady = np.min([walk.shares for walk in walks], axis=0) > _STEADY
        return walks

    def _walk_each(self, sweeps: int, inclusion: np.ndarray | None, draws: int) -> list[Walk]:
        walks = []
        for walker in self.walkers:
            walk = walker.walk(sweeps, inclusion, draws, with_coefficients=True, size=self.size)
            walks.append(walk)
            self._sweeps += sweeps
            self._progress.tell(f"{self._sweeps} sweeps of this chain")
        self.size = float(np.mean([walk.shares.sum() for walk in walks]))
        return walks


def _for_warming(inclusion: np.ndarray | None) -> np.ndarray | None:
    """A warm-up need not be exact, and runs faster without the many unpromising terms."""
    return None if inclusion is None else inclusion * (inclusion > _WARMING_CHANCE)


def _deviation(earlier: Sequence[Walk], later: Sequence[Walk]) -> np.ndarray:
    """The standard deviation of each variable's probability between walkers, over both legs.

    Four walkers can agree by chance, so it is at least what two independent legs would give.
    """
    first, second = (np.array([walk.shares for walk in leg]) for leg in (earlier, later))
    together = np.var((first + 2 * second) / 3, axis=0, ddof=1)
    apart = (np.var(first, axis=0, ddof=1) + 4 * np.var(second, axis=0, ddof=1)) / 9
    return np.sqrt(np.maximum(together, apart))


def _all_apart(walks: Sequence[Walk]) -> bool:
    return all(np.abs(a.shares - b.shares).max() > _APART for a, b in combinations(walks, 2))


def _restarted(team: _Team, times: int) -> Chain:
    """Each walker is caught in a mode of its own, so many short walks tell more than a few long."""
    walks, times = [], max(times, 1)
    for _ in range(times):
        team.start_again()
        team.walk(SHORTEST // 2, 0)
        walks += team.walk(SHORTEST, DRAWS // WALKERS // times)
    variances = np.var([walk.shares for walk in walks], axis=0, ddof=1) / len(walks)
    return _chain(team.candidates, walks, variances, 1, False)


def _sweep_cost(candidates: Candidates, size: float) -> float:
    """A sweep's rough time in microseconds. It is a formula, as no result may depend on a clock."""
    target, classes = candidates.target, len(candidates.target.contrasts)
    rows, count = target.y.size, size * classes + len(candidates.fixed)
    width = min(candidates.variables.size, 300) * classes
    refitting = 0.0 if target.is_linear else rows * (count**2 + 60) / 3000
    move = 2 + count * width / 1500 + refitting
    return moves_for(size) * move + rows * width * (count + 5) / 12000


def _chain(
    candidates: Candidates,
    walks: Sequence[Walk],
    variances: np.ndarray,
    stretch: int,
    is_mixing: bool,
) -> Chain:
    models = [draw for walk in walks for draw in walk.draws]
    draws = [candidates.terms.positions_of(terms) for terms in models]
    values = np.concatenate([each for walk in walks for each in walk.coefficients])
    coefficients = candidates.in_original_units(models, values)
    shares = np.sum([walk.visits for walk in walks], axis=0) / sum(walk.sweeps for walk in walks)
    visited = candidates.positions_of(np.flatnonzero(shares))
    at = candidates.variables.at[visited]
    spread = float(np.mean([walk.subject_variance for walk in walks]))
    return Chain(
        draws, coefficients, visited, shares[at], variances[at], stretch, is_mixing, spread
    )
