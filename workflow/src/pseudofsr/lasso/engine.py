"""Fit many paths that share one design.

The fits of a batch advance side by side. Each solves its next lambda on a small working set, and
then one pass over X checks the remaining columns for all of them.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pseudofsr.kernels import rough
from pseudofsr.kernels.codes import GAUSSIAN
from pseudofsr.lasso.kernels import state
from pseudofsr.lasso.kernels.stepper import advance
from pseudofsr.lasso.problem import Problem, Variant, make_problem
from pseudofsr.model.design import Design
from pseudofsr.model.loss import Loss
from pseudofsr.model.model import Model

TOLERANCE = 1e-6  # the largest KKT violation, as a share of the L1 penalty
MAX_ITERATIONS = 1000  # Newton steps per lambda
_NULL_TOLERANCE = 1e-11  # far tighter, so that rounding lets nothing in at lambda_max
_ROUNDING = 1e-14  # no gradient is more accurate than this share of the response's scale

_NO_MATRIX, _NO_INDICES = np.empty((0, 0)), np.empty(0, np.int64)
_NO_TILES, _NO_SINGLES = np.empty((0, 0, 0), np.int32), np.empty((0, 0), np.float32)
_CACHED_VALUES = 1 << 21  # a design of this size stays in the cache, so batches gain nothing


@dataclass(frozen=True)
class SparsePath:
    """Non-zero coefficients on the standardised scale. Step 0 is the null model.

    `fitted` lambdas were solved, as steps 1 to `fitted`. Ids from p on are the columns that a
    variant appends, and -1, -2 and so on are the intercepts.
    """

    steps: np.ndarray
    ids: np.ndarray
    values: np.ndarray
    losses: np.ndarray  # the mean loss at each step
    converged: bool  # if not, the path ends before the first lambda that could not be solved
    saturated: bool = False  # it ended because enough of the deviance was explained
    classes: np.ndarray | None = None  # each coefficient's class, in a multinomial model

    @property
    def fitted(self) -> int:
        return self.losses.size - 1

    def count(self, kinds: np.ndarray, how_many: int) -> np.ndarray:
        """The number of active columns of each kind (rows) at each fitted lambda (columns).

        `kinds` gives each column id a kind from 1 to `how_many`, or 0 if it is not to be counted.
        """
        steps, ids = self.steps, self.ids
        if self.classes is not None:  # a column counts once, however many classes it serves
            keys = np.sort(ids * self.losses.size + steps)
            ids, steps = np.divmod(keys[np.diff(keys, prepend=keys[:1] - 1) > 0], self.losses.size)
        kind = kinds.take(ids, mode="clip") * (ids >= 0)
        cells = kind * np.int64(self.losses.size) + steps
        counts = np.bincount(cells, minlength=(how_many + 1) * self.losses.size)
        return counts.reshape(how_many + 1, -1)[1:, 1:]

    def up_to(self, step: int) -> "SparsePath":
        if step >= self.fitted:
            return self
        kept = self.steps <= step
        entries = self.steps[kept], self.ids[kept], self.values[kept]
        classes = None if self.classes is None else self.classes[kept]
        return SparsePath(*entries, self.losses[: step + 1], converged=True, classes=classes)

    def active(self, step: int) -> np.ndarray:
        return np.unique(self.ids[(self.steps == step) & (self.ids >= 0)])

    def by_output(
        self, outputs: int = 1, intercepts: int = 0
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The columns ever active, their coefficients, and the solver's intercepts by step.

        The coefficients come as steps by outputs by columns.
        """
        is_slope = self.ids >= 0
        used, column = np.unique(self.ids[is_slope], return_inverse=True)
        table = np.zeros((self.losses.size, outputs, used.size))
        output = 0 if self.classes is None else self.classes[is_slope]
        table[self.steps[is_slope], output, column] = self.values[is_slope]
        fitted = np.zeros((self.losses.size, intercepts))
        is_intercept = ~is_slope & (self.ids >= -intercepts)
        fitted[self.steps[is_intercept], -1 - self.ids[is_intercept]] = self.values[is_intercept]
        return used, table, fitted


@dataclass(frozen=True)
class Stop:
    """When a fit may stop early. By default it solves every lambda of its grid in full."""

    explained: float = np.inf  # once this share of the deviance is explained
    size: int = 2**62  # once the model is larger than this
    # Leave each lambda once it is clear which columns are active. The values are then rough.
    counts_only: bool = False


def fit_paths(
    model: Model, variants: Iterable[Variant], lambdas: np.ndarray, stop: Stop | None = None
) -> Iterator[SparsePath]:
    """Fit each variant on the grid."""
    batch: list[tuple[Problem, Any]] = []
    for variant in variants:
        if variant.design is not None:  # it can share no product with the batch
            yield from _finish(model.design, batch)
            batch, apart = [], replace(model, design=variant.design)
            yield from fit_paths(apart, [replace(variant, design=None)], lambdas, stop)
            continue
        problem = make_problem(model, variant)
        batch.append((problem, _start(problem, model.l1_ratio, lambdas, stop or Stop())))
        if problem.holds_all or len(batch) >= _batch_size(model.design, problem.loss):
            yield from _finish(model.design, batch)
            batch = []
    yield from _finish(model.design, batch)


