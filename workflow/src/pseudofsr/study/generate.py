"""Simulated data sets with known true variables."""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from pseudofsr.data.follow_up import has_starts
from pseudofsr.data.prepare.grouping import Grouping
from pseudofsr.model.families import FAMILIES
from pseudofsr.study.cells import Scenario
from pseudofsr.study.designs import draw_design, standardised
from pseudofsr.study.follow_up import COURSES, PERIODS
from pseudofsr.study.gaps import filled, with_gaps
from pseudofsr.study.outcomes import BASELINE_HAZARD, draw_outcome, draw_successes, in_periods

COEFFICIENT_VECTORS = 20  # data set i uses vector i mod 20
CLASSES, LEVELS, MOST_VISITS, REPLICATES = 3, 4, 5, 3
TREATMENT_EFFECT = -0.5  # in the average patient
_ODD_ODDS = "proportion", "skewed"  # averaging over its noise flattens the slopes
_TECHNICAL_ERROR = 0.4  # of one replicate, in standard deviations of a column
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
    filled: np.ndarray | None = None  # each column's share of gaps
    modifies: np.ndarray | None = None  # in a trial, which columns change the treatment's effect

    def first_rows(self) -> "Simulated":
        """One row for each subject."""
        rows = np.unique(self.design["subject"], return_index=True)[1]
        return replace(self, X=self.X[rows], y=self.y[rows], design={})


def simulate(
    scenario: Scenario, seed: int, number: int, real: np.ndarray | None = None
) -> Simulated:
    """One of a scenario's data sets. `real` is the matrix behind a real design."""
    if scenario.gaps:  # the complete data are those of the cell without gaps
        complete = simulate(replace(scenario, gaps=None, filling="impute"), seed, number, real)
        terms, rng = complete.design.get("terms"), np.random.default_rng([complete.seed, 3])
        X = with_gaps(complete.X, complete.y, complete.true, terms, scenario.gaps, rng)
        shares = np.isnan(X).mean(axis=0)
        grouping = Grouping(complete.strata, complete.design.get("subject"))
        X = filled(X, grouping, has_starts(complete.y), scenario.filling)
        return replace(complete, X=X, filled=shares)
    cell = int.from_bytes(hashlib.sha256(scenario.key.encode()).digest()[:8])
    vector_rng = np.random.default_rng([seed, cell, 0, number % COEFFICIENT_VECTORS])
    true, among = np.zeros(scenario.p, bool), scenario.clinical or scenario.p - scenario.lasting
    true[vector_rng.choice(among, scenario.signals, replace=False)] = True
    if scenario.levels:
        true = np.roll(true, -true.argmax())
    rng = np.random.default_rng([seed, cell, 1, number])
    if scenario.sampling:
        return _sampled(scenario, true, real, rng)
    X = draw_design(scenario, real, rng)
    if scenario.repeats in COURSES:
        return _followed(scenario, X, true, real, rng)
    if scenario.repeats == "replicates":
        return _replicated(scenario, X, true, real, rng)
    if scenario.repeats:
        return _repeated(scenario, X, true, real, rng)
    if scenario.people:
        return _counted(scenario, X, true, rng)
    if scenario.treated:
        return _trial(scenario, X, true, rng)
    design: dict[str, Any] = {}
    if scenario.factors or scenario.levels:
        X, true, design["terms"], eta = _with_factors(scenario, X, true, rng)
    elif scenario.module:
        X, true, eta = _with_module(scenario, X, true, rng)
    else:
        eta = _linear_predictor(scenario, _acting(scenario.shape, X, true), true)
    strata = None
    if scenario.batches:
        strata = rng.integers(scenario.batches, size=scenario.n)
        X = X + rng.standard_normal((scenario.batches, X.shape[1]))[strata]
        eta = eta + np.linspace(-1.5, 1.5, scenario.batches)[strata]
    if scenario.offset:  # it goes with the first column, as age does with exposure
        design["offset"] = 0.5 * (np.tanh(X[:, 0]) + rng.standard_normal(scenario.n))
    if scenario.family == "proportion":
        y, design["trials"] = draw_successes(scenario, eta + design.get("offset", 0), rng)
    else:
        y = draw_outcome(scenario, X, eta + design.get("offset", 0), rng)
    if scenario.periods:
        y, design["ties"] = in_periods(y, scenario.periods), "grouped"
    if scenario.weights:
        design["weights"] = np.exp(scenario.weights * rng.standard_normal(scenario.n))
    if scenario.entry:  # entry depends on column 0. The hazard is constant, so times just shift.
        start = rng.exponential(np.exp(-np.tanh(X[:, 0])) / BASELINE_HAZARD)
        y = np.column_stack([start, start + y[:, 0], y[:, 1]])
    if scenario.clinical:
        design["blocks"] = np.where(np.arange(X.shape[1]) < scenario.clinical, "clinical", "genes")
    has_slopes = eta.ndim == 1 and "terms" not in design and scenario.shape == "line"
    has_slopes &= not scenario.module
    has_slopes &= scenario.noise != "hurdle" and (scenario.family, scenario.noise) != _ODD_ODDS
    coefficients = scenario.amplitude * true if has_slopes else None
    return Simulated(X, y, true, int(rng.integers(2**62)), strata, design, coefficients)


