"""A change that carries no information moves no answer by more than chance does.

Every kind of outcome and every selector must pass every law. The data are skewed and tied, with
noise that grows with a sample's depth and strata that alternate by row, because faults hid in just
such data.
"""

import warnings
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pytest

from pseudofsr import estimate_fsr, rank_variables
from pseudofsr.model.families import FAMILIES
from pseudofsr.model.model import Model
from pseudofsr.posterior.chains import sample_posterior
from reference import split_follow_up

N, P = 150, 12
# Each is about four standard errors of the largest difference that the seed alone makes.
PROBABILITY, LABEL = 0.1, 0.12


@dataclass(frozen=True)
class Data:
    family: str
    X: np.ndarray
    y: np.ndarray
    rows: dict  # keywords with a value for each row
    origin: np.ndarray = field(default_factory=lambda: np.arange(P))  # of each column
    ties: str = "breslow"

    def take(self, rows):
        by_row = {key: values[rows] for key, values in self.rows.items()}
        return replace(self, X=self.X[rows], y=self.y[rows], rows=by_row)

    @property
    def keywords(self):
        return {"ties": self.ties, **self.rows}

    @property
    def is_counted(self):
        return not self.rows.keys().isdisjoint(["frequency", "trials"])

    def given(self, **rows):
        return replace(self, rows=self.rows | rows)


# Beside the families: frequencies that add up to 30,000 people, grouped times, and extra zeros.
VARIANTS = {"frequency": "binomial", "grouped": "cox", "zeros": "poisson"}
KINDS = [*FAMILIES, *VARIANTS]
WEIGHTED = [family for family in FAMILIES if family != "proportion"]


