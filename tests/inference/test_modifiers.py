"""Modifiers of a treatment's effect: what is found, what must not matter, and what is warned of."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lifelines import CoxPHFitter
from scipy import stats

from pseudofsr import FSRWarning, InputError, rank_variables, validate_selection
from pseudofsr.inference.randomisation import not_randomised
from pseudofsr.inference.users_products import users_products
from pseudofsr.model.model import Model
from pseudofsr.study import interactions
from pseudofsr.study.cells import Scenario
from pseudofsr.study.generate import simulate
from pseudofsr.study.methods import Trial
from reference import respond


def trial(family, n=400, seed=0, treated=0.5, size=1.2):
    """x0 and x1 are prognostic, and x2 only modifies the effect."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(n, 5))).add_prefix("x")
    X["arm"] = 1.0 * (rng.permutation(n) < treated * n)
    eta = 0.7 * (X.x0 + X.x1) + (X.arm - treated) * (size * X.x2 - 0.5)
    return X, respond(family, eta.to_numpy(), rng)


def positions(groups):
    return sorted(each.positions.tolist() for each in groups)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox"])
def test_a_modifier_is_found_and_the_prognostic_findings_stay_as_they_are(family):
    X, y = trial(family, size=2 if family == "binomial" else 1.2)
    with warnings.catch_warnings(action="ignore"):  # the hazards of one model are not proportional
        ranking = rank_variables(X, y, family, replicates=20, treatment="arm")
        plain = rank_variables(X, y, family, replicates=20, always=["arm"])
    assert positions(ranking.modifiers(0.05)) == [[2]]
    pd.testing.assert_frame_equal(ranking.effects(0.2), plain.effects(0.2))
    pd.testing.assert_frame_equal(ranking.always_effects(), plain.always_effects())


def test_no_origin_unit_or_coding_of_the_arms_matters():
    X, y = trial("gaussian", treated=0.3, size=0.35)
    X["x3"] = np.exp(X.x3)
    other = X.assign(x2=1000 + 10 * X.x2, x3=X.x3 - 50, arm=7 - 2 * X.arm)
    first, second = (rank_variables(each, y, treatment=5, replicates=40) for each in (X, other))
    assert first.modifying.score == pytest.approx(second.modifying.score, abs=0.05)
    assert positions(first.modifiers(0.3)) == positions(second.modifiers(0.3)) == [[2]]
    effects = [each.modifying.effects(0.3).estimate[0] for each in (first, second)]
    assert effects[0] == pytest.approx(-10 * effects[1], rel=0.1)
    refitted = first.predict(X, 0.3, model="groups")
    assert refitted == pytest.approx(second.predict(other, 0.3, model="groups"))


def test_the_findings_model_is_least_squares_with_the_products():
    X, y = trial("gaussian", treated=0.3)
    ranking, new = rank_variables(X, y, treatment="arm", replicates=20), trial("gaussian", 50, 1)[0]

    def terms(table):
        return table[["x0", "x1", "x2", "arm"]].assign(one=1, product=table.arm * table.x2)

    expected = terms(new) @ np.linalg.lstsq(terms(X), y)[0]
    assert ranking.predict(new, 0.05, model="groups") == pytest.approx(expected)
    assert ranking.predict(new, model="average") == pytest.approx(expected, abs=0.25)
    assert ranking.model_columns("groups", 0.05).tolist() == [0, 1, 2, 5]


def test_a_skewed_modifier_may_act_through_its_logarithm_and_a_forced_one_counts_too():
    X, y = trial("gaussian", 800)
    skewed = X.assign(x2=np.exp(1.5 * X.x2))
    ranking = rank_variables(skewed, y, treatment="arm", replicates=20)
    assert ranking.modifying.effects(0.05)["shape"].tolist() == ["monotone"]
    for model in ("average", "groups"):
        control, treated = (
            ranking.predict(skewed.assign(arm=a), 0.05, model=model) for a in (0, 1)
        )
        assert np.std(treated - control - 1.2 * X.x2) < 0.25
        assert np.mean(treated - control) == pytest.approx(-0.5, abs=0.2)
    forced = rank_variables(X, y, treatment="arm", always=["x2"], replicates=20)
    assert positions(forced.modifiers(0.05)) == [[2]]


def test_look_alikes_are_one_modifier_among_many_columns():
    (X, y), rng = trial("gaussian", 150, size=2), np.random.default_rng(1)
    X = np.column_stack([X, X.x2 + rng.normal(size=150) / 1000, rng.normal(size=(150, 400))])
    ranking = rank_variables(X, y, treatment=5, replicates=10)
    assert positions(ranking.modifiers(0.1)) == [[2, 6]]
    control, treated = (
        ranking.predict(np.where(np.arange(407) == 5, arm, X), model="average") for arm in (0, 1)
    )
    assert np.polyfit(X[:, 2], treated - control, 1)[0] == pytest.approx(2, abs=0.4)


