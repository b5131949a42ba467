"""Predictions against other software, and new data that are not what the model needs."""

import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from lifelines import CoxPHFitter, NelsonAalenFitter
from sklearn.linear_model import LinearRegression, LogisticRegression

from pseudofsr import FSRWarning, InputError
from pseudofsr.model.families import make_response
from pseudofsr.model.model import Model
from pseudofsr.model.rows import Rows
from pseudofsr.prediction import fitting
from pseudofsr.prediction.training import Training
from reference import residual, simulate

FAMILIES = ["gaussian", "binomial", "cox"]
NAMES = list("abcdef")


def training_of(X, y, family, ties="breslow", names=None, **by_row):
    response = make_response(y, family, ties, Rows.from_arrays(len(X), **by_row))
    return Training(X, np.arange(X.shape[1]), X.shape[1], response, names)


def test_a_linear_model_is_least_squares_with_an_intercept_per_stratum():
    X, y = simulate("gaussian", 90, 6)
    strata = np.arange(90) % 3
    dummies = np.column_stack([X[:, [1, 4]], strata == 1, strata == 2])
    expected = LinearRegression().fit(dummies[:60], (y + strata)[:60]).predict(dummies[60:])
    training = training_of(X[:60], (y + strata)[:60], "gaussian", strata=strata[:60])
    assert training.refit([1, 4]).predict(X[60:], strata[60:] + 0.0) == pytest.approx(expected)


def test_a_logistic_model_is_scikit_learns_ridge():
    X, y = simulate("binomial", 120, 6)
    standard = (X - X[:80].mean(axis=0)) / X[:80].std(axis=0)
    ridge = LogisticRegression(C=fitting.PRIOR_SD**2, solver="newton-cholesky", tol=1e-12)
    expected = ridge.fit(standard[:80], y[:80]).predict_proba(standard[80:])[:, 1]
    found = training_of(X[:80], y[:80], "binomial").refit(range(6)).predict(X[80:])
    assert found == pytest.approx(expected, rel=1e-6)


def test_stratified_survival_is_lifelines_without_the_prior(monkeypatch):
    monkeypatch.setattr(fitting, "PRIOR_SD", 1e6)
    X, y = simulate("cox", 150, 3, signals=2)
    strata, frame = np.array(["north", "south"] * 75), pd.DataFrame(X, columns=NAMES[:3])
    other = CoxPHFitter().fit(
        frame.assign(time=y[:, 0], event=y[:, 1], s=strata), "time", "event", strata="s"
    )
    training = training_of(X, y, "cox", strata=strata)
    assert training.refit(range(3)).predict(X) == pytest.approx(
        (X - X.mean(axis=0)) @ other.params_, abs=1e-4
    )
    for row in (0, 1):
        times = np.sort(y[strata == strata[row], 0])[[3, 30, 60]]
        expected = other.predict_survival_function(frame.assign(s=strata)[row : row + 1], times)
        found = training.refit(range(3)).predict(X[:2], strata[:2], times)[row]
        assert found == pytest.approx(expected.to_numpy()[:, 0], abs=1e-4)


@settings(max_examples=30)
@given(
    st.sampled_from(["binomial", "cox"]),
    st.sampled_from(["breslow", "efron"]),
    st.integers(27, 50),
    st.integers(1, 12),
    st.integers(1, 3),
    st.integers(0, 1000),
)
def test_every_refit_is_at_its_optimum(family, ties, n, p, levels, seed):
    X, y = simulate(family, n, p, seed, size=3, tied=True)
    strata = np.arange(n) % levels
    assume(make_response(y, family, rows=Rows.from_arrays(n, strata)).informative.all())
    model = training_of(X, y, family, ties=ties, strata=strata).refit(range(p))
    left, within = np.empty(n), X.copy()
    for rows in (strata == level for level in range(levels)):
        left[rows] = residual(family, y[rows], model.fitted[rows], ties)
        within[rows] -= X[rows].mean(axis=0)
    scale = within.std(axis=0)
    pull = model.coefficients * scale / fitting.PRIOR_SD**2
    assert left @ within / scale == pytest.approx(pull, abs=1e-6)


def test_separable_classes_give_sensible_probabilities():
    X = np.linspace(-1, 1, 40)[:, None]
    found = (
        training_of(X, 1.0 * (X[:, 0] > 0), "binomial").refit([0]).predict([[-1], [0], [1], [1e9]])
    )
    assert 1e-3 < found[0] < 0.05
    assert found[1:] == pytest.approx([0.5, 1 - found[0], 1])

    carriers = 1.0 * (np.arange(300) < 3)[:, None]  # all three are cases, as is every other sample
    y = np.maximum(carriers[:, 0], np.arange(300) % 2)
    assert 0.6 < training_of(carriers, y, "binomial").refit([0]).predict([[1]])[0] < 0.95