@cache
def study(kind):
    family, rows = VARIANTS.get(kind, kind), {"strata": np.arange(N) % 2}
    rng = np.random.default_rng(0)
    depth = np.exp(0.7 * rng.standard_normal(N))
    X = 1.0 * rng.poisson(depth[:, None] * np.exp(rng.standard_normal((N, P))))
    X[:, 3] = X[:, 0] + (rng.random(N) < 0.1)  # a near-copy
    eta = np.log1p(X[:, :3]) @ [1.0, -0.7, 0.45]
    if kind == "frequency":  # each of half the rows has its cases and its controls
        X, eta, rows["strata"] = X[np.arange(N) // 2], eta[: N // 2], np.arange(N) // 2 % 2
        people = rng.integers(2, 800, N // 2)
        cases = rng.binomial(people - 2, FAMILIES[family].mean(eta / 14)) + 1
        y, rows["frequency"] = np.arange(N) % 2, np.column_stack([people - cases, cases]).ravel()
    elif family == "proportion":
        rows["trials"] = rng.integers(1, 40, N)
        y = rng.binomial(rows["trials"], FAMILIES[family].mean(eta / 1.5 + rng.normal(size=N)))
    elif family == "gaussian":
        y = np.round(eta + 0.6 * depth * rng.standard_normal(N), 1)
    else:
        eta = (
            np.outer([1.2, 0, -0.8], eta - eta.mean())
            if family == "multinomial"
            else eta - eta.mean()
        )
        y = FAMILIES[family].simulate(eta * (1.6 if family == "binomial" else 1), rng)
    if FAMILIES[family].has_times:
        y[:, 0] = np.ceil((1 if kind == "grouped" else 5) * y[:, 0])
    if family == "competing":
        y[rng.random(N) < 0.2, 1] = 2
    if kind == "zeros":
        y *= rng.random(N) < 0.6
    if FAMILIES[family].has_classes:
        y = np.array(["a", "b", "c"])[y.astype(int)]
    return Data(family, X, y, rows, ties="grouped" if kind == "grouped" else "breslow")


def order_of_rows(data, rng):
    return data.take(np.argsort(data.X.sum(axis=1), kind="stable"))


def order_of_columns(data, rng):
    order = rng.permutation(P)
    return replace(data, X=data.X[:, order], origin=order)


def signs_of_columns(data, rng):
    return replace(data, X=data.X * (-1) ** np.arange(P))


def units_and_origins_of_columns(data, rng):
    return replace(data, X=data.X * 10.0 ** rng.integers(-4, 5, P) + rng.normal(0, 1000, P))


def unit_of_the_response(data, rng):
    if FAMILIES[data.family].has_times:
        return replace(data, y=data.y * [365.25, 1])
    if FAMILIES[data.family].is_linear:
        return replace(data, y=32 - 1800 * data.y)
    if data.family == "proportion":
        return replace(data, y=data.y / data.rows["trials"])
    if data.family == "poisson":  # counts have no unit, but their exposure has
        return data.given(offset=np.full(N, np.log(1e6)))


def swapped_class_names(data, rng):
    if FAMILIES[data.family].has_classes:
        return replace(data, y=np.where(data.y == "a", "z", data.y))


def renamed_strata(data, rng):
    return data.given(strata=np.array([f"s{9 - each}" for each in data.rows["strata"]]))


def idle_strata(data, rng):
    more = data.take(np.append(np.arange(N), rng.integers(N, size=8)))
    more.X[N:] = 30 * rng.random((8, P))
    return more.given(strata=np.append(data.rows["strata"], 2 + np.arange(8)))


def shifts_by_stratum(data, rng):
    stratum = data.rows["strata"]
    y = data.y + 40 * stratum if FAMILIES[data.family].is_linear else data.y
    return replace(data, X=data.X + np.outer(stratum, rng.normal(0, 20, P)), y=y)


def subjects_of_one_sample(data, rng):
    if "frequency" not in data.rows:
        return data.given(subject=rng.permutation(N))


def equal_weights(data, rng):
    if not data.is_counted:
        return data.given(weights=np.full(N, 10.0))


def follow_up_split_at_any_times(data, rng):
    if FAMILIES[data.family].has_times:
        rows, spells = split_follow_up(data.y, 2 if data.ties == "grouped" else rng.uniform(0.5, 3))
        return replace(data.take(rows), y=spells).given(subject=rows)


# The laws of one group are tried together. One that does not apply to an outcome returns nothing.
LAWS = {
    "columns": (order_of_columns, signs_of_columns, units_and_origins_of_columns),
    "rows": (idle_strata, renamed_strata, order_of_rows),
    "outcome": (unit_of_the_response, swapped_class_names, subjects_of_one_sample, equal_weights),
    "shifts": (shifts_by_stratum, follow_up_split_at_any_times),
}


def changed(kind, laws):
    data, rng = study(kind), np.random.default_rng(1)
    for law in LAWS[laws]:
        data = law(data, rng) or data
    return data


@pytest.fixture(autouse=True)
def quietly():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def by_posterior(data, **columns):
    """Each column's probability."""
    model = Model.from_arrays(data.X, data.y, data.family, **data.keywords, **columns)
    return sample_posterior(model, 0).probability[np.argsort(data.origin)]


def by_lasso(data):
    """Which columns each model holds, and its label."""
    screening = {"method": "fixed", "variables": np.flatnonzero(data.origin < 2).tolist()}
    grid = {"n_lambdas": 12, "lambda_min_ratio": 0.1}
    estimate = estimate_fsr(
        data.X, data.y, data.family, 150, screening=screening, **grid, **data.keywords
    )
    models = [sorted(data.origin[list(estimate.path.model_at(step))]) for step in range(2, 13)]
    return models, estimate.fsr[1:]


@cache
def plain_posterior(kind, curves):
    return by_posterior(study(kind), curves=curves)


@cache
def plain_lasso(kind):
    return by_lasso(study(kind))


@pytest.mark.parametrize("laws", LAWS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_posterior(kind, laws):
    # A curve is one function of a value in all strata, so it cannot follow their shifts.
    curves = "none" if laws == "shifts" else "auto"
    expected = plain_posterior(kind, curves)
    assert ((expected > 0.15) & (expected < 0.85)).any()  # or a fault would have nothing to move
    assert np.abs(by_posterior(changed(kind, laws), curves=curves) - expected).max() < PROBABILITY


@pytest.mark.parametrize("laws", LAWS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_lasso(kind, laws):
    (models, labels), (expected_models, expected_labels) = (
        by_lasso(changed(kind, laws)),
        plain_lasso(kind),
    )
    assert models == expected_models
    assert np.abs(labels - expected_labels).max() < LABEL


@pytest.mark.parametrize("law", [order_of_rows, order_of_columns, signs_of_columns, renamed_strata])
def test_a_users_own_selector(law):
    def labels(data):
        ranking = rank_variables(
            data.X, data.y, selector=lambda X, y: np.abs(np.corrcoef(X.T, y)[-1, :-1]),
            replicates=150, **data.rows,
        )  # fmt: skip
        return ranking.fsr[np.argsort(data.origin)]

    data = study("gaussian")
    assert np.abs(labels(law(data, np.random.default_rng(1))) - labels(data)).max() < LABEL


@pytest.mark.parametrize("family", WEIGHTED)
def test_weights_have_no_unit_and_a_weight_of_zero_drops_the_row(family):
    data, weights = study(family), np.random.default_rng(1).integers(0, 4, N) / 2
    kept = data.given(weights=weights).take(weights > 0)
    scaled = data.given(weights=10 * weights)
    assert np.allclose(by_posterior(scaled), by_posterior(kept))
    (models, labels), (expected_models, expected_labels) = by_lasso(scaled), by_lasso(kept)
    assert models == expected_models
    assert np.allclose(labels, expected_labels)


@pytest.mark.parametrize("matched", [False, True], ids=["plain", "matched sets"])
@pytest.mark.parametrize("family", [each for each in WEIGHTED if each != "competing"])
def test_weights_that_differ_by_one_percent_between_outcomes(family, matched):
    data = study(family)
    if matched:
        data = data.given(strata=np.arange(N) // 6)
    outcome = np.unique(data.y.reshape(N, -1)[:, -1], return_inverse=True)[1]
    weighted = data.given(weights=np.where(outcome > outcome.max() // 2, 1.01, 1))

    def answer(each):
        ranking = rank_variables(each.X, each.y, family, replicates=1, curves="none", **each.rows)
        grid = {"n_lambdas": 8, "lambda_min_ratio": 0.2, "screening": {"repeats": 2}}
        return ranking, estimate_fsr(each.X, each.y, family, 40, **grid, **each.rows).fsr[1:]

    (ranking, labels), (expected, expected_labels) = answer(weighted), answer(data)
    assert np.abs(ranking.score - expected.score).max() < PROBABILITY
    assert ranking.evidence == pytest.approx(expected.evidence, abs=0.02)
    assert np.abs(labels - expected_labels).max() < LABEL


def common_levels(values):
    return np.minimum(values, 2)


def one_rare_level(values):
    """Only level 0 has an effect. As the reference, it leaves that to two mirrored dummies."""
    return np.where(values > np.quantile(values, 0.9), 0, 1 + np.arange(N) // 2 % 2)


@pytest.mark.parametrize("factor", [common_levels, one_rare_level])
@pytest.mark.parametrize("family", FAMILIES)
def test_no_finding_depends_on_a_factors_reference_level(family, factor):
    data = study(family)
    level, terms = factor(data.X[:, 2]), [*range(P), 2]

    def coded(first, second):
        X = np.column_stack([data.X, level == second])
        X[:, 2] = level == first
        return by_posterior(replace(data, X=X, origin=np.arange(P + 1)), terms=terms, curves="none")

    one, other = coded(1, 2), coded(0, 1)
    assert one[2] == one[P]
    assert np.abs(one - other).max() < PROBABILITY


def test_idle_strata_hide_no_signal_in_a_response_with_a_floor():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((248, 20))
    y = np.maximum(0.6 * X[:, :3].sum(axis=1) + rng.standard_normal(248) - 1, 0)
    ranking = rank_variables(X, y, strata=np.maximum(np.arange(248) - 239, 0))
    assert ranking.score[:3].min() > 0.9


def test_near_copies_stay_a_group_when_strata_shift_them_apart():
    rng = np.random.default_rng(0)
    X, strata = rng.standard_normal((200, 20)), np.arange(200) % 4
    X[:, 1] = X[:, 0] + 0.01 * X[:, 1]
    y = X[:, 0] + rng.standard_normal(200)
    ranking = rank_variables(X + 5 * rng.standard_normal((4, 20))[strata], y, strata=strata)
    assert [0, 1] in [each.positions.tolist() for each in ranking.groups(0.01)]