def _acting(shape: str, X: np.ndarray, true: np.ndarray) -> np.ndarray:
    """X, with each signal in the form in which it acts. With "u", the first is a U in its rank."""
    if shape == "line" or not true.any():
        return X
    shares = (rankdata(X[:, true], axis=0) - 0.5) / len(X)
    signals, acting = ndtri(shares) if shape == "scores" else shares, X.copy()
    if shape == "u":
        signals[:, 0] = (shares[:, 0] - 0.5) ** 2
    acting[:, true] = standardised(signals)
    return acting


def _linear_predictor(scenario: Scenario, X: np.ndarray, true: np.ndarray) -> np.ndarray:
    """The sum of the signals times the amplitude. With classes, each signal favours one."""
    if scenario.family != "multinomial":
        return scenario.amplitude * X[:, true].sum(axis=1)
    return scenario.amplitude * np.array([X[:, true][:, k::CLASSES].sum(1) for k in range(CLASSES)])


def _trial(
    scenario: Scenario, X: np.ndarray, true: np.ndarray, rng: np.random.Generator
) -> Simulated:
    """A trial whose last column is the treatment. Modifiers have the signals' shape, but no U."""
    first, modifies = true.argmax(), np.zeros_like(true)
    modifies[[first, *rng.permutation(np.flatnonzero(~true))][: scenario.modifiers]] = True
    score = ndtri((rankdata(X[:, first]) - 0.5) / scenario.n)
    leaning = rankdata(scenario.confounding * score + rng.logistic(size=scenario.n))
    arm = 1.0 * (leaning > (1 - scenario.treated) * scenario.n)
    acting = _acting("ranks" if scenario.shape == "u" else scenario.shape, X, modifies)
    effect = TREATMENT_EFFECT + scenario.modifying * acting[:, modifies].sum(axis=1)
    eta = _linear_predictor(scenario, _acting(scenario.shape, X, true), true)
    X = np.column_stack([X, arm])
    y = draw_outcome(scenario, X, eta + (arm - scenario.treated) * effect, rng)
    return Simulated(
        X,
        y,
        np.append(true | modifies, True),
        int(rng.integers(2**62)),
        design={"treatment": scenario.p},
        modifies=np.append(modifies, False),
    )


