"""Simulated data sets with known true variables."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pseudofsr.model.families import FAMILIES
from pseudofsr.study.cells import Scenario
from pseudofsr.study.designs import draw_design
from pseudofsr.study.outcomes import BASELINE_HAZARD, draw_outcome

COEFFICIENT_VECTORS = 20  # data set i uses vector i mod 20
CLASSES, LEVELS, MOST_VISITS = 3, 4, 5
# The variance of the noise on the scale of the linear predictor, beside which subjects vary.
_NOISE_VARIANCE = {
    "gaussian": 1,
    "binomial": 3.29,
    "multinomial": 1.64,
    "cox": 1.64,
    "poisson": 0.3,
}


@dataclass(frozen=True)
class Simulated:
    X: np.ndarray
    y: np.ndarray
    true: np.ndarray  # which columns matter
    seed: int  # for the methods
    strata: np.ndarray | None = None
    design: dict[str, Any] = field(default_factory=dict)  # further keywords of `rank_variables`
    coefficients: np.ndarray | None = None  # None unless each column has one that a fit estimates

    def first_rows(self) -> "Simulated":
        """One row for each subject."""
        rows = np.unique(self.design["subject"], return_index=True)[1]
        return replace(self, X=self.X[rows], y=self.y[rows], design={})


def simulate(
    scenario: Scenario, seed: int, number: int, real: np.ndarray | None = None
) -> Simulated:
    """One of a scenario's data sets. `real` is the matrix behind a real design."""
    cell = int.from_bytes(hashlib.sha256(scenario.key.encode()).digest()[:8])
    vector_rng = np.random.default_rng([seed, cell, 0, number % COEFFICIENT_VECTORS])
    true, among = np.zeros(scenario.p, bool), scenario.clinical or scenario.p
    true[vector_rng.choice(among, scenario.signals, replace=False)] = True
    rng = np.random.default_rng([seed, cell, 1, number])
    X = draw_design(scenario, real, rng)
    if scenario.repeats:
        return _repeated(scenario, X, true, real, rng)
    design: dict[str, Any] = {}
    if scenario.factors:
        X, true, design["terms"], eta = _with_factors(scenario, X, true, rng)
    else:
        eta = _linear_predictor(scenario, X, true)
    strata = None
    if scenario.batches:
        strata = rng.integers(scenario.batches, size=scenario.n)
        X = X + rng.standard_normal((scenario.batches, X.shape[1]))[strata]
        eta = eta + np.linspace(-1.5, 1.5, scenario.batches)[strata]
    if scenario.offset:  # it goes with the first column, as age does with exposure
        design["offset"] = 0.5 * (np.tanh(X[:, 0]) + rng.standard_normal(scenario.n))
    y = draw_outcome(scenario, X, eta + design.get("offset", 0), rng)
    if scenario.weights:
        design["weights"] = np.exp(scenario.weights * rng.standard_normal(scenario.n))
    if scenario.entry:  # late for those at low risk. The hazard is constant, so they start afresh.
        start = rng.exponential(np.exp(-np.tanh(X[:, 0])) / BASELINE_HAZARD)
        y = np.column_stack([start, start + y[:, 0], y[:, 1]])
    if scenario.clinical:
        design["blocks"] = np.where(np.arange(X.shape[1]) < scenario.clinical, "clinical", "genes")
    coefficients = scenario.amplitude * true if eta.ndim == 1 and not scenario.factors else None
    return Simulated(X, y, true, int(rng.integers(2**62)), strata, design, coefficients)


def _linear_predictor(scenario: Scenario, X: np.ndarray, true: np.ndarray) -> np.ndarray:
    """With several classes, each signal favours one of them."""
    if scenario.family != "multinomial":
        return scenario.amplitude * X[:, true].sum(axis=1)
    return scenario.amplitude * np.array([X[:, true][:, k::CLASSES].sum(1) for k in range(CLASSES)])


def _with_factors(
    scenario: Scenario, X: np.ndarray, true: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Cut every other column into quartiles. Returns X, what is true, the terms, and eta."""
    columns, effective = list(X.T[:, :, None]), X.copy()
    for at in range(0, scenario.p, 2):
        level = X[:, at].argsort().argsort() * LEVELS // scenario.n
        columns[at] = 1.0 * (level[:, None] == np.arange(1, LEVELS))
        effective[:, at] = rng.permutation(np.linspace(-1.34, 1.34, LEVELS))[level]
    terms = np.repeat(np.arange(scenario.p), [each.shape[1] for each in columns])
    return np.hstack(columns), true[terms], terms, _linear_predictor(scenario, effective, true)


def _repeated(
    scenario: Scenario,
    lasting: np.ndarray,
    true: np.ndarray,
    real: np.ndarray | None,
    rng: np.random.Generator,
) -> Simulated:
    """`n` subjects, whose rows have the correlation `within` in every column and in the noise."""
    n, within, kind = scenario.n, scenario.within, scenario.repeats
    visits = np.full(n, 2) if kind == "pairs" else rng.integers(1, MOST_VISITS + 1, n)
    subject = np.repeat(np.arange(n), visits)
    passing = draw_design(replace(scenario, n=subject.size), real, rng)
    X = np.sqrt(within) * lasting[subject] + np.sqrt(1 - within) * passing
    eta, coefficients = _linear_predictor(scenario, X, true), None
    if kind == "constant":
        means = np.add.reduceat(eta, np.cumsum(visits) - visits, axis=-1) / visits
        y = draw_outcome(scenario, lasting, means, rng)[subject]
    elif kind == "pairs":
        first = rng.random(n) < FAMILIES["binomial"].mean(eta[::2] - eta[1::2])
        y = 1.0 * np.column_stack([first, ~first]).ravel()
    else:
        spread = np.sqrt(_NOISE_VARIANCE[scenario.family] * within / (1 - within))
        own = spread * rng.standard_normal((*eta.shape[:-1], n))[..., subject]
        y = draw_outcome(scenario, X, eta + own, rng)
        coefficients = scenario.amplitude * true if eta.ndim == 1 else None
    if kind == "intervals":  # each spell starts where the subject's last one stopped
        stop = np.concatenate(
            [np.cumsum(each) for each in np.split(y[:, 0] + 1e-6, np.cumsum(visits))]
        )
        start = np.where(np.diff(subject, prepend=-1) > 0, 0, np.roll(stop, 1))
        y = np.column_stack([start, stop, y[:, 1]])
    return Simulated(X, y, true, int(rng.integers(2**62)), None, {"subject": subject}, coefficients)
