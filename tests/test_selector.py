import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from pseudofsr import (
    FSRSelector,
    FSRWarning,
    InputError,
    estimate_fsr,
    lasso_path,
    rank_variables,
    validate_selection,
)
from pseudofsr.checks import family_settled
from reference import simulate

QUICK = {"replicates": 5, "screening": {"repeats": 1, "folds": 3}, "n_lambdas": 20}


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks([FSRSelector(family="gaussian", **QUICK)])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
def test_it_selects_what_the_library_does_and_keeps_names(family):
    X, y = simulate(family, 120, 20, signals=2, size=2)
    frame = pd.DataFrame(X).add_prefix("gène ")
    selector = FSRSelector(0.1, always=["gène 3"], random_state=7).set_output(transform="pandas")
    kept = selector.fit_transform(frame, y)
    expected = estimate_fsr(X, y, family, seed=7, always=[3]).select(0.1)
    assert selector.family_ == family
    assert {0, 3, 10} <= set(expected)
    pd.testing.assert_frame_equal(kept, frame.iloc[:, expected])


def test_in_a_pipeline_under_a_grid_search():
    X, y = simulate("binomial", 300, 30, signals=2, size=3)
    pipeline = make_pipeline(FSRSelector(**QUICK), LogisticRegression(max_iter=1000))
    search = GridSearchCV(pipeline, {"fsrselector__target": [0.1, 0.3]}, cv=2, error_score="raise")
    assert search.fit(X, np.where(y, "case", "control")).best_score_ > 0.8


def test_three_classes_and_start_times_are_recognised():
    X, y = simulate("cox", 150, 10, signals=1, size=2)
    classes = np.array(list("abc"))[np.digitize(X[:, 0] + X[:, 5] / 9, [-0.5, 0.5])]
    for family, outcome in [("multinomial", classes), ("cox", (y[:, 0] / 9, *y.T))]:
        selector = FSRSelector(**QUICK).fit(X, outcome)
        assert selector.family_ == family
        assert selector.support_[0]


def test_what_belongs_to_rows_reaches_the_fit():
    rng = np.random.default_rng(0)
    X, offset = rng.standard_normal((120, 6)), rng.standard_normal(120)
    y = rng.poisson(np.exp(X[:, 0] + offset))
    by_row = {"offset": offset, "weights": rng.uniform(1, 2, 120), "subject": np.arange(120) // 2}
    selector = FSRSelector(family="poisson", **QUICK).fit(X, y, **by_row)
    assert np.array_equal(
        selector.estimate_.fsr, estimate_fsr(X, y, "poisson", **QUICK, **by_row).fsr
    )


def test_nothing_is_left_of_an_earlier_fit():
    X, y = simulate("gaussian", 40, 5)
    selector = FSRSelector(**QUICK).fit(X, y).set_params(selector="posterior").fit(X, y)
    assert hasattr(selector, "ranking_")
    assert not hasattr(selector, "estimate_")
    with pytest.raises(InputError, match="constant"):
        selector.fit(X, np.ones(40))
    with pytest.raises(NotFittedError):
        selector.transform(X)


def test_a_nested_estimator_is_seeded_even_in_a_pipeline():
    X, y = simulate("gaussian", 40, 5)
    forest = make_pipeline(StandardScaler(), RandomForestRegressor(3))
    first, again, other = (
        FSRSelector(selector=forest, replicates=2, random_state=seed).fit(X, y).ranking_.score
        for seed in (1, 1, 2)
    )
    assert first.tolist() == again.tolist() != other.tolist()
    assert forest[-1].random_state is None


def test_coded_and_one_hot_classes_are_not_taken_for_another_family():
    X, codes = simulate("gaussian", 60, 5)[0], np.arange(60) % 3
    with pytest.raises(InputError, match=r"3 coded classes.*family='gaussian'"):
        FSRSelector().fit(X, codes)
    with pytest.raises(InputError, match="one-hot"):
        FSRSelector().fit(X, np.eye(2)[codes % 2])
    assert FSRSelector(family="gaussian").fit(X, codes).family_ == "gaussian"


def test_it_can_keep_the_rankings_list():
    X, y = simulate("cox", 80, 30, signals=3)
    strata = np.arange(80) % 2
    selector = FSRSelector(0.3, selector="posterior", random_state=2).fit(X, y, strata=strata)
    expected = rank_variables(X, y, "cox", seed=2, strata=strata)
    assert np.array_equal(selector.ranking_.fsr, expected.fsr)
    assert selector.get_support(indices=True).tolist() == expected.select(0.3).tolist() != []


def test_the_findings_keep_all_look_alikes_where_the_list_cannot_choose_one():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((150, 12))
    y = X[:, 0] + X[:, 5] + rng.standard_normal(150)
    X[:, :4] = X[:, [0]] + rng.standard_normal((150, 4)) / 100
    findings, listed = (
        FSRSelector(0.05, selector=name, always=[11]).fit(X, y)
        for name in ("findings", "posterior")
    )
    groups = [group.positions.tolist() for group in findings.ranking_.groups(0.05)]
    assert groups == [[5], [0, 1, 2, 3]]
    assert findings.get_support(indices=True).tolist() == [0, 1, 2, 3, 5, 11]
    assert listed.get_support(indices=True).tolist() == [5, 11]
    assert np.array_equal(findings.ranking_.score, listed.ranking_.score)
    assert not hasattr(findings, "estimate_")


def test_the_findings_keep_every_column_of_a_factor():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.standard_normal((200, 6))).add_prefix("x")
    X = pd.get_dummies(X.assign(stage=np.tile(list("abcd"), 50)), drop_first=True, dtype=float)
    y = 2 * X["stage_d"] + rng.standard_normal(200)
    terms = [name.partition("_")[0] for name in X]
    together, apart = (
        FSRSelector(0.05, selector="findings", terms=each).fit(X, y) for each in (terms, None)
    )
    assert together.get_feature_names_out().tolist() == ["stage_b", "stage_c", "stage_d"]
    assert apart.get_feature_names_out().tolist() == ["stage_d"]


