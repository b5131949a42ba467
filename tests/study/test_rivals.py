"""The rival methods, against knockpy and against plain dense implementations."""

import numpy as np
import pytest
from scipy import stats

from pseudofsr.model.design import Design
from pseudofsr.model.model import Model
from pseudofsr.study import knockoffs, wu
from reference import simulate


def with_knockoffs(n=120, p=20):
    X, y = simulate("gaussian", n, p, size=0.6)
    columns = Design(X).columns
    return columns.T, knockoffs.construct(columns, np.random.default_rng(0)).T, y


def test_knockoffs_have_the_defining_inner_products():
    X, copies, _ = with_knockoffs()
    gram = X.T @ X / len(X)
    gap = min(2 * np.linalg.eigvalsh(gram)[0], 1)
    assert np.allclose(copies.T @ copies / len(X), gram, atol=1e-10)
    assert np.allclose(X.T @ copies / len(X), gram - gap * np.eye(20), atol=1e-4)
    assert np.allclose(copies.sum(axis=0), 0, atol=1e-10)


def test_knockoffs_agree_with_knockpy():
    knockpy = pytest.importorskip("knockpy", reason="the `ci` extra installs knockpy")
    X, copies, y = with_knockoffs()
    gaps = knockpy.smatrix.compute_smatrix(X.T @ X / len(X), method="equicorrelated")
    assert np.allclose(np.diag(X.T @ (X - copies)) / len(X), np.diag(gaps), atol=1e-3)

    ours = knockoffs.signed_maximum(Model.from_arrays(np.hstack([X, copies]), y, "gaussian"))
    entry = knockpy.knockoff_stats.calc_lars_path(X, copies, y - y.mean())
    theirs = knockpy.knockoff_stats.combine_Z_stats(entry, antisym="sm")
    # knockpy notes the knot after an entry, so its sizes are a little lower, in the same order.
    strongest = np.argsort(-np.abs(theirs))[:10]
    assert np.array_equal(np.sign(ours[strongest]), np.sign(theirs[strongest]))
    assert np.array_equal(np.argsort(-np.abs(ours))[:10], strongest)
    assert np.allclose(np.abs(ours[strongest[1:5]]), np.abs(theirs[strongest[:4]]), rtol=0.02)

    rng = np.random.default_rng(0)
    for w in (ours, *rng.normal(1, 1, (20, 40))):
        for plus in (False, True):
            threshold = knockpy.knockoff_stats.data_dependent_threshhold(w, 0.2, offset=int(plus))
            assert (
                knockoffs.select(w, 0.2, plus).tolist() == np.flatnonzero(w >= threshold).tolist()
            )


@pytest.mark.parametrize("p", [10, 25])  # at 25 there are too few rows, and some are made up
def test_null_knockoff_statistics_are_coin_flips(p):
    rng, signs = np.random.default_rng(0), []
    for seed in range(60):
        X, y = simulate("gaussian", 40, p, seed, signals=1, size=3)
        w = knockoffs.statistics(Model.from_arrays(X, y, "gaussian"), y, rng)
        assert w[0] > 0
        signs += np.sign(w[1:][w[1:] != 0]).tolist()
    assert stats.binomtest(signs.count(1), len(signs)).pvalue > 0.001


def test_forward_selection_equals_refitting_every_candidate():
    X, y = simulate("gaussian", 50, 8, signals=3)
    design, unit = Design(X), (y - y.mean()) / np.linalg.norm(y - y.mean())
    (order,), (needed,) = wu.forward_selection(design.gram[None], (design.columns @ unit)[None], 50)

    def rss(columns):
        return np.linalg.lstsq(np.column_stack([np.ones(50), X[:, columns]]), y)[1][0]

    chosen, p_values = [], []
    for step in range(order.size):
        best = min(set(range(8)) - set(chosen), key=lambda j: rss([*chosen, j]))
        f = (rss(chosen) / rss([*chosen, best]) - 1) * (48 - step)
        chosen.append(best)
        p_values.append(stats.f.sf(f, 1, 48 - step))
    assert order.size > 3
    assert order.tolist() == chosen
    assert np.allclose(needed, np.maximum.accumulate(p_values), rtol=1e-6, atol=0)


def test_wus_pseudo_variables_enter_at_about_the_rate_alpha():
    """That is the premise of the method's fast version, which needs no pseudo-variables."""
    X, y = simulate("gaussian", 300, 20)
    tuned = wu.tune(Design(X), y, np.random.default_rng(0))
    at = np.searchsorted(wu.ALPHAS, 0.1)
    pseudo = 20 * wu.ALPHAS[at]
    assert tuned.pseudo_share[at] == pytest.approx(pseudo / (1 + tuned.size[at] + pseudo), rel=0.2)
    assert set(tuned.select(0.05)) >= {0, 4, 8, 12, 16}
    assert tuned.select(0.05).size < tuned.select(0.5).size
