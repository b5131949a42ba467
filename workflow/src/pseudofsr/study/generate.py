"""Simulated data sets with known true variables."""

import hashlib
from dataclasses import dataclass

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.study.cells import Scenario

COEFFICIENT_VECTORS = 20  # data set i uses vector i mod 20
BLOCK_SIZE = 10
FACTORS = 3
BASELINE_HAZARD = 0.01
MEAN_CENSORING_TIME = 1000
FEWEST_PER_CLASS = 3  # with fewer, cross-validation has nothing to work with
_MOST_TRIES = 1000


@dataclass(frozen=True)
class Simulated:
    X: np.ndarray
    y: np.ndarray
    true: np.ndarray  # which columns matter
    seed: int  # for the methods


def simulate(
    scenario: Scenario, seed: int, number: int, real: np.ndarray | None = None
) -> Simulated:
    """One of a scenario's data sets. `real` is the matrix behind a `dataset` design."""
    cell = int.from_bytes(hashlib.sha256(scenario.key.encode()).digest()[:8])
    vector_rng = np.random.default_rng([seed, cell, 0, number % COEFFICIENT_VECTORS])
    true = np.zeros(scenario.p, bool)
    true[vector_rng.choice(scenario.p, scenario.signals, replace=False)] = True
    rng = np.random.default_rng([seed, cell, 1, number])
    X = _design(scenario, rng) if real is None else _subsample(real, scenario, rng)
    y = _response(scenario, scenario.amplitude * X[:, true].sum(axis=1), rng)
    return Simulated(X, y, true, int(rng.integers(2**62)))


def _design(scenario: Scenario, rng: np.random.Generator) -> np.ndarray:
    """Standard normal columns, correlated as the design says."""
    n, p, rho = scenario.n, scenario.p, scenario.rho
    own = rng.standard_normal((p, n))
    if scenario.design == "ar1":
        for j in range(1, p):
            own[j] = rho * own[j - 1] + np.sqrt(1 - rho**2) * own[j]
        return own.T
    if scenario.design == "block":
        common = rng.standard_normal((p // BLOCK_SIZE + 1, n))[np.arange(p) // BLOCK_SIZE]
    else:
        loadings = rng.standard_normal((p, FACTORS))
        loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
        common = loadings @ rng.standard_normal((FACTORS, n))
    return (np.sqrt(rho) * common + np.sqrt(1 - rho) * own).T


def _subsample(real: np.ndarray, scenario: Scenario, rng: np.random.Generator) -> np.ndarray:
    if scenario.n > real.shape[0] or scenario.p > real.shape[1]:
        raise InputError(
            f"A study cell asks for {scenario.n} x {scenario.p} values of {scenario.dataset}, "
            f"which has {real.shape[0]} x {real.shape[1]}. Lower the cell's `n` or `p`."
        )
    rows = rng.choice(real.shape[0], scenario.n, replace=False)
    X = real[np.ix_(rows, rng.choice(real.shape[1], scenario.p, replace=False))]
    return (X - X.mean(axis=0)) / np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), np.inf)


def _response(scenario: Scenario, eta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    n, df = scenario.n, scenario.noise_df
    if scenario.family == "gaussian":
        return eta + (rng.standard_t(df, n) * np.sqrt(1 - 2 / df) if df else rng.standard_normal(n))
    for _ in range(_MOST_TRIES):
        if scenario.family == "binomial":
            y = (rng.logistic(size=n) < eta - scenario.intercept).astype(np.float64)
            scarce = min(y.sum(), n - y.sum())
        else:
            death = rng.exponential(np.exp(-eta) / BASELINE_HAZARD)
            censoring = rng.exponential(MEAN_CENSORING_TIME, n)
            y = np.column_stack([np.minimum(death, censoring), death <= censoring])
            scarce = y[:, 1].sum()
        if scarce >= FEWEST_PER_CLASS:
            return y
    raise InputError(
        f"A study cell almost never yields {FEWEST_PER_CLASS} events or cases of each class. "
        "Raise its `n` or bring its `intercept` closer to 0."
    )