def test_an_empty_model_predicts_the_baseline():
    strata = np.arange(60) % 2
    for family in ("gaussian", "binomial"):
        X, y = simulate(family, 60, 6)
        found = training_of(X, y, family, strata=strata).refit([]).predict(X[:2], [0, 1])
        assert found == pytest.approx([y[::2].mean(), y[1::2].mean()])
    X, y = simulate("cox", 60, 6, tied=True)
    for ties, smoothing in [("breslow", False), ("efron", True)]:
        hazard = NelsonAalenFitter(nelson_aalen_smoothing=smoothing).fit(*y.T).predict([0, 2, 5.5])
        found = training_of(X, y, "cox", ties=ties).refit([]).predict(X[:1], times=[0, 2, 5.5])
        assert found[0] == pytest.approx(np.exp(-hazard))


@pytest.mark.parametrize("family", FAMILIES)
def test_columns_are_found_by_name_and_only_the_models_are_needed(family):
    X, y = simulate(family, 50, 6)
    frame = pd.DataFrame(X, columns=NAMES)
    training = Training.from_model(Model.from_arrays(frame, y, family, always=["f"]), [1, 3])
    expected = training_of(X, y, family).refit([1, 5]).predict(X)
    new = frame[["f", "b"]].assign(note="text", d=np.nan)
    assert training.refit([1, 5]).predict(new) == pytest.approx(expected)
    assert training.refit([1, 5]).predict(X[:1].tolist()) == pytest.approx(expected[:1])
    assert training.refit([]).predict(new[[]]).shape == (50,)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda new: {"X": new.drop(columns="b")}, "lacks 1 column of the model: 'b'"),
        (lambda new: {"X": new.assign(b="high")}, "column 'b' must hold only numbers"),
        (lambda new: {"X": new.assign(b=[1, np.nan])}, "column 'b' holds nan in row 1"),
        (lambda new: {"X": new.rename(columns={"a": "b"})}, "More than one column is named 'b'"),
        (lambda new: {"X": new.to_numpy()[:, :5]}, "the 6 columns of the training data"),
        (lambda new: {"X": new.iloc[0]}, r"not of shape \(6,\)"),
        (lambda new: {"strata": None}, "needs `strata`"),
        (lambda new: {"strata": ["x", "z"]}, "no stratum 'z'"),
        (lambda new: {"strata": ["x"]}, "one label for each of the 2 new rows"),
        (lambda new: {"times": [-1]}, "`times` must be"),
        (lambda new: {"times": "soon"}, "`times` must be"),
    ],
)
def test_unusable_new_data_are_refused(change, message):
    X, y = simulate("cox", 40, 6)
    training = training_of(X, y, "cox", names=NAMES, strata=["x", "y"] * 20)
    new = pd.DataFrame(X[:2], columns=NAMES)
    with pytest.raises(InputError, match=message):
        training.refit([1]).predict(
            **{"X": new, "strata": ["x", "y"], "times": [0.1], **change(new)}
        )


@pytest.mark.parametrize("stored", [int, float, str])
@pytest.mark.parametrize("given", [int, float, str])
def test_strata_match_however_their_numbers_are_typed(stored, given):
    X, y = simulate("gaussian", 30, 2)
    strata = [stored(10 - row % 3) for row in range(30)]
    training = Training.from_model(Model.from_arrays(X, y, "gaussian", strata=strata), [])
    found = training.refit([]).predict(X[:2], [given(8), given(10)])
    assert found == pytest.approx([y[2::3].mean(), y[::3].mean()])


def test_times_are_for_cox_models_and_within_follow_up():
    X, y = simulate("cox", 40, 6)
    with pytest.warns(FSRWarning, match="training data end at time"):
        training_of(X, y, "cox").refit([0]).predict(X, times=[1e6])
    with pytest.raises(InputError, match="is for Cox models"):
        training_of(X, y[:, 0], "gaussian").refit([0]).predict(X, times=[1])


def test_other_units_and_codes_draw_a_warning():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"height": rng.normal(1.7, 0.1, 80), "sex": 1.0 * (rng.random(80) < 0.37)})
    model = Model.from_arrays(X[:60], rng.standard_normal(60), "gaussian")
    fitted = Training.from_model(model, [0, 1]).refit([0, 1])
    with warnings.catch_warnings(action="error"):
        fitted.predict(X[60:])
    with pytest.warns(FSRWarning, match="in 1 column: 'height' runs from 170 "):
        fitted.predict(X[:1].assign(height=170))
    with pytest.warns(FSRWarning, match="in 1 column: 'sex' runs from 1 to 2"):
        fitted.predict(X[60:].assign(sex=X.sex + 1))


def test_prediction_needs_numpy_alone():
    code = (
        "import sys, pseudofsr.prediction.training;"
        "assert not {'numba', 'pandas', 'scipy', 'sklearn', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_stratum_without_cases_is_not_taken_for_a_risky_one():
    y, strata = 1.0 * (np.arange(306) < 6), np.repeat(["a", "b"], [300, 6])
    training = training_of(np.zeros((306, 1)), y, "binomial", strata=strata)
    a, b = training.refit([]).predict(np.zeros((2, 1)), ["a", "b"])
    assert 0 < b < a == pytest.approx(0.02)


def test_strata_in_another_order_than_the_rows_are_refused():
    X, y = simulate("gaussian", 30, 2)
    strata = pd.Series(np.arange(30) % 3)
    with pytest.raises(InputError, match="different order"):
        training_of(X, y, "gaussian", strata=strata).refit([0]).predict(
            pd.DataFrame(X)[::-1], strata
        )
