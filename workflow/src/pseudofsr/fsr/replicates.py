"""Steps 2 and 3: draw each replicate's pseudo-variables, refit, and count what is selected."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from pseudofsr.fsr.counts import PERMUTED_BLOCKS, Counts
from pseudofsr.fsr.pseudo import Replicate
from pseudofsr.lasso.engine import Stop, fit_paths
from pseudofsr.lasso.problem import Variant
from pseudofsr.model.design import Design
from pseudofsr.model.model import Model

_REAL, _PSEUDO, _PERMUTED = np.arange(1, 4, dtype=np.int8)


def count_selections(
    model: Model, replicates: Iterable[Replicate], lambdas: np.ndarray, permutation: str
) -> Iterator[Counts]:
    """Fit each replicate on the observed grid; with `max`, both with and without the block."""
    pending: deque[tuple[int, int, np.ndarray, np.ndarray, bool, bool]] = deque()

    def variants() -> Iterator[Variant]:
        for replicate in replicates:
            if replicate.is_rotation:
                variant = Variant(rotation=replicate.rotation())
            else:
                variant = Variant(design=Design(replicate.columns()[: model.design.p].T))
            for with_block in PERMUTED_BLOCKS[permutation]:
                # Only these few facts wait for the fit, as a frame can be as large as X.
                rigid = replicate.subspace.free == 0
                pending.append(
                    (
                        replicate.number,
                        replicate.draw,
                        replicate.screened,
                        replicate.is_false,
                        with_block,
                        rigid,
                    )
                )
                block = replicate.permuted_block() if with_block else None
                yield replace(variant, extra=block)

    for fit in fit_paths(model, variants(), lambdas, Stop(counts_only=True)):
        number, draw, screened, is_false, with_block, rigid = pending.popleft()
        kinds = is_false * _PSEUDO
        kinds[screened], kinds[model.design.p :] = _REAL, _PERMUTED
        real, pseudo, permuted = fit.count(kinds, 3)
        all_screened = bool(screened.size == np.count_nonzero(model.candidates))
        yield Counts(number, draw, with_block, real, pseudo, permuted, all_screened, rigid)
