"""Comparing chains, duplicates, and awkward data."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pseudofsr.model.model import Model
from pseudofsr.posterior import chains
from pseudofsr.posterior.result import CHAINS, Chain
from reference import respond, simulate


def stuck_chains():
    return [Chain([np.array([at])], np.array([at]), np.ones(1)) for at in range(CHAINS)]


def test_chains_made_apart_equal_those_made_together():
    model = Model.from_arrays(*simulate("cox", 50, 30), "cox")
    apart = [chains.run_chain(model, 3, number) for number in reversed(range(CHAINS))][::-1]
    together = chains.sample_posterior(model, 3).probability
    assert np.array_equal(chains.settle(model, apart, 3).probability, together)
    assert not np.array_equal(chains.sample_posterior(model, 4).probability, together)


def test_chains_that_disagree_run_longer():
    model = Model.from_arrays(*simulate("gaussian", 80, 20, signals=2), "gaussian")
    posterior = chains.settle(model, stuck_chains(), 0)
    assert (posterior.effort, posterior.notes) == (chains.EFFORTS[0], [])
    assert np.flatnonzero(posterior.probability > 0.9).tolist() == [0, 10]


def test_a_note_names_what_they_still_disagree_about(monkeypatch):
    monkeypatch.setattr(chains, "EFFORTS", ())
    names = list("abcdef")
    model = Model.from_arrays(*simulate("gaussian", 30, 6), "gaussian", names=names)
    (note,) = chains.settle(model, stuck_chains(), 0).notes
    assert "still disagree about a, b, c, d," in note


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
def test_exact_duplicates_share_their_probability(family):
    X, y = simulate(family, 120, 30, signals=2, size=1.5)
    X[:, 7], X[:, 21] = X[:, 0], 32 - 1.8 * X[:, 0]
    posterior = chains.sample_posterior(Model.from_arrays(X, y, family), 0)
    first, second, third = posterior.probability[[0, 7, 21]]
    assert first == second == third
    assert 1 / 3 <= first < 0.6
    visits = np.bincount(np.concatenate(posterior.draws), minlength=30) / len(posterior.draws)
    assert np.allclose(visits[[0, 7, 21]], first, atol=0.1)


def test_a_dominant_variable_hides_no_others():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((100, 200))
    y = X[:, :5] @ [100, 0.8, 0.8, 0.8, 0.8] + rng.standard_normal(100)
    probability = chains.sample_posterior(Model.from_arrays(X, y, "gaussian"), 0).probability
    assert np.flatnonzero(probability > 0.99).tolist() == [0, 1, 2, 3, 4]


@settings(max_examples=40)
@given(
    family=st.sampled_from(["gaussian", "binomial", "cox"]),
    n=st.integers(6, 14),
    p=st.integers(1, 20),
    levels=st.sampled_from([2, 1000]),
    size=st.sampled_from([0, 30]),
    seed=st.integers(0, 10**6),
)
def test_any_small_problem_gives_probabilities(family, n, p, levels, size, seed):
    rng = np.random.default_rng(seed)
    X = rng.integers(0, levels, (n, p)) / (levels - 1)
    X[:2, 0] = 0, 1
    y = respond(family, size * (X[:, 0] - 0.5), rng, tied=True)
    if family != "gaussian":
        (y[:, 1] if family == "cox" else y)[:2] = 0, 1
    model = Model.from_arrays(X, y, family)
    chain = chains.run_chain(model, seed, 1)
    probability = chain.probability(p)
    assert ((probability >= 0) & (probability <= 1)).all()
    assert not probability[~model.candidates].any()
    assert all(np.unique(draw).size == draw.size <= n // 2 for draw in chain.draws)
