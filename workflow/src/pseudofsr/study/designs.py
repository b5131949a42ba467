"""The predictors of simulated data sets."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from pseudofsr.errors import InputError
from pseudofsr.study.cells import REAL_DESIGNS, SKEWED_DESIGNS, Scenario

BLOCK_SIZE = 10
FACTORS = 3
CARRIERS = 0.02  # the share of samples with each rare variant
FEWEST_CARRIERS = 3  # of a real mutation or allele


def draw_design(
    scenario: Scenario, real: np.ndarray | None, rng: np.random.Generator
) -> np.ndarray:
    """Draw X. For a real design, `real` is the matrix whose rows and columns are sampled."""
    if real is not None:
        return standardised(_subsample(real, scenario, rng))
    if scenario.design in SKEWED_DESIGNS:
        return standardised(_skewed_design(scenario, rng))
    return _normal_design(scenario, rng)


def standardised(X: np.ndarray) -> np.ndarray:
    return (X - X.mean(axis=0)) / np.where(np.ptp(X, axis=0) > 0, X.std(axis=0), np.inf)


def _skewed_design(scenario: Scenario, rng: np.random.Generator) -> np.ndarray:
    """Functions of normal AR(1) columns, so that neighbours are still correlated."""
    normal = _normal_design(replace(scenario, design="ar1"), rng)
    if scenario.design == "rare":
        return 1.0 * (normal > ndtri(1 - CARRIERS))
    if scenario.design == "lognormal":
        return np.exp(normal)
    depth = np.exp(0.5 * rng.standard_normal((scenario.n, 1)))  # some samples are read deeper
    return 1.0 * rng.poisson(3 * depth * np.exp(normal)) * (rng.random(normal.shape) < 0.3)


def _normal_design(scenario: Scenario, rng: np.random.Generator) -> np.ndarray:
    """Standard normal columns, correlated as the design says."""
    n, p, rho = scenario.n, scenario.p, scenario.rho
    noise = rng.standard_normal((p, n))
    if scenario.design == "ar1":
        for j in range(1, p):
            noise[j] = rho * noise[j - 1] + np.sqrt(1 - rho**2) * noise[j]
        return noise.T
    if scenario.design == "block":
        common = rng.standard_normal((p // BLOCK_SIZE + 1, n))[np.arange(p) // BLOCK_SIZE]
    else:
        loadings = rng.standard_normal((p, FACTORS))
        loadings /= np.linalg.norm(loadings, axis=1, keepdims=True)
        common = loadings @ rng.standard_normal((FACTORS, n))
    return (np.sqrt(rho) * common + np.sqrt(1 - rho) * noise).T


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
