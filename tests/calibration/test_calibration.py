"""Simulated responses, planted signals, trials and the correction."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pseudofsr import FSRSelector, InputError, estimate_fsr, lasso_path
from pseudofsr.calibration.planting import Planter, plant
from pseudofsr.calibration.responses import Simulator
from pseudofsr.calibration.result import ALLOWANCE, NOMINAL, Calibration, Outcome, Planting
from pseudofsr.calibration.trials import run_trials
from pseudofsr.fsr.settings import complete_screening, trial_settings
from pseudofsr.lasso.path import observed_path
from pseudofsr.model.model import Model
from pseudofsr.randomness import Stage, stream
from reference import simulate

each_family = pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
QUICK = {"replicates": 6, "screening": {"repeats": 1, "folds": 4}, "calibration_trials": 12}


def rng(seed):
    return np.random.default_rng(seed)


def simulator(X, y, family, **options):
    model = Model.from_arrays(X, y, family, **options)
    return Simulator(model, observed_path(model), rng(0))


def as_array(response):
    return np.column_stack([response.time, response.y]) if response.family == "cox" else response.y


def calibration_of(shares):
    """Two trials of 1,000 selected variables, with these false shares."""
    false = np.rint(1000 * np.broadcast_to(shares, NOMINAL.shape))
    return Calibration.from_outcomes(Outcome(at, 5, 0 * false + 1000, false) for at in (0, 1))


@each_family
def test_simulated_responses_follow_the_model_and_keep_the_real_ones_margins(family):
    X, y = simulate(family, 6000, 3, rho=0, tied=True)
    standard, beta = (X - X.mean(axis=0)) / X.std(axis=0), np.array([0.8, -0.4, 0])
    strata = np.where(np.arange(6000) % 4, False, X[:, 1] > np.median(X[:, 1]))
    simulated = as_array(simulator(X, y, family, strata=strata).response(standard @ beta, rng(0)))
    fitted = lasso_path(standard, simulated, family, [1e-6], strata=strata).coef[0]
    if family == "gaussian":
        fitted /= (simulated - standard @ fitted)[~strata].std()
    assert np.allclose(fitted, beta, atol=0.08)
    for rows in (strata, ~strata):
        if family == "gaussian":
            assert simulated[rows].mean() == pytest.approx(y[rows].mean())
        else:
            assert sorted(simulated[rows].tolist()) == sorted(y[rows].tolist())


def test_simulated_noise_keeps_the_outliers_that_a_fitted_model_absorbs():
    X, y = (rng(0).random((150, 400)) < 0.02) * 1.0, np.exp(1.5 * rng(1).standard_normal(150))
    simulated = simulator(X, y, "gaussian").response(np.zeros(150), rng(2)).y
    assert np.corrcoef(np.sort(simulated), np.sort(y))[0, 1] > 0.98
    assert abs(np.corrcoef(simulated, y)[0, 1]) < 0.2


def test_a_forced_effect_keeps_its_hold_on_the_elastic_net():
    """The ridge part is divided by the whole response's standard deviation."""
    X, y = simulate("gaussian", 100, 30)
    y += 20 * X[:, 1] / X[:, 1].std()
    simulated = simulator(X, y, "gaussian", always=[1], l1_ratio=0.2).response(X[:, 5], rng(0)).y
    assert simulated.std() == pytest.approx(y.std())
    assert np.allclose(np.polyfit(X[:, 1], simulated, 1), np.polyfit(X[:, 1], y, 1))


def test_calibration_sees_haar_rotations_fail_on_skewed_data():
    X, y = np.exp(rng(0).standard_normal((80, 150))), np.exp(rng(1).standard_normal(80))
    meant = {}
    for rotation in ("haar", "shuffle"):
        settings = {**QUICK, "replicates": 15, "calibration_trials": 30, "rotation": rotation}
        with warnings.catch_warnings(action="ignore"):
            meant[rotation] = estimate_fsr(X, y, calibrate=True, **settings).calibration.realised[
                20
            ]
    assert meant["haar"] > 0.5
    assert meant["shuffle"] < 0.35


@pytest.mark.parametrize(("signals", "size"), [(2, 1.5), (10, 1.5), (5, 0.3)])
def test_planted_signals_resemble_the_true_ones(signals, size):
    X, y = simulate("gaussian", 200, 40, rho=0, signals=signals, size=size)
    model = Model.from_arrays(X, y, "gaussian")
    plantings = plant(model, observed_path(model), 30, seed=0)
    strengths = [np.std(p.coefficients @ model.design.columns[p.positions]) for p in plantings]
    # The start of a path tells the number of strong signals better than their strength.
    assert np.quantile(strengths, 0.1) < size * np.sqrt(signals) < np.quantile(strengths, 0.9)
    assert 0.5 < np.median(strengths) / (size * np.sqrt(signals)) < 2
    counts = [planting.positions.size for planting in plantings]
    assert min(strengths) < 0.95 * np.median(strengths)  # weaker ones are among them
    assert signals / 2 <= np.median(counts) <= 2.5 * signals


