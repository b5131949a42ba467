"""Validation must find no skill where there is none, and must keep held-out rows out."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sklearn.metrics import roc_auc_score

from pseudofsr import InputError, estimate_fsr, validate, validate_selection
from pseudofsr.model.families import make_response
from pseudofsr.model.model import Model
from pseudofsr.model.rows import Rows
from pseudofsr.prediction.folds import assign_rows
from pseudofsr.prediction.training import Training
from pseudofsr.prediction.validation import CROSS_VALIDATION, Predictions, Validation
from reference import respond, simulate

pytestmark = pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")
QUICK = {"replicates": 4, "screening": {"repeats": 2, "folds": 4}, "n_lambdas": 25}


def folds_of(y, family, strata, folds, seed=0):
    return assign_rows(make_response(y, family, rows=Rows.from_arrays(len(y), strata)), folds, seed)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
def test_no_held_out_row_reaches_a_fitted_step(family, monkeypatch):
    """Spoil all but one row of a fold. That row's predictions must not change by a bit."""
    X, y = simulate(family, 60, 12, signals=2, size=2)
    strata, made = np.arange(60) % 2, []
    assignment = folds_of(y, family, strata, 2)
    monkeypatch.setattr("pseudofsr.prediction.folds.assign_rows", lambda *_: assignment)
    monkeypatch.setattr(validate, "Validation", lambda *a: made.append(Validation(*a)) or made[-1])
    options = {"folds": 2, "targets": [0.3], "always": [11], "strata": strata, **QUICK}
    validate_selection(X, y, family, **options)
    held_out = np.flatnonzero(assignment == 0)
    X[held_out[1:]] = 50 * np.random.default_rng(1).standard_normal((29, 12))
    y[held_out] = y[held_out[::-1]] if family == "binomial" else y[assignment == 1]
    validate_selection(X, y, family, **options)

    before, after = (
        [
            [(p.variables, p.values[0], list(p.cuts)) for p in v.predictions if p.fold == fold]
            for fold in (0, 1)
        ]
        for v in made
    )
    assert before[0] == after[0]
    assert sum(bool(variables) for variables, _, _ in before[0]) >= 3
    assert all(old != new for old, new in zip(before[1], after[1], strict=True))


@pytest.mark.parametrize(("family", "metric"), [("binomial", "auc"), ("cox", "c_index")])
def test_thousands_of_noise_columns_predict_nothing(family, metric):
    X, y = simulate(family, 80, 2000, signals=0)
    # A target of 1 always selects, so the check cannot pass by selecting nothing.
    options = {"ranking": False, "lambda_min_ratio": 0.4, **QUICK}
    table = validate_selection(X, y, family, [0.2, 1], **options)
    rows = table[table.metric == metric]
    assert rows[rows.target == 1].n_selected.item() > 10
    assert (abs(rows.value - 0.5) <= 2.5 * rows.se).all()
    assert rows[rows.model == "baseline"].value.item() == 0.5
    assert rows.se.max() < 0.13


def test_signals_predict_and_are_selected_in_every_fold():
    X, y = simulate("gaussian", 150, 20, signals=2)
    frame = pd.DataFrame(X).add_prefix("g")
    table = validate_selection(frame, y, targets=[0.2], folds=3, always=["g5"], **QUICK)
    r2 = table.set_index("model").value
    assert r2.drop("baseline").tolist() == pytest.approx([2 / 3] * 5, abs=0.1)
    assert r2["baseline"] < 0.05
    frequency = pd.DataFrame(table.attrs["frequency"]).query("model == 'ranking'")
    assert set(frequency.query("share == 1").variable) == {"g0", "g10"}
    assert "g5" not in set(frequency.variable)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
def test_a_batch_does_not_pass_for_skill(family):
    rng, batch = np.random.default_rng(0), np.arange(240) % 2
    X = rng.standard_normal((240, 10)) + 2 * batch[:, None]
    y = respond(family, 3 * batch - 1.5, rng)
    options = {"targets": [1], "folds": 3, "ranking": False, **QUICK}
    chance = 0 if family == "gaussian" else 0.5
    blind = validate_selection(X, y, family, **options).iloc[0]
    assert blind.value > chance + 0.15
    aware = validate_selection(X, y, family, strata=batch, **options).iloc[0]
    assert aware.value < chance + 2.5 * aware.se


