"""A table of frequencies gives what the table written out in full gives."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pseudofsr
from pseudofsr import InputError, estimate_fsr, lasso_path, rank_variables
from pseudofsr.fsr.people import PeopleShuffle
from pseudofsr.inference.hazards import trend_p_values
from pseudofsr.model import samples
from pseudofsr.model.families import FAMILIES, make_response
from pseudofsr.model.model import Model
from pseudofsr.model.rows import Rows
from pseudofsr.prediction.validation import Predictions, Validation
from pseudofsr.study.cells import Scenario
from pseudofsr.study.generate import simulate
from reference import PLAIN_FAMILIES

pytestmark = pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")


def counted(family, people, amplitude=0.3):
    """X, y, the frequencies, and the row of each person."""
    scenario = Scenario(family, n=20, p=6, signals=2, amplitude=amplitude, people=people)
    data = simulate(replace(scenario, periods=8 * (family == "cox")), 0, 0)
    frequency = data.design["frequency"]
    return data.X, data.y, frequency, np.repeat(np.arange(frequency.size), frequency)


def test_a_small_table_is_written_out():
    X, y, frequency, row = counted("binomial", 300)
    ours, full = (
        rank_variables(X, y, "binomial", frequency=frequency),
        rank_variables(X[row], y[row], "binomial"),
    )
    assert np.array_equal(ours.fsr, full.fsr)
    assert np.array_equal(ours.coefficient_draws.values, full.coefficient_draws.values)


@pytest.mark.parametrize("family", PLAIN_FAMILIES)
def test_a_large_table_has_the_full_tables_path(family):
    X, y, frequency, row = counted(family, 5000)
    short = {"n_lambdas": 8, "lambda_min_ratio": 0.1}
    ours, full = (
        lasso_path(X, y, family, frequency=frequency, **short),
        lasso_path(X[row], y[row], family, **short),
    )
    assert np.allclose(ours.lambdas, full.lambdas)
    assert np.allclose(ours.coef, full.coef, atol=1e-5)
    assert np.allclose(ours.intercept, full.intercept, atol=1e-5)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_and_its_labels_probabilities_and_intervals(family, monkeypatch):
    monkeypatch.setattr(samples, "_WRITTEN_OUT", 300)  # so that the full table can be small
    X, y, frequency, row = counted(family, 3000, 0.07 if family == "gaussian" else 0.14)
    grid = {"n_lambdas": 8, "lambda_min_ratio": 0.1, "screening": {"repeats": 8}}
    answers = [
        (
            rank_variables(*data, family, replicates=1, always=[5], **rows),
            estimate_fsr(*data, family, 160, **grid, **rows),
        )
        for data, rows in (((X, y), {"frequency": frequency}), ((X[row], y[row]), {}))
    ]
    (ranking, estimate), (full_ranking, full_estimate) = answers
    assert len(ranking.training.y) < 700
    assert ((full_ranking.score > 0.1) & (full_ranking.score < 0.9)).any()
    assert np.abs(ranking.score - full_ranking.score).max() < 0.1
    assert np.abs(estimate.fsr - full_estimate.fsr).max() < 0.12
    ours, full = (each.always_effects()[["low", "high"]].values for each in (ranking, full_ranking))
    assert np.allclose(ours, full, atol=0.08 * np.ptp(full))


def test_a_shuffle_of_samples_gives_the_scores_and_lengths_of_a_shuffle_of_people():
    X, y, frequency, _ = counted("binomial", 1_000_000)
    model, rng = Model.from_arrays(X, y, "binomial", frequency=frequency), np.random.default_rng(0)
    people, residual = model.rows.people, model.response.null_residual[0]
    columns, basis = model.centred(model.design.columns), np.ones((1, people.size))
    shuffles = [
        PeopleShuffle(basis, rng.permutation(people.size), model.rows, model.codes)
        for _ in range(300)
    ]
    moved = np.array([each.apply(columns) for each in shuffles])
    gram = columns * people @ columns.T
    assert people.size < 2200
    assert np.allclose(np.mean(moved * people @ moved.mT, axis=0), gram, atol=0.01 * gram.max())
    variances = gram.diagonal() * np.sum(residual**2 / people) / people.sum()
    assert np.mean(np.square(moved @ residual) / variances) == pytest.approx(1, abs=0.15)
    assert np.allclose(shuffles[0].apply_transpose(residual[None]) @ columns.T, moved[0] @ residual)


def test_people_are_dealt_into_folds_one_by_one():
    rows, kinds = Rows.from_arrays(4, frequency=[4000, 4000, 3, 4]), np.array([0, 0, 1, 1])
    dealt = np.array([rows.deal_people(5, np.random.default_rng(s), kinds) for s in range(200)])
    assert (dealt.sum(axis=1) == rows.people).all()
    assert set(dealt[..., 2:].sum(axis=2).ravel()) == {1, 2}
    assert dealt[..., 0].var() == pytest.approx(1600 / 4 * 0.8, rel=0.15)  # hypergeometric


@pytest.mark.parametrize("family", PLAIN_FAMILIES)
def test_the_measures_and_their_errors_are_the_full_tables(family):
    X, y, frequency, row = counted(family, 600)
    eta = np.outer([1, 0, -1], X[:, 0]) if family == "multinomial" else X[:, 0] / 2
    values = FAMILIES[family].mean(eta).T

    def metrics(at, rows):
        survival = (4.0, np.exp(-np.exp(values[at]))) if family == "cox" else ()
        own = Predictions(
            "lasso", 0.2, 0, [], np.arange(at.size), values[at], np.empty(0), *survival
        )
        table = pd.DataFrame(Validation("outside", family, y[at], rows, [own]).metrics)
        # Efron's method for the slope depends a little on how tied events come in rows.
        return table.drop(columns=["slope", "slope_se"] * (family == "cox"))

    ours = metrics(np.arange(len(y)), Rows.from_arrays(len(y), frequency=frequency))
    pd.testing.assert_frame_equal(ours, metrics(row, None), rtol=1e-4)


def test_the_test_of_hazards_is_the_full_tables():
    X, y, frequency, row = counted("cox", 3000)
    model = Model.from_arrays(X, y, "cox", frequency=frequency)
    ours = trend_p_values(model.design.columns.T, model.response)
    assert np.allclose(ours, trend_p_values(X[row], make_response(y[row], "cox")), atol=0.08)


def test_gaps_are_filled_as_in_the_full_table():
    table = pd.DataFrame(
        {"a": [0, 0, 1, 1, 1, 0], "b": [0, 1, 0, 1, None, 1], "y": [0, 1, 1, 0, 1, 0]}
    )
    table["count"] = [90, 5, 10, 90, 20, 5]
    ours = pseudofsr.read_dataset(table, response="y", frequency="count", missing="impute")
    full = table.loc[table.index.repeat(table["count"])].drop(columns="count")
    full = pseudofsr.read_dataset(full.reset_index(drop=True), response="y", missing="impute")
    assert np.allclose(ours.X, full.X[np.cumsum(table["count"]) - 1])
    assert np.allclose(ours.filled, full.filled)
    assert ours.outcome == full.outcome


def test_filters_and_ranks_count_people():
    table = pd.DataFrame(
        {"a": [1, 2, 3, 4], "rare": [0, 1, 2, 3], "usual": [5, 0, 0, 0], "y": [0, 1, 1, 0]}
    )
    counts, settings = [90, 5, 3, 2], {"min_present": 0.3, "transform": "variable_normal_scores"}
    ours = pseudofsr.read_dataset(table.assign(n=counts), response="y", frequency="n", **settings)
    full = table.loc[table.index.repeat(counts)].reset_index(drop=True)
    full = pseudofsr.read_dataset(full, response="y", **settings)
    assert ours.variables == full.variables == ["a", "usual"]
    assert np.allclose(ours.X, full.X[np.cumsum(counts) - 1])


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"frequency": [1, 2.5, 1, 1]}, "2.5 in row 1"),
        ({"frequency": [1, 1, -1, 1]}, "-1 in row 2"),
        ({"frequency": [2] * 4, "subject": list("aabb")}, "no `subject`"),
        ({"frequency": [2] * 4, "weights": [1, 2, 1, 2]}, "neither"),
        ({"frequency": [2] * 4, "selector": lambda X, y: X[0]}, "Repeat the rows"),
        ({"trials": [3, 3, 3, 0]}, "1 in row 3.*more successes"),
        ({"trials": [2] * 4, "strata": [0, 0, 1, 1]}, "4.0 trials on average.*`frequency`"),
    ],
)
def test_counts_that_cannot_be_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        rank_variables(np.eye(4)[:, :2], [0, 1, 0, 1], "binomial", **keywords)