@each_family
@pytest.mark.parametrize(("rotation", "strata"), [("haar", None), ("shuffle", np.arange(70) % 3)])
def test_a_trial_selects_what_the_whole_procedure_does(family, rotation, strata):
    """Trials stop their paths early, which must not change what they select."""
    X, y = simulate(family, 70, 120, signals=3, size=1.5)
    model = Model.from_arrays(X, y, family, always=[1], strata=strata)
    path = observed_path(model)
    planter, plantings = Planter(model, path, seed=2), plant(model, path, 10, seed=2)[:3]
    procedure = trial_settings(complete_screening({"repeats": 2}), 8, "add", rotation)
    outcomes = run_trials(planter, enumerate(plantings), **procedure)
    for planting, outcome in zip(plantings, outcomes, strict=True):
        assert 1 not in planting.positions
        seed = int(stream(2, Stage.TRIAL, planting.number).integers(2**62))
        response = as_array(planter.response(planting))
        whole = estimate_fsr(X, response, family, seed=seed, always=[1], strata=strata, **procedure)
        for at in (5, 10, 20, 30):
            chosen = set(whole.select(NOMINAL[at])) - {1}
            assert outcome.selected[at] == len(chosen)
            assert outcome.false[at] == len(chosen - set(planter.visible(planting)))


def test_a_label_within_the_allowance_stands_and_others_become_what_they_meant():
    labels, errors = np.array([0.0, 0.123, 0.3, 0.9, np.nan]), np.zeros(5)
    for shares in (NOMINAL / 2, NOMINAL + ALLOWANCE - 0.005):
        assert np.allclose(
            calibration_of(shares).correct(labels, errors)[0], labels, equal_nan=True
        )
    too_low = calibration_of(NOMINAL + 0.15)
    expected = [0.15, 0.273, 0.45, 0.9, np.nan]
    assert np.allclose(too_low.correct(labels, errors)[0], expected, equal_nan=True)
    assert too_low.describe(0.2).endswith("label of 0.20 meant about 0.35 (s.e. 0.00)")
    assert "left as it is" in calibration_of(NOMINAL + 0.04).describe(0.2)


@given(st.lists(st.floats(0, 1), min_size=NOMINAL.size, max_size=NOMINAL.size))
def test_the_correction_never_lowers_a_label_or_reorders_two(shares):
    labels = np.linspace(0, 1, 333)
    corrected, _ = calibration_of(shares).correct(labels, 0 * labels)
    assert (corrected >= labels).all()
    assert (np.diff(corrected) >= 0).all()


def test_select_uses_the_calibration_and_the_papers_estimate_stays_beside_it():
    X, y = simulate("gaussian", 80, 30)
    plain = estimate_fsr(X, y, replicates=20)
    corrected = replace(plain, calibration=calibration_of(NOMINAL + 0.2))
    assert np.array_equal(corrected.fsr, plain.fsr)
    assert np.array_equal(corrected.select(0.4), plain.select(0.2))
    assert np.array_equal(corrected.select(0.4, uncorrected=True), plain.select(0.4))
    assert corrected.select(0.4).size < plain.select(0.4).size
    assert corrected.select(0.1).size == 0
    assert "calibrated FSR" in corrected.describe(0.4)
    assert {"fsr", "fsr_calibrated"} <= set(corrected.to_frame())
    assert corrected.plot().axes[1].get_ylabel() == "Calibrated FSR"


@pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")
@each_family
@pytest.mark.parametrize(("n", "p"), [(12, 1), (12, 3), (25, 80)])
def test_small_data_can_be_calibrated(family, n, p):
    X, y = simulate(family, n, p, signals=1)
    selector = FSRSelector(calibrate=True, **QUICK).fit(X, y)
    assert selector.estimate_.calibration.trials >= 10
    assert (selector.estimate_.fsr_calibrated >= selector.estimate_.fsr).all()


def test_signals_too_weak_to_see_do_not_count_as_true():
    model = Model.from_arrays(*simulate("gaussian", 100, 8), "gaussian")
    planting = Planting(0, np.arange(6), np.array([0.01] * 5 + [1.0]))
    planter = Planter(model, observed_path(model), seed=0)
    (outcome,) = run_trials(
        planter, [(0, planting)], **trial_settings(complete_screening(None), 6, "add")
    )
    assert outcome.signals == 1
    assert outcome.false[-1] == outcome.selected[-1] - 1 > 0


def test_a_fixed_screening_cannot_be_calibrated():
    X, y = simulate("gaussian", 30, 5)
    with pytest.raises(InputError, match="fixed list"):
        estimate_fsr(X, y, screening={"method": "fixed", "variables": [0]}, calibrate=True)