def test_the_folds_intercepts_do_not_bias_the_auc():
    y = 1.0 * (np.arange(23) < 7)
    fold = folds_of(y, "binomial", None, 5)
    rows = [np.flatnonzero(fold == each) for each in range(5)]
    means = np.array([y[fold != each].mean() for each in fold])
    predictions = [
        Predictions("baseline", None, f, [], r, means[r], []) for f, r in enumerate(rows)
    ]
    assert roc_auc_score(y, means) < 0.45
    assert Validation(CROSS_VALIDATION, "binomial", y, None, predictions).metrics[0]["value"] == 0.5


@settings(max_examples=30)
@given(st.integers(2, 6), st.integers(6, 30), st.integers(1, 4), st.integers(0, 99))
def test_folds_balance_classes_and_strata(folds, cases, levels, seed):
    y, strata = 1.0 * (np.arange(50) < cases), np.random.default_rng(seed).integers(0, levels, 50)
    fold = folds_of(y, "binomial", strata, folds, seed)
    assume(np.bincount(strata).min() > 8)  # smaller ones stay whole
    for rows in [y >= 0, y == 1, *((y == 1) & (strata == level) for level in range(levels))]:
        assert np.ptp(np.bincount(fold[rows], minlength=folds)) <= 1


def test_a_forced_variable_may_be_wholly_held_out():
    X, y = simulate("gaussian", 40, 5, signals=1)
    X[:, 4] = np.arange(40) == 0
    table = validate_selection(X, y, targets=[0.2], folds=2, always=[4], ranking=False, **QUICK)
    assert np.isfinite(table.value).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "at least 5 samples in the rarer class, and these data have 4"),
        ({"folds": 1}, "`folds` must be"),
        ({"targets": [20]}, "`targets` must be a rate"),
    ],
)
def test_bad_settings_are_refused(options, message):
    X, _ = simulate("binomial", 30, 4)
    with pytest.raises(InputError, match=message):
        validate_selection(X, np.arange(30) < 4, "binomial", **options)


def test_an_outside_cohort_from_a_new_centre_with_few_columns():
    X, y = simulate("binomial", 400, 30, signals=2, size=2)
    frame, strata = pd.DataFrame(X).add_prefix("g"), np.arange(200) % 2
    estimate = estimate_fsr(frame[:200], y[:200], "binomial", strata=strata, **QUICK)
    model = Model.from_arrays(frame[:200], y[:200], "binomial", strata=strata)
    training = Training.from_model(model, estimate.path.used)
    models = validate.chosen_models(estimate, None, [0.05], estimate.screening.cv)
    panel = frame.iloc[200:, estimate.select(0.05)[::-1]]
    fitted = [(each, each.fit(training)) for each in models]
    found = validate.validate_outside(training, fitted, panel, y[200:], ["new"] * 200)
    assert [model for model, _ in found.by_model] == ["lasso", "baseline"]
    assert "cross-validated lasso is left out" in found.notes[0]
    assert "lack the stratum of 200 samples" in found.notes[1]
    expected = roc_auc_score(
        y[200:], training.refit(estimate.select(0.05)).predict(panel, [0] * 200)
    )
    assert found.metrics[0]["value"] == pytest.approx(expected)
    assert expected > 0.8


def test_small_strata_alone_explain_nothing_and_cost_nothing():
    X, y = simulate("gaussian", 80, 6, signals=2, size=2)
    table = validate_selection(
        X, y, targets=[0.2], ranking=False, strata=np.arange(80) // 4, **QUICK
    )
    r2 = table.set_index("model").value
    assert r2["baseline"] == pytest.approx(0, abs=1e-9)
    assert r2["lasso"] > 0.8


def test_an_unknown_option_is_named():
    with pytest.raises(InputError, match="no option 'selector'"):
        validate_selection(*simulate("gaussian", 40, 3), selector=max)


def test_training_samples_in_an_outside_cohort_are_noticed():
    X, y = simulate("binomial", 100, 4)
    frame = pd.DataFrame(X, columns=list("abcd"))
    response = make_response(y[:60], "binomial")
    for positions, first, noticed in [([0, 2], 40, True), ([0, 2], 60, False), ([], 40, False)]:
        training = Training(X[:60, positions], np.array(positions, int), 4, response, list("abcd"))
        chosen = validate.Chosen("lasso", 0.2, training.positions, [], None)
        models = [(chosen, training.refit(training.positions))]
        notes = validate.validate_outside(training, models, frame[first:], y[first:], None).notes
        assert [note[:27] for note in notes] == ["20 of this cohort's 60 samp"] * noticed
