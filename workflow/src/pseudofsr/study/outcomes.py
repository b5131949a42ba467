"""The outcomes of simulated data sets, given the linear predictor."""

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.model.families import FAMILIES
from pseudofsr.study.cells import Scenario
from pseudofsr.study.designs import standardised

BASELINE_HAZARD = 0.01
MEAN_CENSORING_TIME = 1000
MEAN_COUNT = 3.0  # without signals
FEWEST_PER_CLASS = 3  # with fewer, cross-validation has nothing to work with
_MOST_TRIES = 1000


def draw_outcome(
    scenario: Scenario, X: np.ndarray, eta: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """With several classes, `eta` is classes by samples."""
    for _ in range(_MOST_TRIES):
        y, scarce = _OUTCOMES[scenario.family](scenario, X, eta, rng)
        if scarce >= FEWEST_PER_CLASS:
            return y
    raise InputError(
        f"A study cell almost never yields {FEWEST_PER_CLASS} events or cases of each class. "
        "Raise its `n` or bring its `intercept` closer to 0."
    )


def _noise(
    scenario: Scenario, X: np.ndarray, eta: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """With mean 0 and variance 1."""
    n, df = eta.size, scenario.noise_df
    noise = rng.standard_t(df, n) * np.sqrt(1 - 2 / df) if df else rng.standard_normal(n)
    if scenario.noise == "skewed":
        return (np.exp(noise) - np.sqrt(np.e)) / np.sqrt(np.e * (np.e - 1))
    if scenario.noise == "uneven":
        # The variance follows the mean, as in counts. With no signal it follows the sample's load.
        driver = standardised(eta if scenario.signals else X.mean(axis=1))
        variance = 0.25 + driver - driver.min()
        return noise * np.sqrt(variance / variance.mean())
    return noise


# Each of these gives y, and how many samples its scarcest outcome has.
Drawn = tuple[np.ndarray, float]


def _numbers(scenario: Scenario, X: np.ndarray, eta: np.ndarray, rng: np.random.Generator) -> Drawn:
    return eta + _noise(scenario, X, eta, rng), np.inf


def _cases(scenario: Scenario, X: np.ndarray, eta: np.ndarray, rng: np.random.Generator) -> Drawn:
    liability, share = eta - scenario.intercept - rng.logistic(size=eta.size), scenario.prevalence
    y = 1.0 * (liability > (np.quantile(liability, 1 - share) if share else 0))
    return y, min(y.sum(), y.size - y.sum())


def _times(scenario: Scenario, X: np.ndarray, eta: np.ndarray, rng: np.random.Generator) -> Drawn:
    death = rng.exponential(np.exp(-eta) / BASELINE_HAZARD)
    censoring = rng.exponential(MEAN_CENSORING_TIME, eta.size)
    if scenario.prevalence:  # follow-up is cut short
        censoring *= np.quantile(death / censoring, scenario.prevalence)
    y = np.column_stack([np.minimum(death, censoring), death <= censoring])
    return y, y[:, 1].sum()


def _counts(scenario: Scenario, X: np.ndarray, eta: np.ndarray, rng: np.random.Generator) -> Drawn:
    mean = MEAN_COUNT * np.exp(np.minimum(eta, 12))
    if scenario.noise == "overdispersed":  # negative binomial, of shape 1
        mean = mean * rng.exponential(size=eta.size)
    if scenario.noise == "zeros":
        mean = 2 * mean * (rng.random(eta.size) < 0.5)
    y = 1.0 * rng.poisson(mean)
    return y, int(np.count_nonzero(y))


def _classes(scenario: Scenario, X: np.ndarray, eta: np.ndarray, rng: np.random.Generator) -> Drawn:
    y = FAMILIES[scenario.family].simulate(eta, rng)
    return y, int(np.bincount(y.astype(np.int64), minlength=len(eta)).min())


_OUTCOMES = {
    "gaussian": _numbers,
    "binomial": _cases,
    "cox": _times,
    "poisson": _counts,
    "multinomial": _classes,
}
