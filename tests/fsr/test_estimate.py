"""The estimate, its standard error, selection, and the method's edge cases."""

import warnings

import numpy as np
import pytest

from pseudofsr import ConvergenceWarning, FSRWarning, estimate_fsr, lasso_path
from pseudofsr.fsr import replicates as replicates_module
from pseudofsr.fsr.counts import Counts
from pseudofsr.fsr.curve import aggregate
from pseudofsr.fsr.pseudo import PseudoVariables
from pseudofsr.fsr.selection import last_step_within
from pseudofsr.lasso import engine
from pseudofsr.model.model import Model
from pseudofsr.randomness import Stage, stream
from reference import simulate

each_family = pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])


def fixed(*variables):
    return {"method": "fixed", "variables": list(variables)}


@pytest.mark.parametrize(("n", "p"), [(60, 15), (30, 70)])
@pytest.mark.parametrize("rotation", ["shuffle", "haar"])
def test_with_the_true_set_screened_the_estimate_is_unbiased(n, p, rotation):
    """The paper's Lemma 1, on one fixed design."""
    X, _ = simulate("gaussian", n, p)
    true, grid = np.isin(np.arange(p), [0, 5, 9]), np.geomspace(0.6, 0.05, 8)
    signal, rng = (X / X.std(axis=0))[:, true].sum(axis=1), np.random.default_rng(0)
    estimated, realised = [], []
    for seed in range(600):
        y = 0.7 * signal + rng.standard_normal(n)
        result = estimate_fsr(
            X, y, "gaussian", 3, seed, grid, fixed(0, 5, 9), permutation="none", rotation=rotation
        )
        selected = result.path.coef != 0
        realised.append(selected[:, ~true].sum(axis=1) / np.maximum(selected.sum(axis=1), 1))
        estimated.append(result.fsr)
    difference = np.subtract(estimated, realised)
    se = difference.std(axis=0) / np.sqrt(len(difference))
    assert np.ptp(np.mean(realised, axis=0)) > 0.5
    assert se.max() < 0.015
    assert (np.abs(difference.mean(axis=0)) <= 3.5 * se).all()


@each_family
@pytest.mark.parametrize("permutation", ["add", "none"])
@pytest.mark.parametrize("rotation", ["shuffle", "haar"])
@pytest.mark.parametrize("p", [25, 90])
def test_the_estimate_equals_counting_by_hand(family, permutation, rotation, p):
    X, y = simulate(family, 40, p)
    options = {"always": [1], "permutation": permutation, "n_lambdas": 20, "lambda_min_ratio": 0.1}
    result = estimate_fsr(
        X, y, family, 5, seed=2, screening=fixed(0, 1, 18), rotation=rotation, **options
    )
    source = PseudoVariables(Model.from_arrays(X, y, family, [1]), 2, rotation)
    rates = []
    for each in source.replicates([np.array([0, 18])], range(5)):
        built = each.materialise()[:, : p + 2 * (permutation == "add")]
        active = lasso_path(built, y, family, result.lambdas, always=[1]).coef != 0
        total = active.sum(axis=1) - 1
        rates.append((total - active[:, [0, 18]].sum(axis=1)) / np.maximum(total, 1))
    assert np.allclose(result.fsr, np.mean(rates, axis=0))
    assert np.allclose(result.fsr_se, np.std(rates, axis=0, ddof=1) / np.sqrt(5))
    assert 1 in result.select(0.0)


def test_max_is_the_larger_of_both_estimates():
    X, y = simulate("binomial", 80, 30)
    add, none, both = (
        estimate_fsr(X, y, "binomial", 10, screening=fixed(0, 6), permutation=mode)
        for mode in ("add", "none", "max")
    )
    assert (add.fsr > none.fsr).any()
    assert (add.fsr < none.fsr).any()
    assert np.array_equal(both.fsr, np.maximum(add.fsr, none.fsr))
    assert np.array_equal(both.fsr_se[add.fsr > none.fsr], add.fsr_se[add.fsr > none.fsr])


def test_replicates_of_one_draw_are_not_counted_as_independent():
    def counts(replicate):
        false = np.array([replicate % 4])
        return Counts(replicate, replicate % 4, True, 4 - false, false, 0 * false, False, False)

    curve = aggregate(map(counts, range(400)), 1, "add", random_draws=True)
    assert curve.fsr_se[0] == pytest.approx(np.std([0, 0.25, 0.5, 0.75], ddof=1) / 2)


def test_the_standard_error_matches_the_spread_over_seeds():
    X, y = simulate("gaussian", 50, 12, size=0.4)
    screening = {"method": "cv", "repeats": 8, "folds": 3}
    runs = [
        estimate_fsr(X, y, "gaussian", 32, seed, [0.4, 0.2, 0.1], screening) for seed in range(50)
    ]
    reported = np.sqrt(np.mean([run.fsr_se**2 for run in runs], axis=0))
    assert np.allclose(np.std([run.fsr for run in runs], axis=0, ddof=1), reported, rtol=0.3)


def test_the_smallest_qualifying_lambda_is_chosen_on_a_bumpy_curve():
    assert last_step_within(np.array([0, 0.3, 0.1, 0.25, np.nan]), 0.2) == 3
    assert last_step_within(np.array([0.5, np.mean([0.1, 0.2, 0.3])]), 0.2) == 2
    assert last_step_within(np.array([0.5, np.nan]), 0.2) == 0