def test_without_a_finding_only_the_forced_columns_are_kept():
    X, y = simulate("gaussian", 60, 8, signals=0)
    for always in ([], [2]):
        selector = FSRSelector(0.01, selector="findings", always=always).fit(X, y)
        assert selector.get_support(indices=True).tolist() == always


def test_an_unknown_selector_is_refused_with_the_choices():
    with pytest.raises(
        InputError, match=r"lasso, findings, posterior, a function .* not 'finding'"
    ):
        FSRSelector(selector="finding").fit(*simulate("gaussian", 40, 5))


def told_gaussian(**settings):
    return FSRSelector(family="gaussian", **QUICK, **settings)


GAUSSIAN_CALLS = {
    "lasso_path": lambda X, y: lasso_path(X, y),
    "estimate_fsr": lambda X, y: estimate_fsr(X, y, **QUICK),
    "rank_variables": lambda X, y: rank_variables(X, y, replicates=2),
    "validate_selection": lambda X, y: validate_selection(X, y, folds=2, **QUICK),
    "selector": lambda X, y: told_gaussian().fit(X, y),
    "findings": lambda X, y: told_gaussian(selector="findings").fit_transform(X, y),
    "pipeline": lambda X, y: make_pipeline(told_gaussian(), StandardScaler()).fit(X, y),
}


def warnings_of_two_values(call, *arguments):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call(*arguments)
    return [each for each in caught if "only two values" in str(each.message)]


@pytest.mark.parametrize("call", GAUSSIAN_CALLS.values(), ids=GAUSSIAN_CALLS)
def test_a_gaussian_y_with_two_values_warns_once_at_the_users_line(call):
    X, y = simulate("binomial", 80, 5, signals=1, size=3)
    (warning,) = warnings_of_two_values(call, X, y + 1)
    assert warning.category is FSRWarning
    assert "1 and 2, and is fitted as a number" in str(warning.message)
    assert 'family="binomial"' in str(warning.message)
    assert (warning.filename, warning.lineno) == (__file__, call.__code__.co_firstlineno)

    y[0] = 0.5  # a third value, which the fold that holds it out does not see
    assert not warnings_of_two_values(call, X, y)


def test_two_values_are_counted_in_any_container_and_only_for_gaussian():
    X, y = simulate("binomial", 80, 5, signals=1, size=3)
    for given in (y.tolist(), y == 1, y[:, None], pd.Series(y, dtype="Int64"), pd.DataFrame(y)):
        assert len(warnings_of_two_values(lasso_path, X, given)) == 1
    for family in ("binomial", "poisson"):
        assert not warnings_of_two_values(lasso_path, X, y, family)
    assert not warnings_of_two_values(FSRSelector(**QUICK).fit, X, y)


def test_the_warning_of_two_values_changes_no_result_or_note():
    X, y = simulate("binomial", 80, 5, signals=1, size=3)

    def results():
        return estimate_fsr(X, y, **QUICK), rank_variables(X, y, replicates=2)

    with pytest.warns(FSRWarning, match="only two values"):
        warned = results()
    with family_settled():
        quiet = results()
    for one, other in zip(warned, quiet, strict=True):
        pd.testing.assert_frame_equal(one.to_frame(), other.to_frame(), check_exact=True)
        assert one.notes == other.notes
        assert not any("two values" in note for note in one.notes)


def test_a_fold_that_fails_does_not_silence_later_calls():
    X, y = simulate("binomial", 80, 5, signals=1, size=3)
    with pytest.warns(FSRWarning), pytest.raises(InputError, match="fold 1 held out"):
        validate_selection(X, y, permutation="unknown")
    assert len(warnings_of_two_values(lasso_path, X, y)) == 1
