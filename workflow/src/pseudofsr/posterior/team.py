"""One chain: a few walkers that start apart, and walk until they agree."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from pseudofsr.posterior.candidates import Candidates
from pseudofsr.posterior.result import WALKERS, Chain
from pseudofsr.posterior.scan import Scanner
from pseudofsr.posterior.walk import Walk, Walker, moves_for
from pseudofsr.progress import Progress
from pseudofsr.randomness import Stage, stream

DRAWS = 256  # that one chain keeps
SHORTEST, LONGEST = 64, 4096  # sweeps of a walker's last leg; the one before has half as many
REPLICATE_SWEEPS, REPLICATE_DRAWS = 2 * SHORTEST, 128
_AGREEMENT = 0.14  # the deviation of a probability between walkers at which they may stop
_PATIENCE, _APART = 512, 0.7  # after so many sweeps, walkers that all differ so much never agree
_MOST_RESTARTS = 16
_BUDGET = 20e6  # of one chain, in the units of `_sweep_cost`
STEADY = 0.995  # the share of the time in the model
_WARMING = 8  # sweeps between two looks at all variables
_TILTS = (0.3, 0.2, 0.1)  # shares of the prior's penalty for a term, waived while warming up
_NOTHING = np.empty(0, np.int64)


def run_chain(candidates: Candidates, seed: int, number: int) -> Chain:
    """Each leg is twice as long as the last, and all but the last two are warm-up."""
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
    """One walker is enough, since it starts from a draw, whose variables have `probability`.

    Where the real walkers needed long to forget their start, so does this one.
    """
    walker, scanner = Walker(candidates, start, rng), Scanner(candidates, is_replicate=True)
    warming = walker.walk(2 * _WARMING, scanner.inclusion([walker]))
    if not candidates.target.is_linear:
        held = candidates.terms.variable[start]
        walker.is_steady[held] = np.minimum(probability, warming.shares[held]) > STEADY
    return walker.walk(_replicate_sweeps(stretch), scanner.inclusion([walker]), REPLICATE_DRAWS)


def replicate_cost(candidates: Candidates, size: float, stretch: int) -> float:
    """Of walking and of its passes over X, in the units of `_sweep_cost`."""
    target, passes = candidates.target, candidates.columns.size / 100
    has_dear_loss = target.model.response.has_times or (target.group.size and not target.is_linear)
    walking = _replicate_sweeps(stretch) * _sweep_cost(candidates, size)
    return walking * (2 if has_dear_loss else 1) + passes


def _replicate_sweeps(stretch: int) -> int:
    return max(REPLICATE_SWEEPS, stretch * SHORTEST // 2)


class _Team:
    """Walkers that share what they have found promising, and nothing else."""

    def __init__(self, candidates: Candidates, rng: np.random.Generator) -> None:
        self.candidates, self.rng, self.scanner = candidates, rng, Scanner(candidates)
        self._progress, self._sweeps = Progress(), 0
        self.start_again()

    def start_again(self) -> None:
        self.walkers = [Walker(self.candidates, _NOTHING, self.rng) for _ in range(WALKERS)]
        self.size = 0.0
        for _ in range(3):
            self._warm_up(0.0)
        # Signals that mask each other are found together or not at all. So every other walker goes
        # through a prior that favours large models, and is brought back to the real one by steps.
        penalty = max(-self.candidates.entry_odds[:, 0].max(), 0)
        largest = 12 + max(walker.model.size for walker in self.walkers)
        for share in (*_TILTS, 0.0):
            self._warm_up(share * penalty, largest if share else None)

    def _warm_up(self, tilt: float, largest: int | None = None) -> None:
        inclusion = self.scanner.inclusion(self.walkers)
        for number, walker in enumerate(self.walkers):
            own = tilt if number % 2 else 0.0
            walker.walk(_WARMING, inclusion, tilt=own, largest=largest, size=self.size)
            self._count(_WARMING)
        self.size = float(np.mean([walker.model.size for walker in self.walkers[::2]]))

    def walk(self, sweeps: int, draws: int = DRAWS // WALKERS // 2) -> list[Walk]:
        inclusion = self.scanner.inclusion(self.walkers)
        walks = []
        for walker in self.walkers:
            walk = walker.walk(sweeps, inclusion, draws, with_coefficients=True, size=self.size)
            walks.append(walk)
            self._count(sweeps)
        self.size = float(np.mean([walk.shares.sum() for walk in walks]))
        self._find_steady([walk.shares for walk in walks])
        return walks

    def _count(self, sweeps: int) -> None:
        """A chain runs until its walkers agree, so there is no total to count towards."""
        self._sweeps += sweeps
        self._progress.tell(f"{self._sweeps} sweeps of this chain")

    def _find_steady(self, shares: list[np.ndarray]) -> None:
        """Only where an offer costs a refit: a linear model's is no dearer than skipping it."""
        if not self.candidates.target.is_linear:
            for walker in self.walkers:
                walker.is_steady = np.min(shares, axis=0) > STEADY


def _deviation(earlier: Sequence[Walk], later: Sequence[Walk]) -> np.ndarray:
    """Of each variable's probability in one walker. So few walkers can agree by chance, so it is at
    least what the two legs foretell apart."""
    first, second = (np.array([walk.shares for walk in leg]) for leg in (earlier, later))
    together = np.var((first + 2 * second) / 3, axis=0, ddof=1)
    apart = (np.var(first, axis=0, ddof=1) + 4 * np.var(second, axis=0, ddof=1)) / 9
    return np.sqrt(np.maximum(together, apart))


def _all_apart(walks: Sequence[Walk]) -> bool:
    return all(np.abs(a.shares - b.shares).max() > _APART for a, b in combinations(walks, 2))


def _restarted(team: _Team, times: int) -> Chain:
    """Each walker is caught in a mode of its own, so many short ones tell more than few long."""
    walks, times = [], max(times, 1)
    for _ in range(times):
        team.start_again()
        team.walk(SHORTEST // 2, 0)
        walks += team.walk(SHORTEST, DRAWS // WALKERS // times)
    variances = np.var([walk.shares for walk in walks], axis=0, ddof=1) / len(walks)
    return _chain(team.candidates, walks, variances, 1, False)


def _sweep_cost(candidates: Candidates, size: float) -> float:
    """About microseconds. No result may depend on a clock."""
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
    terms = [draw for walk in walks for draw in walk.draws]
    draws = [candidates.terms.positions_of(own) for own in terms]
    values = np.concatenate([own for walk in walks for own in walk.coefficients])
    coefficients = candidates.in_own_units(terms, values)
    shares = np.sum([walk.visits for walk in walks], axis=0) / sum(walk.sweeps for walk in walks)
    visited = candidates.positions_of(np.flatnonzero(shares))
    own = candidates.variables.at[visited]
    spread = float(np.mean([walk.subject_variance for walk in walks]))
    return Chain(
        draws, coefficients, visited, shares[own], variances[own], stretch, is_mixing, spread
    )