def test_when_no_lambda_qualifies_the_model_is_empty():
    X, y = simulate("gaussian", 60, 20)
    result = estimate_fsr(X, y, lambdas=[0.05, 0.01], screening=fixed(0), replicates=5)
    assert result.path.n_selected[0] > 0
    assert result.select(0.1).size == 0
    assert result.choose(0.1).step == 0
    assert "nothing selected" in result.describe(0.1)


@each_family
def test_with_nothing_screened_every_selection_is_false(family):
    X, y = simulate(family, 60, 20)
    result = estimate_fsr(X, y, family, screening=fixed(), replicates=10)
    assert result.fsr[-1] == 1
    assert np.allclose(result.fsr * 10, np.round(result.fsr * 10))


@each_family
def test_with_everything_screened_only_the_permuted_block_is_false(family):
    X, y = simulate(family, 60, 4, signals=2)
    with pytest.warns(FSRWarning, match="only the permuted copies"):
        result = estimate_fsr(X, y, family, 5, screening=fixed(0, 1, 2, 3))
    assert result.fsr[-1] == 0.5
    with pytest.warns(FSRWarning, match="nothing can be estimated"):
        result = estimate_fsr(X, y, family, 5, screening=fixed(0, 1, 2, 3), permutation="none")
    assert np.isnan(result.fsr).all()
    assert result.select(0.3).size == 0
    assert "could not be estimated" in result.describe(0.3)


@each_family
def test_a_screened_set_that_spans_everything_is_flagged(family):
    X, y = simulate(family, 15, 80)
    with pytest.warns(FSRWarning, match="uninformative"):
        result = estimate_fsr(X, y, family, 3, screening=fixed(*range(14)), permutation="none")
    assert np.allclose(result.fsr, result.path.false_share(np.arange(80) < 14)[1:])


def test_lambdas_that_a_replicate_did_not_reach_cannot_be_chosen(monkeypatch):
    def impatient(*arguments):
        monkeypatch.setattr(engine, "MAX_ITERATIONS", 7)
        return engine.fit_paths(*arguments)

    monkeypatch.setattr(replicates_module, "fit_paths", impatient)
    X, y = simulate("binomial", 80, 20)
    with pytest.warns(ConvergenceWarning, match="at step 3"):
        result = estimate_fsr(X, y, "binomial", 4, 0, [0.3, 0.29, 1e-4], fixed(0))
    assert np.isnan(result.fsr).tolist() == [False, False, True]
    assert result.choose(1.0).step == 2


@each_family
def test_permutation_screening_equals_the_recipe(family):
    X, y = simulate(family, 60, 70)
    screening = {"method": "permutation", "permutations": 6, "repeats": 2}
    result = estimate_fsr(X, y, family, 2, 5, screening=screening, lambda_min_ratio=0.1)
    rng = stream(5, Stage.SCREENING, 1)
    fits = [np.column_stack([X, X[rng.permutation(60)]]) for _ in range(6)]
    active = np.array([lasso_path(each, y, family, result.lambdas).coef != 0 for each in fits])
    ratio = active[..., 70:].sum(axis=2) / np.maximum(active[..., :70].sum(axis=2), 1)
    index = np.flatnonzero(ratio.mean(axis=0) <= 0.2 + 1e-12)[-1]
    assert result.screening.draws[1].tolist() == np.flatnonzero(active[-1, index, :70]).tolist()


def test_cv_screening_takes_the_observed_model_and_min_keeps_more():
    X, y = simulate("gaussian", 80, 40)
    one_se, least = (
        estimate_fsr(X, y, replicates=4, screening={"rule": rule, "repeats": 4})
        for rule in ("1se", "min")
    )
    assert all(np.less(one_se.screening.steps, least.screening.steps))
    for step, kept in zip(least.screening.steps, least.screening.draws, strict=True):
        assert kept.tolist() == np.flatnonzero(least.path.coef[step - 1]).tolist()


@pytest.mark.parametrize("family", ["binomial", "cox"])
@pytest.mark.parametrize("cases", [2, 3])
def test_few_cases_use_fewer_folds(family, cases):
    X, _ = simulate(family, 40, 10)
    rare = np.arange(40) < cases
    y = rare if family == "binomial" else np.column_stack([np.arange(40), rare])
    with pytest.warns(FSRWarning, match=f"used {cases} folds"):
        result = estimate_fsr(X, y, family, 10)
    assert np.isfinite(result.fsr).all()


def test_a_seed_repeats_itself_and_results_read_well():
    X, y = simulate("cox", 60, 30)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        first, again, other = (estimate_fsr(X, y, "cox", 20, seed) for seed in (1, 1, 2))
    assert np.array_equal(first.fsr, again.fsr)
    assert not np.array_equal(first.fsr, other.fsr)
    assert list(first.to_frame()) == ["step", "lambda", "n_selected", "fsr", "fsr_se"]
    assert "target 0.2: x" in repr(first)
    assert len(first.plot().axes) >= 2


def test_a_grid_that_ends_too_soon_and_a_near_copy_are_named():
    X, y = simulate("gaussian", 100, 20, signals=3)
    with pytest.warns(FSRWarning, match="grid ends at 0.9"):
        short = estimate_fsr(X, y, lambdas=[1, 0.9], replicates=10)
    assert "the lambda grid ends here" in short.describe(0.5)
    y = X[:, 0] / X[:, 0].std() + 0.5 * np.random.default_rng(0).standard_normal(100)
    X[:, 1] = np.round(1.8 * X[:, 0] + 32)
    with pytest.warns(FSRWarning, match="nearly a copy"):
        assert estimate_fsr(X, y, screening=fixed(0), replicates=40).select(0.1).size == 0
