"""Steps 2 and 3: draw each replicate's pseudo-variables, refit, and count what is selected."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pseudofsr.fsr.counts import WITH_COPIES, Counts
from pseudofsr.fsr.pseudo import Replicate
from pseudofsr.lasso.engine import Stop, fit_paths
from pseudofsr.lasso.problem import Variant
from pseudofsr.model.design import Design
from pseudofsr.model.model import Model

_REAL, _PSEUDO, _PERMUTED = np.arange(1, 4, dtype=np.int8)


def count_selections(
    model: Model, replicates: Iterable[Replicate], lambdas: np.ndarray, permutation: str
) -> Iterator[Counts]:
    """Fit each replicate on the observed grid; with `max`, with and without the copies."""
    pending: deque[tuple[Callable[..., Counts], np.ndarray]] = deque()

    def variants() -> Iterator[Variant]:
        for replicate in replicates:
            if replicate.is_rotation:
                variant = Variant(rotation=replicate.rotation())
            else:
                variant = Variant(design=Design(replicate.columns()[: model.design.p].T))
            kinds = replicate.is_false * _PSEUDO
            kinds[replicate.screened], kinds[model.design.p :] = _REAL, _PERMUTED
            facts = {
                "all_screened": bool(replicate.screened.size == model.candidates.sum()),
                "rigid": replicate.subspace.free == 0,
            }
            for with_copies in WITH_COPIES[permutation]:
                # The replicate does not wait for its fit, as it can be as large as X.
                counts = partial(Counts, replicate.number, replicate.draw, with_copies, **facts)
                pending.append((counts, kinds))
                yield replace(variant, extra=replicate.permuted_copies() if with_copies else None)

    for fit in fit_paths(model, variants(), lambdas, Stop(counts_only=True)):
        counts, kinds = pending.popleft()
        yield counts(*fit.count(kinds, 3))