def _batch_size(design: Design, loss: Loss) -> int:
    """Larger batches read X less often, but push each other's working sets out of the cache."""
    if design.p < 4 * design.n or design.n * design.p < _CACHED_VALUES:
        return 1
    fit_bytes = loss.n_outputs * (8 * design.n * loss.rows.size * 8 + 32 * design.p)
    affordable = (8 * design.n * design.p + 200e6) // fit_bytes
    return int(max(1, min(design.p // design.n, 25, affordable)))


def _start(problem: Problem, l1_ratio: float, lambdas: np.ndarray, stop: Stop) -> Any:
    scale, loss, lambdas = problem.loss.unit, problem.loss, lambdas / problem.rows_per_weight
    schedule = np.empty((3, lambdas.size + 1))
    schedule[:, 0] = 1e150, 0.0, _NULL_TOLERANCE * scale
    schedule[0, 1:] = lambdas * l1_ratio
    schedule[1, 1:] = lambdas * (1 - l1_ratio) / problem.ridge_scale
    schedule[2, 1:] = np.maximum(TOLERANCE * schedule[0, 1:], _ROUNDING * scale)

    def plain(array: np.ndarray | None, absent: np.ndarray) -> np.ndarray:
        # Another dtype or layout would make numba compile everything a second time.
        return absent if array is None else np.ascontiguousarray(array, absent.dtype)

    shuffle, (inverse_scale, forced) = problem.shuffle, _by_kernel_id(problem)
    return state.new_fit(
        plain(problem.columns, _NO_MATRIX),
        plain(problem.rotation, _NO_MATRIX),
        plain(shuffle.order if shuffle else None, _NO_INDICES),
        plain(shuffle.readers if shuffle else None, _NO_MATRIX),
        plain(shuffle.writers if shuffle else None, _NO_MATRIX),
        plain(problem.twin, _NO_INDICES),
        plain(problem.extra, _NO_MATRIX),
        plain(loss.rows if loss.summands is None else loss.summands, _NO_INDICES),
        plain(loss.bounds, _NO_INDICES),
        loss.n_outputs,
        plain(loss.ends, _NO_INDICES),
        inverse_scale,
        plain(np.append(forced, -1 - problem.intercepts), _NO_INDICES),
        loss.addresses,
        loss.code == GAUSSIAN,
        plain(loss.y, _NO_MATRIX),
        loss.side,
        schedule,
        float(loss.saturated / loss.rows.size),
        1.0 - stop.explained,
        int(stop.size),
        MAX_ITERATIONS,
        problem.holds_all,
        stop.counts_only,
    )


def _by_kernel_id(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """The inverse scales and the forced columns, repeated for each output as in `kernels.state`."""
    outputs, p, scale = problem.loss.n_outputs, len(problem.columns), problem.inverse_scale
    if outputs == 1:
        return scale, problem.forced
    scale = np.append(np.tile(scale[:p], outputs), np.tile(scale[p:], outputs))
    forced = problem.forced + p * np.arange(outputs)[:, None]
    scale[forced[-1]] = 0.0  # without a penalty, only differences between classes are determined
    return scale, forced[:-1].ravel()


def _sparse_path(problem: Problem, fit: Any) -> SparsePath:
    status, losses, steps, ids, values = state.fitted_path(fit)
    outputs, p, classes = problem.loss.n_outputs, len(problem.columns), None
    is_intercept, columns = ids < 0, ids
    if outputs > 1:
        is_appended = ids >= outputs * p
        width = np.where(is_appended, problem.inverse_scale.size - p, p)
        classes, columns = np.divmod(ids - is_appended * outputs * p, width)
        columns += is_appended * p
    if problem.intercepts.size:  # the kernels number them by segment
        columns = columns.copy()
        columns[is_intercept] = -1 - np.searchsorted(problem.intercepts, -1 - ids[is_intercept])
    if problem.rescale is not None:
        values = values * np.where(is_intercept, 1.0, problem.rescale[np.maximum(columns, 0)])
    ending = status != state.NOT_CONVERGED, status == state.SATURATED
    return SparsePath(steps, columns, values, losses * problem.rows_per_weight, *ending, classes)


def _finish(design: Design, batch: list[tuple[Problem, Any]]) -> Iterator[SparsePath]:
    waiting = [
        (fit, problem.loss.n_outputs * (1 if problem.twin is None else 2), 0)
        for problem, fit in batch
    ]
    tiles, probes, products = _NO_TILES, _NO_SINGLES, _NO_SINGLES
    if not all(problem.holds_all for problem, _ in batch):
        tiles = design.rough.tiles
        probes, products = design.rough.buffers(sum(count for _, count, _ in waiting))
    own_tiles = tiles if len(batch) == 1 else _NO_TILES
    while waiting:
        still_waiting, rows = [], 0
        for fit, count, row in waiting:
            if advance(fit, products, row, probes, rows, own_tiles):
                still_waiting.append((fit, count, rows))
                rows += count
        waiting = still_waiting
        if waiting:
            rough.multiply_from_python(tiles, probes[:rows], products)
    for problem, fit in batch:
        yield _sparse_path(problem, fit)
