from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pseudofsr.model.model import Model
from pseudofsr.posterior import chains, scan, team
from pseudofsr.posterior.result import CHAINS
from reference import respond, simulate


def test_chains_made_apart_equal_those_made_together():
    model = Model.from_arrays(*simulate("binomial", 80, 600, signals=2), "binomial")
    apart = [next(chains.run_chains(model, 3, [at])) for at in reversed(range(CHAINS))][::-1]
    together = chains.sample_posterior(model, 3).probability
    assert np.array_equal(chains.pool(model, apart).probability, together)
    assert not np.array_equal(chains.sample_posterior(model, 4).probability, together)


def test_the_error_foretells_the_spread_between_seeds():
    model = Model.from_arrays(
        *simulate("gaussian", 60, 40, rho=0.9, size=0.6), "gaussian", curves="none"
    )
    runs = [chains.sample_posterior(model, seed) for seed in range(20)]
    spread = np.var([each.probability for each in runs], axis=0, ddof=1).sum()
    foretold = np.mean([each.error**2 for each in runs], axis=0).sum()
    assert np.sqrt(spread / foretold) == pytest.approx(1, abs=0.2)
    assert all(each.settled for each in runs)
    more = chains.sample_posterior(model, 0, effort=4)
    assert np.sqrt(np.sum(more.error**2) / foretold) == pytest.approx(0.5, abs=0.1)


def test_chains_that_disagree_are_named():
    model = Model.from_arrays(*simulate("gaussian", 30, 6), "gaussian", names=list("abcdef"))
    (chain,) = chains.run_chains(model, 0, [0])
    ones = {"shares": np.ones(1), "variances": np.zeros(1)}
    posterior = chains.pool(
        model, [replace(chain, visited=np.array([at]), **ones) for at in range(4)]
    )
    (note,) = posterior.notes
    assert "still disagree about a, b, c, d," in note
    assert (posterior.settled, note.mend, posterior.probability.max()) == (
        False,
        {"effort": 4},
        0.25,
    )


def test_walkers_that_are_all_caught_apart_give_way_to_many_short_ones(monkeypatch):
    """Each of twelve pairs gives y alone, and neither half of a pair tells much."""
    rng = np.random.default_rng(0)
    y, first = rng.standard_normal((100, 1)), rng.standard_normal((100, 12))
    X = np.hstack([y + first, y - first + 0.02 * rng.standard_normal((100, 12))])
    monkeypatch.setattr(team, "_PATIENCE", team.SHORTEST)
    monkeypatch.setattr(team, "_all_apart", lambda walks: True)
    posterior = chains.sample_posterior(Model.from_arrays(X, y[:, 0], "gaussian"), 0)
    assert not posterior.settled
    assert "many separate searches" in posterior.notes[0]
    assert len(posterior.draws) == CHAINS * team.DRAWS


@pytest.mark.parametrize(
    ("family", "curves"), [("gaussian", "none"), ("binomial", "none"), ("gaussian", "auto")]
)
def test_working_sets_give_what_all_columns_do(family, curves, monkeypatch):
    X, y = simulate(family, 80, 900, rho=0.9, signals=3, size=0.7 if family == "gaussian" else 1.6)
    model = Model.from_arrays(X, y, family, curves=curves)
    some = chains.sample_posterior(model, 0, effort=2)
    for limit in ("FEW_VARIABLES", "FEW_CURVE_COLUMNS", "FEW_CURVE_VALUES"):
        monkeypatch.setattr(scan, limit, 10**6)
    every = chains.sample_posterior(model, 1, effort=2)
    assert np.sum((every.probability > 0.1) & (every.probability < 0.9)) > 2
    # Few variables are offered their curves, so a faint curve may go unseen.
    compared = every.probability > (0.1 if curves == "auto" else -1)
    ours, exact = some.probability[compared], every.probability[compared]
    assert np.abs(ours - exact).max() < 0.07
    assert ours.sum() == pytest.approx(exact.sum(), rel=0.06)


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


@pytest.mark.parametrize("p", [200, 2000])
def test_a_dominant_variable_hides_no_others(p):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((100, p))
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
    (chain,) = chains.run_chains(model, seed, [1])
    probability = chain.by_column(chain.shares, p)
    assert ((probability >= 0) & (probability <= 1 + 1e-12)).all()
    assert not probability[~model.candidates].any()
    assert all(np.unique(draw).size == draw.size <= n // 2 for draw in chain.draws)
    assert np.isfinite(np.concatenate(chain.coefficients)).all()
