"""The variables and refits tables, and the fits behind them."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lifelines import CoxPHFitter
from scipy.optimize import linprog
from sklearn.linear_model import LogisticRegression

from pseudofsr.data.follow_up import FollowUp
from pseudofsr.model.families import make_response
from pseudofsr.model.rows import Rows
from pseudofsr.model.separation import cox_contrasts, is_separated
from pseudofsr.prediction.unpenalised import Status, fit_unpenalised
from reference import residual, respond, simulate

FAMILIES = ["gaussian", "binomial", "cox"]


def unpenalised(X, y, family, strata=None):
    return fit_unpenalised(X, make_response(y, family, rows=Rows.from_arrays(len(X), strata)))


def reference_fit(X, y, family):
    """The coefficients, then the intercept if there is one."""
    if family == "gaussian":
        return np.linalg.lstsq(np.column_stack([X, np.ones(len(X))]), y)[0]
    if family == "binomial":
        fit = LogisticRegression(C=np.inf, solver="newton-cholesky", tol=1e-12).fit(X, y)
        return np.append(fit.coef_, fit.intercept_)
    frame = pd.DataFrame(X).assign(time=y[:, 0], event=y[:, 1])
    return CoxPHFitter().fit(frame, "time", "event").params_.to_numpy()


def test_variables_agree_with_the_other_tables(prostate):
    table = pd.read_parquet(prostate / "variables.parquet").set_index("variable")
    path = pd.read_parquet(prostate / "path.parquet")
    path = path.merge(pd.read_parquet(prostate / "cv/fsr.parquet")[["step", "fsr"]])
    by_variable = path.groupby("variable")
    entry = by_variable.first().loc[table.index]
    kept = pd.read_parquet(prostate / "cv/screened.parquet").variables.explode().value_counts()
    assert table.lowest_fsr.to_dict() == by_variable.fsr.min().to_dict()
    assert table.entry_order.tolist() == list(range(1, 9))
    assert entry.step.is_monotonic_increasing
    assert table.entry_lambda.tolist() == entry["lambda"].tolist()
    assert table.sign.tolist() == np.sign(entry.coefficient).tolist()
    assert table.screened_share.tolist() == [kept.get(name, 0) / 20 for name in table.index]
    assert pd.read_csv(prostate / "variables.csv").lowest_fsr.tolist() == pytest.approx(
        table.lowest_fsr.tolist()
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_refits_match_other_software(analyse, make_data, family):
    X, y = simulate(family, 200, 12, signals=3, tied=True)
    folder = analyse(make_data(X, y, family), always=["v11"], targets=[0.3])
    refit = pd.read_parquet(folder / "refits.parquet")
    variables = refit[refit.role != "intercept"]
    selected = pd.read_parquet(folder / "cv/selected.parquet")
    assert variables.lasso_coefficient.tolist() == selected.coefficient.tolist()
    assert variables.role.tolist()[:2] == ["always", "selected"]
    columns = X[:, [int(name[1:]) for name in variables.variable]]
    assert refit.coefficient.tolist() == pytest.approx(reference_fit(columns, y, family), rel=1e-3)
    if family == "gaussian":
        assert refit.ratio.isna().all()
    else:
        ratios = np.exp(variables.coefficient.to_numpy())
        assert variables.ratio.tolist() == pytest.approx(ratios)
        assert variables.ratio_per_sd.tolist() == pytest.approx(ratios ** columns.std(axis=0))


@pytest.mark.parametrize("family", FAMILIES)
def test_refits_respect_strata(analyse, make_data, family):
    X, _ = simulate(family, 240, 4)
    rng, batch = np.random.default_rng(0), np.arange(240) % 2
    y = respond(family, (X[:, 0] - X[:, 0].mean()) / X[:, 0].std() + 2 * batch - 1, rng)
    X[:, 0] += batch * X[:, 0].std()
    data = replace(make_data(X, y, family), strata=["west", "east"] * 120)
    refit = pd.read_parquet(analyse(data, targets=[0.1]) / "refits.parquet").set_index("variable")
    names = refit.index[refit.role == "selected"]
    columns, found = X[:, [int(name[1:]) for name in names]], refit.coefficient
    if family == "cox":
        eta = columns @ found[names]
        gradient = sum(
            columns[rows].T @ residual("cox", y[rows], eta[rows])
            for rows in (batch == 0, batch == 1)
        )
        assert gradient / columns.std(axis=0) == pytest.approx(0, abs=1e-3)
    else:
        *slopes, shift, west = reference_fit(np.column_stack([columns, batch]), y, family)
        assert found[names].tolist() == pytest.approx(slopes)
        intercepts = found[["(intercept: west)", "(intercept: east)"]].tolist()
        assert intercepts == pytest.approx([west, west + shift])
    assert "v0" in names


def test_a_stratum_of_one_class_is_left_out_of_a_refit():
    X, y = simulate("binomial", 120, 2, size=0.5)
    y[100:] = 1
    fit = unpenalised(X, y, "binomial", np.arange(120) // 100)
    expected = [*reference_fit(X[:100], y[:100], "binomial"), np.nan]
    assert [*fit.coefficients, *fit.intercepts] == pytest.approx(expected, nan_ok=True)


def test_cox_refits_solve_efrons_equations():
    X, y = simulate("cox", 120, 3, tied=True)
    eta = X @ unpenalised(X, y, "cox").coefficients
    assert X.T @ residual("cox", y, eta, "efron") / X.std(axis=0) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_collinear_column_is_left_out(family):
    X, y = simulate(family, 150, 3, size=0.5)
    fit = unpenalised(np.insert(X, 2, 5 + X[:, 0] - 2 * X[:, 1], axis=1), y, family)
    assert np.isnan(fit.coefficients[2])
    assert fit.coefficients[[0, 1, 3]] == pytest.approx(reference_fit(X, y, family)[:3], rel=1e-3)


@pytest.mark.parametrize("family", FAMILIES)
def test_more_variables_than_samples(family):
    fit = unpenalised(*simulate(family, 20, 30), family)
    assert fit.status == Status.TOO_MANY_VARIABLES
    assert np.isnan(fit.coefficients).all()


@pytest.mark.parametrize("n", [60, 20_000])
def test_complete_and_quasi_complete_separation(n):
    X, y = simulate("binomial", n, 3, size=0.5)
    by_a_sum = (X[:, 0] + X[:, 1] > np.median(X[:, 0] + X[:, 1])).astype(float)
    assert unpenalised(X, by_a_sum, "binomial").status == Status.SEPARATION
    rare = np.zeros(n)
    rare[np.flatnonzero(y)[:2]] = 1
    assert unpenalised(np.column_stack([X, rare]), y, "binomial").status == Status.SEPARATION
    rare[np.argmin(y)] = 1
    assert unpenalised(np.column_stack([X, rare]), y, "binomial").status == Status.OK


def test_a_large_finite_effect_is_not_separation():
    x = np.linspace(-1, 1, 400)[:, None]
    y = (x[:, 0] > 0).astype(float)
    y[[199, 200]] = 1, 0
    fit = unpenalised(x, y, "binomial")
    assert fit.coefficients == pytest.approx(reference_fit(x, y, "binomial")[:1], rel=1e-4)


def test_monotone_cox_likelihood():
    X, y = simulate("cox", 100, 2, size=0.5)
    never_an_event = (y[:, 1] == 0) & (y[:, 0] > np.median(y[:, 0]))
    assert unpenalised(np.column_stack([X, never_an_event]), y, "cox").status == "separation"
    assert unpenalised(-y[:, :1], y, "cox").status == "separation"


def test_the_chain_of_cox_contrasts_stands_for_every_pair():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(60):
        X, time = rng.integers(0, 3, (7, 2)).astype(float), rng.integers(1, 5, 7)
        event = np.append(True, rng.random(6) < 0.3)
        pairs = np.concatenate([X[at] - X[time >= time[at]] for at in np.flatnonzero(event)])
        best = linprog(-pairs.sum(axis=0), -pairs, np.zeros(len(pairs)), bounds=(-1, 1))
        contrasts = cox_contrasts(X, FollowUp(time, event))
        verdicts.append(contrasts.size > 0 and is_separated(contrasts))
        assert verdicts[-1] == (-best.fun > 1e-6)
    assert 10 < sum(verdicts) < 50


def test_separation_is_reported_in_place_of_numbers(analyse, make_data):
    X, _ = simulate("binomial", 60, 5)
    y = (X[:, 0] > np.median(X[:, 0])).astype(float)
    folder = analyse(make_data(X, y, "binomial"))
    refits = pd.read_parquet(folder / "refits.parquet")
    assert set(refits.status) == {"separation"}
    assert refits[["coefficient", "ratio", "ratio_per_sd"]].isna().all(axis=None)
    assert "Separation:" in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("size", "flagged"), [(1, False), (8, True)])
def test_ratios_near_separation_are_flagged(analyse, make_data, size, flagged):
    folder = analyse(make_data(*simulate("binomial", 300, 3, signals=1, size=size), "binomial"))
    assert ("close to separation" in (folder / "report.html").read_text("utf-8")) == flagged


def test_reports_import_no_slow_library():
    code = (
        "import sys; from pseudofsr.report import dataset_page, index_page; "
        "print(*{'numba', 'pandas', 'scipy', 'sklearn', 'lifelines'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []
