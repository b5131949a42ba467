"""Steps 2 and 3: draw each replicate's pseudo-variables, refit, and count what is selected."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from pseudofsr.fsr.counts import PERMUTED_BLOCKS, Counts
from pseudofsr.fsr.pseudo import Replicate
from pseudofsr.lasso.engine import fit_paths
from pseudofsr.lasso.model import Model
from pseudofsr.lasso.problem import Variant


def count_selections(
    model: Model, replicates: Iterable[Replicate], lambdas: np.ndarray, permutation: str
) -> Iterator[Counts]:
    """Fit each replicate on the observed grid; with `max`, both with and without the block."""
    pending: deque[tuple[int, int, np.ndarray, bool, bool]] = deque()

    def variants() -> Iterator[Variant]:
        for replicate in replicates:
            rotation = replicate.rotation()
            for with_block in PERMUTED_BLOCKS[permutation]:
                # Only these few facts wait for the fit, as a frame can be as large as X.
                rigid = replicate.subspace.free == 0
                pending.append(
                    (replicate.number, replicate.draw, replicate.screened, with_block, rigid)
                )
                block = replicate.permuted_block() if with_block else None
                yield Variant(rotation=rotation, extra=block)

    p = model.design.p
    for fit in fit_paths(model, variants(), lambdas):
        number, draw, screened, with_block, rigid = pending.popleft()
        real, pseudo, permuted = np.zeros((3, p + screened.size), bool)
        real[screened], pseudo[:p], permuted[p:] = True, model.candidates, True
        pseudo[screened] = False
        yield Counts(
            replicate=number,
            draw=draw,
            with_block=with_block,
            real=fit.count(real),
            pseudo=fit.count(pseudo),
            permuted=fit.count(permuted),
            all_screened=not pseudo.any(),
            rigid=rigid,
        )