def _with_module(
    scenario: Scenario, X: np.ndarray, true: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Correlate the signals: take the columns most like one of them, or add a common factor.

    Returns X, the mask of signals, and eta, in which one deviation of their mean adds `amplitude`.
    """
    if scenario.module == "real":
        products = X[:, true.argmax()] @ X
        true = rankdata(-np.abs(products), "ordinal") <= scenario.signals
        X = X * np.where(products < 0, -1, 1)
    else:
        signals = X[:, true] * rng.choice([-1, 1], scenario.signals)
        common = rng.standard_normal((scenario.n, 1))
        X[:, true] = np.sqrt(scenario.rho) * common + np.sqrt(1 - scenario.rho) * signals
    return X, true, scenario.amplitude * standardised(X[:, true].mean(axis=1))


def _with_factors(
    scenario: Scenario, X: np.ndarray, true: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Cut every other column into quartiles, or the first into `levels`.

    Returns X, the mask of true columns, the terms, and eta.
    """
    columns, effective, levels = list(X.T[:, :, None]), X.copy(), scenario.levels or LEVELS
    for at in [0] if scenario.levels else range(0, scenario.p, 2):
        level = X[:, at].argsort().argsort() * levels // scenario.n
        columns[at] = 1.0 * (level[:, None] == np.arange(1, levels))
        effects = np.linspace(-1.34, 1.34, levels)  # four of them have variance 1
        effects /= effects.std() if scenario.levels else 1
        effective[:, at] = rng.permutation(effects)[level]
    terms = np.repeat(np.arange(scenario.p), [each.shape[1] for each in columns])
    return np.hstack(columns), true[terms], terms, _linear_predictor(scenario, effective, true)


def _counted(
    scenario: Scenario, X: np.ndarray, true: np.ndarray, rng: np.random.Generator
) -> Simulated:
    """A table of frequencies, in which some rows of X are far commoner than others.

    A linear response is rounded, so that people share it.
    """
    shares = np.exp(1.5 * rng.standard_normal(len(X)))
    row = rng.choice(len(X), scenario.people, p=shares / shares.sum())
    eta = _linear_predictor(scenario, _acting(scenario.shape, X, true), true)
    y, design = draw_outcome(scenario, X[row], eta[..., row], rng), dict[str, Any]()
    if scenario.periods:
        y, design["ties"] = in_periods(y, scenario.periods), "grouped"
    outcomes, outcome = np.unique(y.round(), axis=0, return_inverse=True)
    cells, design["frequency"] = np.unique(row * len(outcomes) + outcome, return_counts=True)
    row, outcome = np.divmod(cells, len(outcomes))
    coefficients = scenario.amplitude * true if eta.ndim == 1 and scenario.shape == "line" else None
    seed = int(rng.integers(2**62))
    return Simulated(X[row], outcomes[outcome], true, seed, None, design, coefficients)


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
    X = _visits(scenario, lasting, subject, real, rng)
    eta, coefficients = _linear_predictor(scenario, X, true), None
    if kind == "constant":
        means = np.add.reduceat(eta, np.cumsum(visits) - visits, axis=-1) / visits
        y = draw_outcome(scenario, lasting, means, rng)[subject]
    elif kind == "pairs":
        y = _paired(eta, rng)
    else:
        spread = np.sqrt(_NOISE_VARIANCE[scenario.family] * within / (1 - within))
        intercepts = spread * rng.standard_normal((*eta.shape[:-1], n))[..., subject]
        y = draw_outcome(scenario, X, eta + intercepts, rng)
        coefficients = scenario.amplitude * true if eta.ndim == 1 else None
    if kind == "intervals":  # each spell starts where the subject's last one stopped
        stop = np.concatenate(
            [np.cumsum(each) for each in np.split(y[:, 0] + 1e-6, np.cumsum(visits))]
        )
        start = np.where(np.diff(subject, prepend=-1) > 0, 0, np.roll(stop, 1))
        y = np.column_stack([start, stop, y[:, 1]])
    return Simulated(X, y, true, int(rng.integers(2**62)), None, {"subject": subject}, coefficients)


def _visits(
    scenario: Scenario,
    lasting: np.ndarray,
    subject: np.ndarray,
    real: np.ndarray | None,
    rng: np.random.Generator,
) -> np.ndarray:
    """A row of X for each visit. It mixes the subject's `lasting` values with fresh ones."""
    within = np.where(np.arange(scenario.p) < scenario.p - scenario.lasting, scenario.within, 1)
    passing = draw_design(replace(scenario, n=subject.size), real, rng)
    return np.sqrt(within) * lasting[subject] + np.sqrt(1 - within) * passing


def _followed(
    scenario: Scenario,
    lasting: np.ndarray,
    true: np.ndarray,
    real: np.ndarray | None,
    rng: np.random.Generator,
) -> Simulated:
    subject = np.repeat(np.arange(scenario.n), PERIODS)
    X = _visits(scenario, lasting, subject, real, rng)
    eta = _linear_predictor(scenario, X, true).reshape(scenario.n, PERIODS)
    rows, y = COURSES[scenario.repeats or ""](eta, rng)
    design, coefficients = {"subject": subject[rows]}, scenario.amplitude * true
    return Simulated(X[rows], y, true, int(rng.integers(2**62)), None, design, coefficients)


def _replicated(
    scenario: Scenario,
    lasting: np.ndarray,
    true: np.ndarray,
    real: np.ndarray | None,
    rng: np.random.Generator,
) -> Simulated:
    """Each subject has a specimen of each class, and each of these is measured several times."""
    subject = np.repeat(np.arange(scenario.n), 2)
    X = _visits(scenario, lasting, subject, real, rng)
    y = _paired(_linear_predictor(scenario, X, true), rng)
    rows = np.repeat(np.arange(subject.size), REPLICATES)
    error = draw_design(replace(scenario, n=rows.size), real, rng)
    X, design = X[rows] + _TECHNICAL_ERROR * error, {"subject": subject[rows]}
    return Simulated(X, y[rows], true, int(rng.integers(2**62)), None, design)


def _paired(eta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Make one sample of each consecutive pair the case, by the conditional logistic model."""
    first = rng.random(eta.size // 2) < FAMILIES["binomial"].mean(eta[::2] - eta[1::2])
    return 1.0 * np.column_stack([first, ~first]).ravel()


def _sampled(
    scenario: Scenario, true: np.ndarray, real: np.ndarray | None, rng: np.random.Generator
) -> Simulated:
    """About `n` people out of a population, weighted by the inverse of their chance to be drawn.

    Cases, or the highest responses, are drawn far more often. With "spread", the chance also
    varies by design, and the columns are wider where it is low.
    """
    is_spread = scenario.sampling == "spread"
    share, others = (0.25, 3) if is_spread else (0.02, 25)
    by_design = np.exp(0.7 * rng.standard_normal(50 * scenario.n) * is_spread)
    by_design = np.maximum(by_design, 0.3) / (0.3 if is_spread else 1)
    size = round(scenario.n / np.mean(1 / by_design) / (share + (1 - share) / others))
    X, by_design = draw_design(replace(scenario, n=size), real, rng), by_design[:size]
    X = standardised(X * np.sqrt(by_design)[:, None])
    is_linear = scenario.family == "gaussian"
    population = replace(scenario, prevalence=None if is_linear else share)
    y = draw_outcome(population, X, _linear_predictor(scenario, X, true), rng)
    is_case = y > np.quantile(y, 1 - share) if is_linear else y.reshape(size, -1)[:, -1] > 0
    weights = by_design * np.where(is_case, 1, others)
    rows = np.flatnonzero(rng.random(size) < 1 / weights)
    design, coefficients = {"weights": weights[rows]}, scenario.amplitude * true
    return Simulated(X[rows], y[rows], true, int(rng.integers(2**62)), None, design, coefficients)
