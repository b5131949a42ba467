"""Forward selection tuned with pseudo-variables (Wu, Boos and Stefanski, 2007).

This variant adds p permuted columns made orthogonal to X, and estimates the false rate at each
alpha-to-enter as mean(pseudo-variables entered) / (1 + mean(model size)). It takes the largest
alpha within a cutoff, which starts at the target g. If the real model there leaves k variables out,
the cutoff becomes p g / (p g + k), until the model's size stays the same.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from pseudofsr.model.design import Design

DRAWS = 200
ALPHAS = np.geomspace(1e-5, 0.5, 250)  # the alpha-to-enter values tried


def applies(family: str, n: int, p: int) -> bool:
    return family == "gaussian" and n > 2 * p


@dataclass(frozen=True)
class TunedForwardSelection:
    order: np.ndarray  # of entry, on the real data
    size: np.ndarray  # of the real model at each alpha
    pseudo_share: np.ndarray  # mean pseudo-variables / (1 + mean size) at each alpha, augmented
    p: int

    def select(self, target: float) -> np.ndarray:
        # A false rate of `target` among k uninformative variables shows as this share once p
        # pseudo-variables have joined them. k depends on the model chosen, hence the iteration.
        cutoff, size = target, -1
        for _ in ALPHAS:
            within = np.flatnonzero(self.pseudo_share <= cutoff)
            previous, size = size, int(self.size[within[-1]]) if within.size else 0
            if size == previous or target == 0:
                break
            cutoff = self.p * target / (self.p * target + self.p - size)
        return np.sort(self.order[:size])


def tune(design: Design, y: np.ndarray, rng: np.random.Generator) -> TunedForwardSelection:
    columns, n, p = design.columns, design.n, design.p
    y = (y - y.mean()) / np.linalg.norm(y - y.mean())
    (order,), (needed,) = forward_selection(design.gram[None], (columns @ y)[None], n)

    basis = np.linalg.qr(columns.T)[0]
    gram, products = np.zeros((DRAWS, 2 * p, 2 * p)), np.empty((DRAWS, 2 * p))
    gram[:, :p, :p], products[:, :p] = design.gram, columns @ y
    for draw in range(DRAWS):
        pseudo = columns.take(rng.permutation(n), axis=1)
        pseudo -= pseudo @ basis @ basis.T
        gram[draw, p:, p:], products[draw, p:] = pseudo @ pseudo.T, pseudo @ y
    orders, alphas = forward_selection(gram, products, n)

    def entered(thresholds: np.ndarray) -> np.ndarray:
        return np.searchsorted(np.sort(thresholds, axis=None), ALPHAS, side="right")

    share = entered(alphas[orders >= p]) / (DRAWS + entered(alphas))
    return TunedForwardSelection(order, entered(needed), share, p)


def forward_selection(
    gram: np.ndarray, products: np.ndarray, n: int
) -> tuple[np.ndarray, np.ndarray]:
    """Forward selection with an intercept on a stack of problems, each with a unit-length y.

    Returns the order of entry, and the alpha-to-enter that each step needs: the largest F-test
    p-value so far. It stops once every problem is past the largest of ALPHAS.
    """
    count, width = products.shape
    each, products = np.arange(count), products.copy()
    left = np.diagonal(gram, axis1=1, axis2=2).copy()  # what the model leaves of each column
    floor, unexplained = 1e-9 * left, np.ones(count)
    factors, order, needed = np.empty((count, width, width)), [], [np.zeros(count)]
    for step in range(min(width, n - 2)):
        gains = np.where(left > floor, products**2 / np.maximum(left, 1e-300), 0.0)
        best = gains.argmax(axis=1)
        gain, df = gains[each, best], n - step - 2
        unexplained = np.maximum(unexplained - gain, 1e-300)
        order.append(best)
        needed.append(np.maximum(needed[-1], fdtrc(1, df, gain * df / unexplained)))
        if needed[-1].min() > ALPHAS[-1]:
            break
        earlier = factors[:, :step]
        row = gram[each, best] - (earlier[each, :, best][:, None] @ earlier)[:, 0]
        scale = np.where(gain > 0, 1 / np.sqrt(np.maximum(left[each, best], 1e-300)), 0.0)
        factors[:, step] = row = row * scale[:, None]
        products -= row * (products[each, best] * scale)[:, None]
        left -= row**2
    return np.array(order).T, np.array(needed[1:]).T
