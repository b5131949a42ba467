"""Numbers that act as curves: their shapes, effects, replicates and predictions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pseudofsr import InputError, rank_variables
from pseudofsr.fsr.pseudo import PseudoVariables
from pseudofsr.model.model import Model
from pseudofsr.model.shapes import BEND, MONOTONE, Basis
from pseudofsr.posterior.candidates import Candidates
from pseudofsr.posterior.target import Target
from reference import respond

pytestmark = pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")


def laboratory(n, p, seed=0):
    """Log-normal columns with correlated neighbours, and their logarithms."""
    logs = np.random.default_rng(seed).standard_normal((n, p))
    for j in range(1, p):
        logs[:, j] = 0.6 * logs[:, j - 1] + 0.8 * logs[:, j]
    return np.exp(logs), logs


def truth(logs):
    """Column 1 acts through its logarithm, and column 4 as a U."""
    return logs[:, 1] + 0.6 * (logs[:, 4] ** 2 - 1)


@pytest.fixture(scope="module")
def linear():
    X, logs = laboratory(500, 6)
    y = 2 * truth(logs) + np.random.default_rng(1).standard_normal(500)
    return X, y, rank_variables(X, y, replicates=5)


@settings(max_examples=40)
@given(st.lists(st.integers(-30, 30), min_size=8, max_size=80), st.floats(0.01, 50))
def test_a_basis_rises_is_flat_outside_and_ignores_units_and_signs(values, unit):
    x = np.array(values, float)
    columns = Basis.of(x).columns(x)
    assert (np.diff(columns[0, np.argsort(x)]) >= 0).all()
    ends = np.array([x.min(), x.max()])
    assert np.array_equal(Basis.of(x).columns(np.add(ends, [-99, 99])), Basis.of(x).columns(ends))
    assert np.allclose(Basis.of(unit * x + 3).columns(unit * x + 3), columns)
    both = np.vstack([np.ones(x.size), columns, Basis.of(-x).columns(-x)])
    assert np.linalg.matrix_rank(both, 1e-8) == np.linalg.matrix_rank(both[:4], 1e-8)


def test_only_numbers_get_curves_and_only_skewed_ones_the_monotone():
    X, logs = laboratory(300, 2)
    X = np.column_stack([X[:, 0], logs[:, 1], X[:, 0] > 1, logs[:, 1].round().clip(-2, 2), X, X**2])
    model = Model.from_arrays(X, logs[:, 0], "gaussian", always=[7], terms=list("abcdeefg"))
    assert np.flatnonzero(model.shapes.offered[:, BEND]).tolist() == [0, 1, 6]
    assert np.flatnonzero(model.shapes.offered[:, MONOTONE]).tolist() == [0, 6]
    assert np.corrcoef(model.shapes.curves_at(0)[0], logs[:, 0])[0, 1] > 0.99


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox", "multinomial"])
def test_every_family_finds_a_logarithm_and_a_u_and_no_neighbour(family):
    X, logs = laboratory(400, 6)
    y = respond(family, 1.3 * truth(logs), np.random.default_rng(1))
    ranking = rank_variables(X, y, family, replicates=3)
    assert np.flatnonzero(ranking.score > 0.5).tolist() == [1, 4]
    shapes = ranking.effects(0.3).set_index("variable")["shape"]
    assert "line" not in set(shapes[["x1"]])
    assert set(shapes[["x4"]]) == {"bend"}


def test_a_u_is_found_among_many_variables():
    _, logs = laboratory(150, 700)
    y = np.abs(logs[:, 400]) * 2 + np.random.default_rng(1).standard_normal(150)
    assert rank_variables(logs, y, replicates=1).score[400] > 0.9
    assert rank_variables(logs, y, replicates=1, curves="none").score[400] < 0.1


def test_a_curve_is_not_taken_for_uneven_noise(linear):
    assert not linear[2].notes


def test_a_curve_gives_its_quartiles_and_the_slope_of_the_best_line(linear):
    X, _, ranking = linear
    effect = ranking.effects(0.2).set_index("variable").loc["x1"]
    assert [effect.q1, effect.q3] == pytest.approx(np.quantile(X[:, 1], [0.25, 0.75]))
    assert effect.quartile_low < 2 * np.log(effect.q3 / effect.q1) < effect.quartile_high
    assert effect.quartile_high - effect.quartile_low < 0.7
    assert effect.low < np.polyfit(X[:, 1], 2 * np.log(X[:, 1]), 1)[0] < effect.high


@pytest.mark.parametrize("model", ["average", "groups", "ranking"])
def test_predictions_follow_the_curves_and_are_flat_beyond_the_data(linear, model):
    X, _, ranking = linear
    new, logs = laboratory(2000, 6, seed=5)
    assert np.median(np.abs(ranking.predict(new, 0.1, model=model) - 2 * truth(logs))) < 0.25
    edge, far = np.tile(np.median(X, axis=0), (2, 2, 1))
    edge[:, 1], far[:, 1] = (X[:, 1].min(), X[:, 1].max()), (-1e4, 1e4)
    assert np.allclose(*(ranking.predict(each, 0.1, model=model) for each in (edge, far)))


def test_a_curve_that_some_draws_hold_as_a_line_is_flat_beyond_the_data_too(linear):
    X, _, ranking = linear
    lines = ranking.coefficient_draws.values.copy()
    lines[:100, 0, np.searchsorted(ranking.coefficient_draws.positions, 1)] = 0.5
    mixed = replace(ranking, coefficient_draws=replace(ranking.coefficient_draws, values=lines))
    edge, far = np.tile(X[X[:, 1].argmax()], (2, 1, 1))
    far[0, 1] = 1e4
    assert np.allclose(*(mixed.predict(each, model="average") for each in (edge, far)))


def test_a_quartile_at_zero_is_exactly_zero():
    X, logs = laboratory(150, 2)
    X[:, 0] *= logs[:, 0] > -0.4
    ranking = rank_variables(X, 4 * (X[:, 0] > 0) + logs[::-1, 1], replicates=1)
    assert ranking.effects(0.3).q1[0] == 0


def test_a_refit_is_least_squares_on_the_curves(linear):
    X, y, ranking = linear
    draws, columns = ranking.coefficient_draws, [np.ones(len(X))]
    for at in (1, 4):
        columns += list(
            draws.curves[at].basis.columns(X[:, at])[: 3 if draws.shape(at) == BEND else 1]
        )
    design = np.array(columns).T
    fitted = ranking.training.refit([1, 4], draws).predict(X)
    assert np.allclose(fitted, design @ np.linalg.lstsq(design, y)[0])


def test_a_replicate_turns_all_shapes_of_a_variable_together_or_none():
    X, logs = laboratory(120, 4)
    model = Model.from_arrays(X, truth(np.tile(logs, 2)), "gaussian")
    target, drawn = Target(model), np.array([1 + 4])  # column 1, as its monotone curve
    replicate = PseudoVariables(model, 0).replicate(0, 0, drawn)
    copies, screened = replicate.permuted_copies(), replicate.screened
    real, false = (
        Candidates(target),
        Candidates(target, None, replicate.rotation(), copies, screened),
    )

    def shapes(candidates, at):
        return candidates.take(at + candidates.variables.at.size * np.arange(4))

    assert np.allclose(shapes(false, 1), shapes(real, 1))
    assert np.allclose(shapes(false, 4), shapes(real, 1)[:, replicate.permutation])
    before, after = (
        np.vstack([shapes(each, 0), shapes(each, 2), shapes(each, 1)[:2]]) for each in (real, false)
    )
    assert np.allclose(before @ before.T, after @ after.T, atol=1e-4)
    assert abs(np.corrcoef(before[1], after[1])[0, 1]) < 0.7


def test_curves_can_be_turned_off():
    X, logs = laboratory(100, 5)
    ranking = rank_variables(X, truth(logs), curves="none", replicates=1)
    assert not ranking.has_curves
    assert not ranking.coefficient_draws.curves
    with pytest.raises(InputError, match="curves"):
        rank_variables(X, truth(logs), curves="spline")
