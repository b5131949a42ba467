"""One walker: a Markov chain over models, which sees a few hundred terms at a time.

Its working set holds its model, and each other term with a given chance. Within the set, a term's
prior odds are divided by that chance, which leaves the posterior as it is (Jankowiak's subsets).
"""

from dataclasses import dataclass, field

import numpy as np

from pseudofsr.posterior import prior
from pseudofsr.posterior.candidates import Candidates, WorkingSet
from pseudofsr.posterior.kernels import mode, moves, readings, state

_STEADY_PACE = 0.15  # the share of its turns in which a steady variable is offered for removal
_SWEEPS_PER_SET = 64  # before a new working set is drawn, which costs as much as many sweeps


@dataclass(eq=False)
class Walk:
    """What a walker saw in a number of sweeps."""

    visits: np.ndarray  # for each variable, the sweeps that it spent in the model
    sweeps: int = 0
    draws: list[np.ndarray] = field(default_factory=list)  # sorted terms
    coefficients: list[np.ndarray] = field(default_factory=list)  # each draw's, then the forced
    subject_variance: float = 0.0  # at the end of the walk

    @property
    def shares(self) -> np.ndarray:
        return self.visits / self.sweeps


class Walker:
    def __init__(self, candidates: Candidates, start: np.ndarray, rng: np.random.Generator) -> None:
        self.candidates, self.rng, target = candidates, rng, candidates.target
        self._first = start[np.cumsum(candidates.terms.widths[start]) <= target.largest]
        self._working: WorkingSet | None = None
        # The kernels change these in place. They are indexed by place in the working set.
        self._members = self._boost = np.empty(0, np.int64)
        self._warm, self._size = np.empty(0), 0
        # Variables that hardly ever leave. Offering them less often saves time, and is exact.
        self.is_steady = np.zeros(candidates.variables.size, bool)
        self._grades = np.array(
            [0, target.variances.size // 2, target.dispersion.first, 0, state.FLAT_TREND, 0]
        )
        fixed = len(candidates.fixed)
        self.state = state.new_state(
            target.loss.addresses,
            0 if target.is_linear else mode.address(),
            target.model.response.has_classes,
            target.y,
            target.loss.side,
            target.loss.weights,
            target.model.rows.people[target.loss.rows],
            target.group,
            target.scales,
            np.where(target.is_product_block, state.PRODUCT_SCALE, state.SCALE),
            prior.log_product_scale_prior(target.scales.size * target.is_product_block.any()),
            target.boosts,
            target.variances,
            target.dispersion.grid,
            target.dispersion.axes,
            target.tails,
            target.trends,
            target.trend_prior,
            candidates.entry_odds,
            fixed,
            target.largest * len(target.contrasts),
            int(target.group.max(initial=-1)) + 1,
            target.loss.n_outputs,
            max(target.loss.total_weight - fixed, 1.0),
            target.loss.weights.copy(),
            self._grades,
        )

    @property
    def model(self) -> np.ndarray:
        """The terms of the current model, in the kernel's order."""
        if self._working is None:
            return self._first
        return self._working.ids[self._members[: self._size]]

    def residuals(self) -> np.ndarray:
        """The residuals without each of the model's terms in turn, and last with all of them."""
        if self._working is None:
            self._install(self.candidates.working_set(np.union1d(self.model, [0])), np.zeros(1))
            self._advance(0, 0, 0, False)
        residuals = np.empty((self._size + 1, self.candidates.target.y.size))
        readings.residuals(self.state, residuals)
        return residuals

    def walk(
        self,
        sweeps: int,
        inclusion: np.ndarray | None = None,
        draws: int = 0,
        with_coefficients: bool = False,
        size: float | None = None,
    ) -> Walk:
        """`inclusion` is each term's chance to be in a working set; by default all are.

        `size` is the typical size of the model, which sets the number of moves in a sweep.
        """
        candidates = self.candidates
        walk = Walk(np.zeros(candidates.variables.size))
        moves_each = moves_for(size or self.model.size)
        is_fixed = inclusion is None or np.array_equal(inclusion, inclusion > 0)
        while walk.sweeps < sweeps:
            working = self._next_working_set(inclusion)
            now = sweeps if is_fixed else min(_SWEEPS_PER_SET, sweeps - walk.sweeps)
            walk.sweeps += now
            rows = draws * walk.sweeps // sweeps - len(walk.draws)
            visits, models, values = self._advance(now, moves_each, rows, with_coefficients)
            np.add.at(walk.visits, working.variables, visits / moves_each)
            walk.draws += models
            walk.coefficients += values
        walk.subject_variance = candidates.target.variances[self._grades[state.VARIANCE]]
        return walk

    def _advance(
        self, sweeps: int, moves_each: int, draws: int, with_values: bool
    ) -> tuple[np.ndarray, list[np.ndarray], list[np.ndarray]]:
        """The visits to each term of the working set, the draws, and their coefficients."""
        working, target = self._working, self.candidates.target
        assert working is not None
        visits, marks = np.zeros(working.ids.size), np.zeros((draws, working.ids.size), bool)
        values = np.zeros((draws if with_values else 0, len(working.columns)))
        pace = np.where(self.is_steady[working.variables], _STEADY_PACE, 1.0)
        self._size = moves.advance(
            self.state, sweeps, moves_each, target.largest, pace, self.rng, visits, marks, values
        )
        used, first = np.zeros(values.shape, bool), working.starts[-1]
        used[:, :first] = np.repeat(marks[: len(values)], np.diff(working.starts), axis=1)
        used[:, first : first + target.forced.size * len(target.contrasts)] = True
        kept = [row[mask] for row, mask in zip(values, used, strict=True)]
        return visits, [working.ids[row] for row in marks], kept

    def _next_working_set(self, inclusion: np.ndarray | None) -> WorkingSet:
        if inclusion is None:
            working = self.candidates.whole
            if working is not self._working:
                self._install(working, np.zeros(1))
            return working
        is_in = self.rng.random(inclusion.size) < inclusion
        is_in[self.model] = True
        working = self.candidates.working_set(np.flatnonzero(is_in))
        chances = inclusion[working.ids]  # 0 for a member that a warm-up would leave out
        if working is not self._working or (chances < 1).any():
            self._install(working, -np.log(np.where(chances > 0, chances, 1)))
        return working

    def _install(self, working: WorkingSet, bonus: np.ndarray) -> None:
        model, old, count = self.model, self._working, working.ids.size
        members = np.zeros(self.candidates.target.largest + 1, np.int64)
        members[: model.size] = places = np.searchsorted(working.ids, model)
        boost, warm = np.zeros(count, np.int64), np.zeros(len(working.columns))
        if old is not None:
            before = self._members[: model.size]
            boost[places] = self._boost[before]
            warm[working.starts[-1] :] = self._warm[old.starts[-1] :]
            warm[working.starts[places]] = self._warm[old.starts[before]]
        self._working, self._members, self._size = working, members, model.size
        self._boost, self._warm = boost, warm
        state.install(
            self.state,
            working.columns,
            working.by_row,
            working.starts,
            working.ids,
            working.variables,
            self.candidates.block[working.variables],
            bonus + working.log_shares,
            members,
            model.size,
            boost,
            warm,
        )


def moves_for(size: float) -> int:
    """The moves in one sweep: enough to offer most of the model's places once."""
    return int(8 + 1.5 * size)