def test_validation_repeats_the_search():
    X, y = trial("gaussian", 200, size=3)
    options = {"targets": [0.2], "folds": 2, "replicates": 10, "n_lambdas": 10}
    scores = validate_selection(X, y, treatment="arm", **options).set_index("model").value
    assert min(scores["average"], scores["groups"]) > scores["lasso"] + 0.3


@pytest.mark.parametrize(
    ("arm", "message"),
    [
        (np.ones(400), "has 1: 1. Add the other"),
        (np.arange(400) % 3, "has 3: 0, 1, 2. Keep the rows"),
        (np.append(np.arange(399) % 2, np.nan), "'arm' has no value in row 399"),
    ],
)
def test_a_treatment_needs_two_values(arm, message):
    X, y = trial("gaussian")
    with pytest.raises(InputError, match=message):
        rank_variables(X.assign(arm=arm), y, treatment="arm")


def test_other_mistakes_are_named():
    X, y = trial("gaussian", 50)
    with pytest.raises(InputError, match="one column's name or position"):
        rank_variables(X, y, treatment=X.arm)
    with pytest.raises(InputError, match="factor with 3 levels"):
        rank_variables(X, y, treatment="arm", terms=[0, 1, 2, 3, 4, 4])
    with pytest.raises(InputError, match="need a `treatment`"):
        rank_variables(X, y, replicates=1).modifiers(0.2)


def is_doubted(X, arm, **rows):
    table, y = np.column_stack([X, arm]), np.sin(np.arange(len(X)))
    return bool(
        not_randomised(Model.from_arrays(table, y, "gaussian", treatment=X.shape[1], **rows))
    )


def test_arms_that_follow_a_covariate_are_warned_of():
    (X, y), rng = trial("gaussian"), np.random.default_rng(1)
    assert is_doubted(X.iloc[:, :5], X.x0**2 + rng.normal(size=400) > 1)
    with pytest.warns(FSRWarning, match="differ in 'x0'.*Modifiers are then unreliable"):
        rank_variables(X.assign(arm=X.x0 > rng.logistic(size=400)), y, treatment=5, replicates=1)


def test_randomised_arms_seldom_are():
    rng, subject = np.random.default_rng(0), np.arange(300) // 5
    alarms = 0
    for _ in range(50):
        X = np.hstack([np.exp(2 * rng.normal(size=(300, 10))), rng.random((300, 10)) < 0.03])
        alarms += is_doubted(X, rng.random(300) < 0.2)
        visits = rng.normal(size=(60, 5))[subject] + rng.normal(size=(300, 5)) / 3
        alarms += is_doubted(visits, (rng.random(60) < 0.5)[subject], subject=subject)
    assert alarms <= 3


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.5, -1]), st.sampled_from([0, 3]))
def test_a_users_own_products_point_to_the_treatment(seed, origin, mean):
    X, y = trial("gaussian", 100, seed)
    own = X.assign(both=((X.arm - origin) * (X.x1 + mean)).round(4), copy=X.x0, sum=X.arm + X.x3)
    (note,) = users_products(Model.from_arrays(own, y, "gaussian"))
    assert "'both' is a product of 'arm'" in note
    assert "`treatment`" in note
    assert not users_products(Model.from_arrays(own, y, "gaussian", always=["arm", "x1"]))


def test_the_rivals_tests_are_the_usual_ones():
    X, y = trial("cox", 150, size=0.4)
    table = X.assign(time=y[:, 0], event=y[:, 1], both=X.arm * X.x2)
    model = Model.from_arrays(X, y, "cox", ties="efron", treatment="arm")
    for adjusted, known in (False, ["x2", "arm"]), (True, list(X)):
        small, large = (
            CoxPHFitter().fit(table[[*own, "time", "event"]], "time", "event").log_likelihood_
            for own in (known, [*known, "both"])
        )
        expected = stats.chi2.sf(2 * (large - small), 1)
        assert interactions.p_values(model, adjusted)[2] == pytest.approx(expected, rel=1e-3)
    X, y = trial("gaussian", 60, size=0.4)
    terms = np.column_stack([X.arm * X.x2, X.arm, X.x2, np.ones(60)])
    slopes, (squares,), *_ = np.linalg.lstsq(terms, y)
    t = slopes[0] / np.sqrt(np.linalg.inv(terms.T @ terms)[0, 0] * squares / 56)
    found = interactions.p_values(Model.from_arrays(X, y, "gaussian", treatment="arm"), False)
    assert found[2] == pytest.approx(2 * stats.t.sf(abs(t), 56))


def test_the_study_counts_modifiers_and_not_prognostic_variables():
    cell = Scenario(n=300, p=6, signals=3, treated=0.3, modifiers=2, modifying=1.5)
    data = simulate(cell, 1, 0)
    assert (data.modifies.sum(), data.true.sum(), data.X[:, -1].mean()) == (2, 5, 0.3)
    for row in Trial(data, "gaussian", 10).rows(["modifiers", "adjusted-tests"], [0.05]):
        assert row["true"] == [2]
