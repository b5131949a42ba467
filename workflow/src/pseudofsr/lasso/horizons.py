"""Fit the start of a grid first, and the rest only for results that it does not settle.

The largest models cost the most, and screening hardly ever chooses them. The steps at which to
stop and look follow from the observed path alone, so no result depends on what is fitted with it.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from pseudofsr.lasso.predictor import chance_of_entering
from pseudofsr.lasso.result import LassoPath
from pseudofsr.model.model import Model

Item = TypeVar("Item")
Result = TypeVar("Result")

_SMALLEST = 40  # variables; smaller models cost little, and their curves are too rough to judge
_SIZE_PER_ROOT_N = 4  # about this many useless variables raise the deviance by a standard error
_MOST_WASTED = 0.5  # the share of a whole path's work that early stops may waste, at worst
_CHECKED_PER_HELD = 200  # checking this many columns costs about as much as one active column
_ITEMS_AT_ONCE = 5


def horizons(path: LassoPath, n: int, *more: int) -> list[int]:
    """The steps at which the observed model's size doubles, any `more`, and the last step."""
    sizes, steps = np.maximum.accumulate(path.n_selected), [*more, path.lambdas.size]
    work = np.cumsum(sizes * (1 + sizes / n) + path.n_variables / _CHECKED_PER_HELD)
    size, wasted = max(_SMALLEST, _SIZE_PER_ROOT_N * np.sqrt(n)), 0.0
    while size <= sizes[-1]:
        last = int(np.searchsorted(sizes, size))
        size, wasted = 2 * sizes[last], wasted + work[last]
        if wasted <= _MOST_WASTED * work[-1]:
            steps.append(last + 1)
    return sorted(set(steps))


def step_in_the_noise(model: Model, path: LassoPath, share: float) -> int:
    """The first step at which about this share of useless columns would enter, or else the last.

    Only tall data get that far before their grid ends.
    """
    loss = model.response.loss
    squares = np.sum(model.response.null_residual**2 / model.rows.people) / loss.n_outputs
    squares *= np.maximum(1 - path.explained[1:], 1e-12)
    for step, (penalty, left) in enumerate(zip(path.lambdas, squares, strict=True), start=1):
        if chance_of_entering(model, penalty, left) >= share:
            return step
    return path.lambdas.size


def fit_until_settled(
    items: Sequence[Item],
    fit: Callable[[list[Item], np.ndarray], Iterable[Result]],
    is_settled: Callable[[Result], bool],
    lambdas: np.ndarray,
    stops: Sequence[int],
) -> Iterator[Result]:
    """For each item, `fit(items, lambdas)` on the shortest start of the grid that settles it."""
    for first in range(0, len(items), _ITEMS_AT_ONCE):
        unsettled = list(range(first, min(first + _ITEMS_AT_ONCE, len(items))))
        results: dict[int, Result] = {}
        for steps in stops:
            fitted = fit([items[at] for at in unsettled], lambdas[:steps])
            results.update(zip(unsettled, fitted, strict=True))
            unsettled = [at for at in unsettled if not is_settled(results[at])]
        yield from results.values()
