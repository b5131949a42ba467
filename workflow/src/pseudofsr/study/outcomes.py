"""The outcomes of simulated data sets, given the linear predictor."""

import numpy as np

from pseudofsr.data.follow_up import CENSORED, COMPETING, FollowUp
from pseudofsr.errors import InputError
from pseudofsr.model.families import FAMILIES
from pseudofsr.study.cells import Scenario
from pseudofsr.study.designs import standardised

BASELINE_HAZARD = 0.01
MEAN_CENSORING_TIME = 1000
MEAN_COUNT = 3.0  # without signals
MEAN_TRIALS = 30  # their geometric mean; they range from a few to hundreds
_ALIKE_TRIALS = 0.15  # the correlation of a row's overdispersed trials
_RIVALS = 3  # the last columns, which act on the competing events as strongly as the signals do
FEWEST_PER_CLASS = 3  # with fewer, cross-validation has nothing to work with
_MOST_TRIES = 1000


def draw_outcome(
    scenario: Scenario, X: np.ndarray, eta: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Draw y until it has enough of each class. With several, `eta` is classes by samples."""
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
    """A linear model's noise, with mean 0 and variance 1."""
    n, df = eta.size, scenario.noise_df
    noise = rng.standard_t(df, n) * np.sqrt(1 - 2 / df) if df else rng.standard_normal(n)
    if scenario.noise == "skewed":
        return (np.exp(noise) - np.sqrt(np.e)) / np.sqrt(np.e * (np.e - 1))
    if scenario.noise == "arms":  # the treated, in the last column, have twice the noise
        return noise * (1 + X[:, -1]) / np.sqrt(1 + 3 * X[:, -1].mean())
    if scenario.noise == "uneven":
        # The variance follows the mean, as in counts. Without signals it follows X's row mean.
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


def _causes(scenario: Scenario, X: np.ndarray, eta: np.ndarray, rng: np.random.Generator) -> Drawn:
    spells = FollowUp.of(_times(scenario, X, eta, rng)[0])
    rival = scenario.amplitude * X[:, -_RIVALS:].sum(axis=1)
    other = rng.exponential(np.exp(-rival) / BASELINE_HAZARD)
    status = np.where(other < spells.time, COMPETING, spells.status)
    spells = FollowUp(np.minimum(other, spells.time), status)
    return spells.to_array(), min(spells.event.sum(), spells.competed.sum())


def draw_successes(
    scenario: Scenario, eta: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The successes and the trials. Noise makes them beta-binomial, or skews their log odds."""
    trials = np.ceil(MEAN_TRIALS * np.exp(rng.standard_normal(eta.size)))
    if scenario.noise == "skewed":
        eta = eta + rng.exponential(size=eta.size) - 1
    chance = FAMILIES["binomial"].mean(eta - 1).clip(1e-9, 1 - 1e-9)
    if scenario.noise == "overdispersed":
        chance = rng.beta(*np.array([chance, 1 - chance]) * (1 / _ALIKE_TRIALS - 1))
    return 1.0 * rng.binomial(trials.astype(np.int64), chance), trials


def in_periods(y: np.ndarray, periods: int) -> np.ndarray:
    """Group the times into periods, which together last two mean lifetimes.

    An event is seen at the end of its period, and a censored sample was last seen at the start.
    """
    spells = FollowUp.of(y)
    time = spells.time * BASELINE_HAZARD * periods / 2
    ends = np.where(spells.status == CENSORED, np.floor(time), np.ceil(time))
    return FollowUp(ends, spells.status).censored_at(periods).to_array()


def _counts(scenario: Scenario, X: np.ndarray, eta: np.ndarray, rng: np.random.Generator) -> Drawn:
    mean = MEAN_COUNT * np.exp(np.minimum(eta, 12))
    if scenario.noise == "overdispersed":  # negative binomial, of shape 1
        mean = mean * rng.exponential(size=eta.size)
    if scenario.noise == "hurdle":  # the signals decide only who can have a count
        mean = 2 * MEAN_COUNT * (rng.logistic(size=eta.size) < eta)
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
    "competing": _causes,
    "poisson": _counts,
    "multinomial": _classes,
}
