"""The ridge in the average."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression, PoissonRegressor
from sklearn.linear_model import Ridge as PlainRidge

from pseudofsr import FSRWarning, InputError, rank_variables
from pseudofsr.model.families import FAMILIES
from pseudofsr.model.model import Model
from pseudofsr.prediction import ridge
from pseudofsr.prediction.average import Average
from pseudofsr.prediction.effects import CoefficientDraws
from pseudofsr.prediction.margins import prediction_margins
from pseudofsr.prediction.stacking import dense_part
from pseudofsr.prediction.training import Training
from reference import residual, respond

N, P, STEP = 60, 150, 4


def dense_truth(n, seed=0):
    """Every column has a little of three factors, and adds a little to eta."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, P)) + 0.35 * np.repeat(rng.normal(size=(n, 3)), P // 3, axis=1)
    eta = X[:, :100].sum(axis=1)
    return pd.DataFrame(5 + 2 * X).add_prefix("g"), 2 * eta / eta.std(), rng


def ridge_slopes(model, free=()):
    fitter = ridge.Ridge(model, np.array(free, int))
    return fitter.slopes(next(islice(fitter.path(model.response.loss), STEP, None)))


@pytest.mark.parametrize("family", ["gaussian", "binomial", "multinomial", "poisson"])
def test_the_ridge_is_scikit_learns(family):
    X, eta, rng = dense_truth(N)
    y = FAMILIES[family].simulate(
        np.outer([1, 0, -1], eta) if family == "multinomial" else eta, rng
    )
    model, variance = Model.from_arrays(X, y, family), ridge.VARIANCES[STEP] / P
    peers = {
        "gaussian": PlainRidge(1 / variance),
        "poisson": PoissonRegressor(alpha=1 / variance / N),
    }
    peer = peers.get(family, LogisticRegression(C=variance))
    expected = np.atleast_2d(peer.fit(model.design.columns.T, y).coef_)
    assert ridge_slopes(model) == pytest.approx(expected, abs=0.02 * np.abs(expected).max())


def test_a_cox_ridge_has_no_gradient_left_and_spares_free_columns():
    X, eta, rng = dense_truth(N)
    model = Model.from_arrays(X, y := respond("cox", eta, rng), "cox")
    (slopes,), columns = ridge_slopes(model, [0]), model.design.columns
    score = columns @ residual("cox", y, slopes @ columns)
    near = 0.02 * np.abs(score).max()
    assert score[1:] == pytest.approx(slopes[1:] * P / ridge.VARIANCES[STEP], abs=near)
    assert abs(score[0]) < near


def test_fewer_components_than_samples_give_nearly_the_same_fit(monkeypatch):
    X, eta, rng = dense_truth(200)
    model = Model.from_arrays(X, respond("gaussian", eta, rng), "gaussian")
    (exact,) = ridge_slopes(model) @ model.design.columns
    monkeypatch.setattr(ridge, "MOST_COMPONENTS", 100)
    (rough,) = ridge_slopes(model) @ model.design.columns
    assert 0.97 < np.corrcoef(exact, rough)[0, 1] < 0.9999


@pytest.fixture(scope="module")
def linear():
    X, eta, rng = dense_truth(N + 1000)
    y = respond("gaussian", eta, rng)
    return rank_variables(X[:N], y[:N], replicates=1), X[N:], y[N:]


def test_on_a_dense_truth_it_predicts_better_within_honest_intervals(linear):
    ranking, X, y = linear
    model = ranking.predictor("average")
    errors, without = y - model.predict(X), replace(ranking, dense=None)
    assert np.mean(errors**2) < 0.95 * np.mean((y - without.predict(X, model="average")) ** 2)
    assert y - errors == pytest.approx(model.predict(X.to_numpy()))
    margins = prediction_margins(model, model.columns_of(X), np.zeros(len(X), int))
    assert 0.9 < np.mean(np.abs(errors) < margins) < 0.995


def test_its_coefficients_and_intercept_are_the_whole_model():
    X, eta, rng = dense_truth(N)
    ranking = rank_variables(X, respond("gaussian", eta, rng), replicates=1, curves="none")
    model = ranking.predictor("average")
    assert model.names == list(X)
    by_hand = X[model.names] @ model.coefficients + model.intercepts
    assert model.predict(X) == pytest.approx(by_hand.to_numpy())
    assert model.fitted == pytest.approx(by_hand.to_numpy())


def test_a_few_per_cent_of_the_variables_may_be_absent(linear):
    ranking, X, _ = linear
    absent = list(X.columns[ranking.order[-7:]])
    with pytest.warns(FSRWarning, match="lack 7 variables"):
        found = ranking.predict(X.drop(columns=absent), model="average")
    means = dict(zip(absent, ranking.dense.means[ranking.order[-7:]], strict=True))
    assert found == pytest.approx(ranking.predictor("average").values(
        X.assign(**means).to_numpy(), np.zeros(len(X), int)
    ))  # fmt: skip
    with pytest.raises(InputError, match="too much of it"):
        ranking.predict(X.iloc[:, ::2], model="average")


def test_a_clear_sparse_truth_and_a_tall_table_get_no_ridge():
    X, eta, rng = dense_truth(400)
    assert rank_variables(X[:N], 3 * X.g0[:N] + rng.normal(size=N), replicates=1).dense is None
    assert rank_variables(X.iloc[:, ::10], eta + rng.normal(size=400), replicates=1).dense is None


def ridge_alone(model):
    """The average of draws that hold nothing, and its equal among the plain models."""
    training, blocks = Training.from_model(model, range(P)), model.response.n_outputs
    draws = CoefficientDraws(np.arange(1), np.zeros((1, blocks, 1)), np.ones(1))
    dense = dense_part(model, draws, np.zeros(P), seed=0)
    average = Average.of(training, draws.positions, draws.values, dense=dense)
    return average, training.with_coefficients(dict(enumerate(dense.slopes.T)))


@pytest.mark.parametrize("family", ["gaussian", "binomial", "multinomial", "poisson", "competing"])
def test_it_serves_every_family_with_strata_weights_and_forced_variables(family):
    X, eta, rng = dense_truth(400)
    etas = {"multinomial": np.outer([1, 0, -1], eta), "poisson": eta / 3}
    y, strata, times = (
        FAMILIES[family].simulate(etas.get(family, eta), rng),
        np.arange(400) % 2,
        None,
    )
    X += 3 * strata[:, None]
    if family == "competing":
        y[(X.g149 > X.g148) & (X.iloc[:, 100:].mean(axis=1) > 5 + 3 * strata), 1] = 2
        times = [np.median(y[:, 0])]
    rows = {"strata": strata[:100], "weights": rng.uniform(1, 2, 100), "always": ["g149"]}
    model = Model.from_arrays(X[:100], y[:100], family, **rows)
    models = ridge_alone(model)
    if family == "competing":
        models = [
            a.beside(b) for a, b in zip(models, ridge_alone(model.for_competing), strict=True)
        ]
    found, expected = (each.predict(X[100:], strata[100:], times) for each in models)
    assert found == pytest.approx(expected)
    assert np.corrcoef(found.reshape(300, -1)[:, 0], eta[100:])[0, 1] > 0.65
