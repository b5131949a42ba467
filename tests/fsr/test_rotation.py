"""Pseudo-variables keep the Gram matrix, and have the law that the paper asks for."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from pseudofsr.fsr.pseudo import PseudoVariables
from pseudofsr.model.model import Model
from reference import simulate

each_construction = pytest.mark.parametrize("family", ["gaussian", "binomial", "shuffle"])


def replicates(X, kind, screened, count=1, always=(), seed=0, strata=None):
    """`kind` is shuffle, or the family of a Haar rotation."""
    y = np.random.default_rng(1).standard_normal(len(X))
    family, y = ("binomial", y > np.median(y)) if kind == "binomial" else ("gaussian", y)
    model = Model.from_arrays(X, y, family, always, strata=strata)
    source = PseudoVariables(model, seed, "shuffle" if kind == "shuffle" else "haar")
    return source.replicates([np.array(screened, int)], range(count))


def assert_same_gram(X, new, fixed):
    sd = np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), 1)
    before, after = ((each - X.mean(axis=0)) / sd for each in (X, new[:, : X.shape[1]]))
    assert np.abs(after.T @ after - before.T @ before).max() / len(X) < 1e-10
    assert np.abs(after.mean(axis=0)).max() < 1e-10
    assert np.allclose(after[:, fixed], before[:, fixed], rtol=0, atol=1e-10)


@each_construction
@pytest.mark.parametrize(("n", "p"), [(500, 12), (30, 29), (30, 30), (25, 300)])
@pytest.mark.parametrize("screened", [[], [0, 1, 2, 3, 4]])
def test_gram_matrix_is_preserved_with_a_rank_deficient_screened_set(family, n, p, screened):
    X, _ = simulate("gaussian", n, p)
    X[:, 1], X[:, 3], X[:, 9] = X[:, 0], X[:, 0] - 2 * X[:, 2], X[:, 8]
    (replicate,) = replicates(X, family, screened, always=[5])
    new = replicate.materialise()
    assert_same_gram(X, new, [*screened, 5])
    assert replicate.subspace.rank == (5 if screened else 2)
    assert np.abs(new[:, 7] - X[:, 7]).max() > 0.1
    assert np.allclose(new[:, p:], X[replicate.permutation][:, screened])


@settings(max_examples=150)
@given(
    family=st.sampled_from(["gaussian", "binomial", "shuffle"]),
    n=st.integers(3, 25),
    p=st.integers(1, 40),
    levels=st.sampled_from([2, 1000]),
    share=st.floats(0, 1),
    seed=st.integers(0, 10**6),
)
def test_gram_matrix_is_preserved_for_any_design(family, n, p, levels, share, seed):
    rng = np.random.default_rng(seed)
    X = rng.integers(0, levels, (n, p)).astype(float)
    X[:2, 0] = 0, 1
    screened = np.flatnonzero(rng.random(p) < share)
    (replicate,) = replicates(X, family, screened, seed=seed)
    assert_same_gram(X, replicate.materialise(), screened)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
@pytest.mark.parametrize("p", [5, 30])
def test_the_rotation_is_haar(family, p):
    """The cosine between a rotated residual and any fixed direction then has a known law."""
    n = 12
    X, _ = simulate("gaussian", n, p)
    kept = np.column_stack([np.ones(n), X[:, :2]])

    def unit_residual(v):
        v = v - kept @ np.linalg.lstsq(kept, v)[0]
        return v / np.linalg.norm(v)

    y = np.random.default_rng(1).standard_normal(n)
    rotated = [unit_residual(r.materialise()[:, 3]) for r in replicates(X, family, [0, 1], 1500)]
    for direction in (X[:, 3], y, np.eye(n)[3], np.eye(n)[-1]):
        cosines = np.array(rotated) @ unit_residual(direction)
        assert stats.kstest((cosines + 1) / 2, stats.beta(4, 4).cdf).pvalue > 1e-3


def test_a_tall_design_needs_only_a_thin_frame():
    X, _ = simulate("gaussian", 5000, 8)
    assert next(replicates(X, "binomial", [0, 1])).frame.shape == (6, 4997)
    assert next(replicates(X, "gaussian", [0, 1])).frame.shape == (3, 4997)


@each_construction
def test_strata_keep_their_means(family):
    X, _ = simulate("gaussian", 45, 60)
    strata = np.arange(45) % 3
    (replicate,) = replicates(X + 30 * strata[:, None], family, [0, 1], strata=strata)
    new = replicate.materialise()
    assert_same_gram(X + 30 * strata[:, None], new, [0, 1])
    for stratum in range(3):
        means = X[strata == stratum].mean(axis=0) + 30 * stratum
        assert np.allclose(new[strata == stratum].mean(axis=0), np.append(means, means[:2]))


def test_a_shuffle_is_the_rotation_nearest_to_its_permutation():
    """Among orthogonal maps that fix the span, by a dense Procrustes solution."""
    X, _ = simulate("gaussian", 30, 8)
    (replicate,) = replicates(X, "shuffle", [0, 3, 4])
    fixed = np.linalg.qr(np.column_stack([np.ones(30), X[:, [0, 3, 4]]]), mode="complete")[0]
    kept, free = fixed[:, :4], fixed[:, 4:]
    left, _, right = np.linalg.svd(free.T @ np.eye(30)[replicate.shuffle] @ free)
    nearest = kept @ kept.T + free @ left @ right @ free.T
    assert np.allclose(replicate.rotation().apply(np.eye(30)).T, nearest, atol=1e-3)
    assert np.allclose(replicate.rotation().apply_transpose(np.eye(30)), nearest, atol=1e-3)


def test_with_nothing_screened_a_shuffle_is_a_plain_permutation():
    X = np.random.default_rng(0).poisson(0.3, (50, 20))
    (replicate,) = replicates(X, "shuffle", [])
    assert np.allclose(replicate.materialise(), X[replicate.shuffle])
    assert (replicate.shuffle != np.arange(50)).mean() > 0.8


def test_rounding_error_does_not_choose_a_shuffle_of_sparse_columns():
    X = np.eye(200)[:, :30] + np.eye(200)[:, 30:60]
    first, second = (
        next(replicates(each, "shuffle", range(6))).columns() for each in (X, 0.1 * X + 0.7)
    )
    assert np.allclose(first, second, atol=1e-6)
