"""Find known signals whose simulated responses look like the real one.

Nobody knows how many signals the real data hold, or how strong they are: a few strong ones and
many weak ones can give much the same path. So candidates are drawn over a wide range, each gets a
simulated response, and those are kept whose lasso paths start most like the observed one. Later
rounds search near the best so far. This is approximate Bayesian computation, without its weights.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pseudofsr.calibration.responses import Simulator
from pseudofsr.calibration.result import Planting
from pseudofsr.lasso.engine import SparsePath, Stop, fit_paths
from pseudofsr.lasso.path import lambda_max
from pseudofsr.lasso.problem import Variant
from pseudofsr.lasso.result import LassoPath
from pseudofsr.model.families import Response
from pseudofsr.model.model import Model
from pseudofsr.progress import logged
from pseudofsr.randomness import Stage, stream

ROUNDS = 3
CANDIDATES_PER_TRIAL = 4  # in each round
_MOST_SIGNALS = 100
_STRONGEST = 12.0  # the standard deviation of the planted linear predictor
_SIZES = np.array([0, 1, 2, 3, 5, 8, 12, 18, 27])  # paths are compared at these model sizes


@dataclass(frozen=True)
class _Recipe:
    signals: float
    strength: float  # the standard deviation of their sum
    unevenness: float  # the standard deviation of their log sizes
    same_sign: bool
    among_fitted: bool  # whether to plant on the columns most correlated with the real response

    @property
    def effective_signals(self) -> float:
        return float(int(self.signals) * np.exp(-(self.unevenness**2)))


class Planter:
    """Simulates responses on one model's design."""

    def __init__(self, model: Model, path: LassoPath, seed: int) -> None:
        self.model, self.seed = model, seed
        self.relative_grid = path.lambdas / lambda_max(model)
        self.simulator = Simulator(model, path, stream(seed, Stage.NOISE, 0))

    def response(self, planting: Planting) -> Response:
        signal = planting.coefficients @ self.model.design.columns[planting.positions]
        rng = stream(self.seed, Stage.PLANTED_RESPONSE, planting.number)
        return self.simulator.response(signal, rng)

    def visible(self, planting: Planting) -> np.ndarray:
        """The signals that are at least as large as their estimate's standard error.

        No method could find weaker signals but by luck. If those counted as true, then with few
        columns most selections from noise would count as true too.
        """
        error = 1 / np.sqrt(self.model.response.information)
        return planting.positions[np.abs(planting.coefficients) >= error]


def plant(model: Model, path: LassoPath, trials: int, seed: int) -> list[Planting]:
    """The `trials` candidates whose responses look most like the real one."""
    search, per_round = _Search(Planter(model, path, seed)), CANDIDATES_PER_TRIAL * trials
    tried: list[tuple[float, _Recipe, Planting]] = []
    for start in range(0, ROUNDS * per_round, per_round):
        parents = [recipe for _, recipe, _ in tried[:trials]]
        candidates = search.attempt(range(start, start + per_round), parents)
        tried += logged(candidates, per_round, f"candidates of round {start // per_round + 1}")
        tried.sort(key=lambda each: each[0])
    # Of equally good explanations, many weak signals are the harder case, so lean towards those.
    close = sorted(tried[: trials + trials // 4], key=lambda each: -each[1].effective_signals)
    return sorted((planting for _, _, planting in close[:trials]), key=lambda each: each.number)


class _Search:
    def __init__(self, planter: Planter) -> None:
        self.planter, model = planter, planter.model
        self.design, self.eligible = model.design, np.flatnonzero(model.candidates)
        self.most_signals = max(
            min(self.eligible.size * 3 // 4, model.design.n // 2, _MOST_SIGNALS), 1
        )
        self.weakest = 0.5 / np.sqrt(model.design.n)  # as good as no signal
        self.model, self.scores = model, planter.simulator.scores(model.response)
        self.ranked = self.eligible[np.argsort(-np.abs(self.scores[self.eligible]), kind="stable")]
        self.grid = lambda_max(self.model) * np.geomspace(2, 1e-3, 130)
        (self.observed,) = self._fingerprints([self.model.response])

    def attempt(
        self, numbers: range, parents: list[_Recipe]
    ) -> Iterator[tuple[float, _Recipe, Planting]]:
        """Draw these candidates, and yield each with its distance from the real data."""
        for first in range(0, len(numbers), 50):
            drawn = [self._candidate(number, parents) for number in numbers[first : first + 50]]
            responses = [self.planter.response(each) for _, each in drawn]
            for (recipe, planting), found in zip(drawn, self._fingerprints(responses), strict=True):
                # Rounded, so that rounding error cannot reorder candidates.
                yield round(float(np.sum((found - self.observed) ** 2)), 9), recipe, planting

    def _candidate(self, number: int, parents: list[_Recipe]) -> tuple[_Recipe, Planting]:
        rng = stream(self.planter.seed, Stage.PLANTING, number)

        parent = parents[number % len(parents)] if parents else None
        recipe = _Recipe(
            signals=_log_uniform_or_near(
                rng, 1, self.most_signals + 0.999, parent.signals if parent else None, 0.5
            ),
            strength=_log_uniform_or_near(
                rng, self.weakest, _STRONGEST, parent.strength if parent else None, 0.25
            ),
            unevenness=rng.choice([0, 0.5]),
            same_sign=rng.random() < 0.5,
            among_fitted=rng.random() < 0.25,
        )
        count = int(recipe.signals)
        pool = self.ranked[: 3 * count + 5] if recipe.among_fitted else self.eligible
        positions = np.sort(rng.choice(pool, count, replace=False))
        if recipe.among_fitted:
            signs = np.where(self.scores[positions] < 0, -1, 1)
        else:
            signs = np.ones(count) if recipe.same_sign else rng.choice([-1, 1], count)
        effects = signs * np.exp(recipe.unevenness * rng.standard_normal(count))
        spread = max((effects @ self.design.columns[positions]).std(), 1e-3)
        return recipe, Planting(number, positions, effects * recipe.strength / spread)

    def _fingerprints(self, responses: list[Response]) -> Iterator[np.ndarray]:
        """For each response, the log lambdas at _SIZES, and the log size of its scores with X."""
        variants = (Variant(response=response) for response in responses)
        fits = fit_paths(self.model, variants, self.grid, Stop(explained=0.999, size=_SIZES[-1]))
        for response, fit in zip(responses, fits, strict=True):
            breadth = np.mean(self.planter.simulator.scores(response)[self.eligible] ** 2) + 1e-300
            yield np.append(np.log(self._entry_lambdas(fit)), np.log(breadth) / 2)

    def _entry_lambdas(self, fit: SparsePath) -> np.ndarray:
        (sizes,) = fit.count(self.model.candidates.view(np.int8), 1)
        # The last variables of a short list enter at lambdas that are mostly noise.
        compared = _SIZES[0.6 * min(self.eligible.size, self.design.n) >= _SIZES]
        steps = np.searchsorted(np.maximum.accumulate(sizes), compared, side="right")
        return self.grid[np.minimum(steps, self.grid.size - 1)]


def _log_uniform_or_near(
    rng: np.random.Generator, low: float, high: float, near: float | None, step: float
) -> float:
    """A value from `low` to `high`: anywhere on the log scale, or a random step from `near`."""
    if near is None:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))
    while True:
        value = float(near * np.exp(step * rng.normal()))
        if low <= value <= high:
            return value
