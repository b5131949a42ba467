"""Simulated data sets with known true variables."""

import hashlib
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from pseudofsr.errors import InputError
from pseudofsr.study.cells import REAL_DESIGNS, SKEWED_DESIGNS, Scenario

COEFFICIENT_VECTORS = 20  # data set i uses vector i mod 20
BLOCK_SIZE = 10
FACTORS = 3
BASELINE_HAZARD = 0.01
MEAN_CENSORING_TIME = 1000
FEWEST_PER_CLASS = 3  # with fewer, cross-validation has nothing to work with
CARRIERS = 0.02  # the share of samples with each rare variant
FEWEST_CARRIERS = 3  # of a real mutation or allele
_MOST_TRIES = 1000


@dataclass(frozen=True)
class Simulated:
    X: np.ndarray
    y: np.ndarray
    true: np.ndarray  # which columns matter
    seed: int  # for the methods
    strata: np.ndarray | None = None


def simulate(
    scenario: Scenario, seed: int, number: int, real: np.ndarray | None = None
) -> Simulated:
    """One of a scenario's data sets. `real` is the matrix behind a real design."""
    cell = int.from_bytes(hashlib.sha256(scenario.key.encode()).digest()[:8])
    vector_rng = np.random.default_rng([seed, cell, 0, number % COEFFICIENT_VECTORS])
    true = np.zeros(scenario.p, bool)
    true[vector_rng.choice(scenario.p, scenario.signals, replace=False)] = True
    rng = np.random.default_rng([seed, cell, 1, number])
    if real is not None:
        X = _standardised(_subsample(real, scenario, rng))
    elif scenario.design in SKEWED_DESIGNS:
        X = _standardised(_skewed_design(scenario, rng))
    else:
        X = _design(scenario, rng)
    eta, strata = scenario.amplitude * X[:, true].sum(axis=1), None
    if scenario.batches:
        strata = rng.integers(scenario.batches, size=scenario.n)
        X = X + rng.standard_normal((scenario.batches, scenario.p))[strata]
        eta = eta + np.linspace(-1.5, 1.5, scenario.batches)[strata]
    y = _response(scenario, X, eta, rng)
    return Simulated(X, y, true, int(rng.integers(2**62)), strata)


def _standardised(X: np.ndarray) -> np.ndarray:
    return (X - X.mean(axis=0)) / np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), np.inf)


def _skewed_design(scenario: Scenario, rng: np.random.Generator) -> np.ndarray:
    """Functions of normal AR(1) columns, so that neighbours are still correlated."""
    normal = _design(replace(scenario, design="ar1"), rng)
    if scenario.design == "rare":
        return 1.0 * (normal > ndtri(1 - CARRIERS))
    if scenario.design == "lognormal":
        return np.exp(normal)
    depth = np.exp(0.5 * rng.standard_normal((scenario.n, 1)))  # some samples are read deeper
    return 1.0 * rng.poisson(3 * depth * np.exp(normal)) * (rng.random(normal.shape) < 0.3)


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
    X = real[rng.choice(len(real), min(scenario.n, len(real)), replace=False)]
    if scenario.design in REAL_DESIGNS:
        X = X[:, (np.median(X, axis=0) != X).sum(axis=0) >= FEWEST_CARRIERS]
    if scenario.n > X.shape[0] or scenario.p > X.shape[1]:
        raise InputError(
            f"A study cell asks for {scenario.n} x {scenario.p} values of "
            f"{scenario.dataset or scenario.design}, which has {len(real)} x {X.shape[1]} to give. "
            "Lower the cell's `n` or `p`."
        )
    return X[:, rng.choice(X.shape[1], scenario.p, replace=False)]


def _noise(
    scenario: Scenario, X: np.ndarray, eta: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """With mean 0 and variance 1."""
    n, df = scenario.n, scenario.noise_df
    noise = rng.standard_t(df, n) * np.sqrt(1 - 2 / df) if df else rng.standard_normal(n)
    if scenario.noise == "skewed":
        return (np.exp(noise) - np.sqrt(np.e)) / np.sqrt(np.e * (np.e - 1))
    if scenario.noise == "uneven":
        # The variance follows the mean, as in counts. With no signal it follows the sample's load.
        driver = _standardised(eta if scenario.signals else X.mean(axis=1))
        variance = 0.25 + driver - driver.min()
        return noise * np.sqrt(variance / variance.mean())
    return noise


def _response(
    scenario: Scenario, X: np.ndarray, eta: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    n, share = scenario.n, scenario.prevalence
    if scenario.family == "gaussian":
        return eta + _noise(scenario, X, eta, rng)
    for _ in range(_MOST_TRIES):
        if scenario.family == "binomial":
            liability = eta - scenario.intercept - rng.logistic(size=n)
            y = 1.0 * (liability > (np.quantile(liability, 1 - share) if share else 0))
            scarce = min(y.sum(), n - y.sum())
        else:
            death = rng.exponential(np.exp(-eta) / BASELINE_HAZARD)
            censoring = rng.exponential(MEAN_CENSORING_TIME, n)
            if share:  # follow-up is cut short
                censoring *= np.quantile(death / censoring, share)
            y = np.column_stack([np.minimum(death, censoring), death <= censoring])
            scarce = y[:, 1].sum()
        if scarce >= FEWEST_PER_CLASS:
            return y
    raise InputError(
        f"A study cell almost never yields {FEWEST_PER_CLASS} events or cases of each class. "
        "Raise its `n` or bring its `intercept` closer to 0."
    )
