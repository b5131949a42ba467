"""Gaps become expected values: in training rows, folds and new samples alike."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer

from pseudofsr import rank_variables, read_dataset
from pseudofsr.data.new_samples import read_new_samples
from pseudofsr.data.prepare.grouping import Grouping
from pseudofsr.data.prepare.impute import Imputer
from pseudofsr.data.prepare.recipe import fold_matrices
from pseudofsr.errors import InputError
from pseudofsr.store.data import load_dataset, load_recipe, write_dataset


def chain(n, p, seed=0, rho=0.7):
    covariance = rho ** np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
    draws = np.random.default_rng(seed).standard_normal((n, p))
    return draws @ np.linalg.cholesky(covariance).T, covariance


def with_gaps(X, share=0.2, seed=1):
    return np.where(np.random.default_rng(seed).random(X.shape) < share, np.nan, X)


def imputed(X, strata=None, subjects=None):
    X = X.copy()
    grouping = Grouping(strata, subjects)
    Imputer(X, grouping).fill(X, np.arange(X.shape[1]), grouping)
    return X


def cohort(n=300, p=6, seed=0, share=0.2):
    X = chain(n, p + 1, seed)[0]
    frame = pd.DataFrame(np.exp(X[:, :p] / 2)).add_prefix("x")
    frame["stage"] = np.array(["I", "II", "III"])[np.digitize(X[:, p], [-0.5, 0.5])]
    frame = frame.mask(np.isnan(with_gaps(X, share, seed + 1)))
    frame["y"] = X[:, 1] + np.random.default_rng(seed + 2).standard_normal(n)
    frame["centre"] = np.resize(["north", "south"], n)
    return frame.set_axis(pd.Index([f"P{at}" for at in range(n)], name="patient"))


def train(frame, **others):
    usual = {"response": "y", "missing": "impute", "strata": "centre"}
    return read_dataset(frame, **usual | others)


def warned(data):
    return {note.kind: note for note in data.notes if note.warning}


@pytest.mark.parametrize(("n", "p", "error"), [(3000, 10, 0.06), (300, 400, 0.2)])
def test_a_gap_gets_its_conditional_mean_under_the_true_law(n, p, error):
    X, covariance = chain(n, p)
    patchy = with_gaps(X)
    found, errors = imputed(patchy), []
    for row, filled in zip(patchy[:100], found, strict=False):
        gaps = np.isnan(row)
        slopes = np.linalg.solve(covariance[~gaps][:, ~gaps], covariance[~gaps][:, gaps])
        errors += list(filled[gaps] - row[~gaps] @ slopes)
    assert np.sqrt(np.mean(np.square(errors))) < error  # the means themselves vary by 0.8


def test_it_is_as_close_to_the_truth_as_scikit_learns_imputer():
    X = chain(600, 12)[0]
    patchy = with_gaps(X, 0.3)
    theirs = IterativeImputer(max_iter=30, tol=0.05, random_state=0).fit_transform(patchy)
    assert np.mean((imputed(patchy) - X) ** 2) < np.mean((theirs - X) ** 2)


def test_unrelated_columns_lend_nothing_to_a_wide_table():
    patchy = with_gaps(np.random.default_rng(0).standard_normal((100, 2000)))
    by_means = np.where(np.isnan(patchy), np.nanmean(patchy, axis=0), patchy)
    assert np.mean(np.isclose(imputed(patchy), by_means).all(axis=0)) > 0.8


def test_gaps_are_filled_within_their_strata():
    strata = np.arange(400) % 2
    X = np.random.default_rng(0).standard_normal((400, 3)) + np.outer(strata, [10, 0, 0])
    assert np.abs(imputed(with_gaps(X), strata) - X).max() < 4


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(3, 120), st.integers(1, 12), st.floats(0, 0.8), st.integers(0, 999))
def test_fills_stay_in_range_and_follow_units_and_order(n, p, share, seed):
    rng = np.random.default_rng(seed)
    X = np.exp(chain(n, p, seed)[0])
    patchy = with_gaps(X, share, seed)
    patchy[0] = X[0]
    found = imputed(patchy)
    assert (found == patchy)[~np.isnan(patchy)].all()
    assert ((np.nanmin(patchy, axis=0) <= found) & (found <= np.nanmax(patchy, axis=0))).all()
    rows, columns, units = rng.permutation(n), rng.permutation(p), 10.0 ** rng.integers(-6, 6, p)
    other = imputed((patchy * units)[rows][:, columns])
    np.testing.assert_allclose(other, (found * units)[rows][:, columns], rtol=1e-6)


def test_the_outcome_plays_no_part():
    frame = cohort()
    assert train(frame).X.tolist() == train(frame.assign(y=frame["y"].to_numpy()[::-1])).X.tolist()


def test_a_category_gets_its_chances():
    frame = cohort()
    data, whole = train(frame), train(cohort(share=0))
    gaps = frame["stage"].isna().to_numpy()
    assert data.variables[-2:] == ["stage=II", "stage=III"]
    assert np.corrcoef(data.X[gaps, -1], whole.X[gaps, -1])[0, 1] > 0.3
    assert data.filled[-2:].tolist() == [gaps.mean()] * 2


@pytest.mark.parametrize("p", [6, 60])
@pytest.mark.parametrize("transform", ["none", "log2", "log_cpm", "variable_normal_scores"])
def test_new_samples_and_folds_are_filled_as_the_training_rows_are(tmp_path, p, transform):
    frame = cohort(p=p, share=0.1)
    data = train(frame, transform=transform)
    write_dataset(tmp_path, data, {})
    recipe = load_recipe(tmp_path / "recipe.parquet")
    assert load_dataset(tmp_path).filled.tolist() == data.filled.tolist()
    for rows in (np.flatnonzero(frame["x1"].isna())[:1], np.arange(300)):
        new = read_new_samples(recipe, frame.iloc[rows], ["x1", "stage=III"])
        np.testing.assert_allclose(new.X, data.X[rows][:, [1, -1]], rtol=1e-9, atol=1e-12)
    X_train, X_test = fold_matrices(data.X, recipe, np.arange(200), np.arange(200, 300))
    alone = train(frame[:200], transform=transform)
    np.testing.assert_allclose(X_train, alone.X, rtol=1e-9, atol=1e-12)
    unseen = read_new_samples(alone.recipe, frame[200:], alone.variables)
    np.testing.assert_allclose(X_test, unseen.X, rtol=1e-9, atol=1e-12)


def test_a_model_of_complete_data_can_impute_new_samples(tmp_path):
    write_dataset(tmp_path, train(cohort(share=0), missing="error"), {})
    recipe, patchy = load_recipe(tmp_path / "recipe.parquet"), cohort(seed=5)
    with pytest.raises(InputError) as refused:
        read_new_samples(recipe, patchy, ["x2"])
    new = read_new_samples(recipe, patchy, ["x2"], **refused.value.problems[0].mend)
    gaps = patchy["x2"].isna().to_numpy()
    assert np.corrcoef(new.X[gaps, 0], cohort(seed=5, share=0)["x2"][gaps])[0, 1] > 0.5


@pytest.mark.parametrize("missing", ["impute", "median"])
def test_a_column_that_is_empty_or_absent_is_named(missing):
    recipe, frame = train(cohort(), missing=missing).recipe, cohort(seed=3)
    new = read_new_samples(recipe, frame.assign(x2=np.nan), ["x1", "x2"])
    assert (warned(new)["empty_columns"].items, warned(new)["imputed"].items) == (("x2",), ("x1",))
    renamed = frame.rename(columns={"x2": "x2b"})
    if missing == "median":
        with pytest.raises(InputError, match=r"found: 'x2'. Did you mean 'x2b'"):
            read_new_samples(recipe, renamed, ["x1", "x2"])
        return
    lacking = read_new_samples(recipe, renamed, ["x1", "x2"])
    assert lacking.X.tolist() == new.X.tolist()
    assert "Did you mean 'x2b'" in warned(lacking)["absent_columns"]
    with pytest.raises(InputError, match="cannot be found"):
        read_new_samples(recipe, frame.add_prefix("other"), ["x1"])


def test_only_wild_values_do_not_help_to_impute():
    recipe, frame = train(cohort()).recipe, cohort(seed=3)

    def fills(frame):
        return read_new_samples(recipe, frame, ["x1"])

    scaled = fills(frame.assign(x0=1000 * frame["x0"]))
    assert scaled.X.tolist() == fills(frame.drop(columns="x0")).X.tolist()
    assert warned(scaled)["unused_values"].items == ("x0",)
    high = (frame["x0"] > 1.5).to_numpy()
    np.testing.assert_allclose(fills(frame[high]).X, fills(frame).X[high])
    stray = frame.assign(x0=["n.d.", -999, *frame["x0"][2:]])
    np.testing.assert_allclose(fills(stray).X[2:], fills(frame).X[2:])


def test_samples_of_an_unknown_stratum_are_imputed_as_if_there_were_no_strata():
    frame = cohort()
    frame["x0"] += 5 * (frame["centre"] == "north")
    plain = train(frame.drop(columns="centre"), strata=None)
    for new in (frame.drop(columns="centre"), frame.assign(centre="east")):
        found = read_new_samples(train(frame).recipe, new, plain.variables)
        np.testing.assert_allclose(found.X, plain.X)


def test_a_subjects_other_visits_help_and_what_lasts_stays_constant():
    subject = np.arange(400) // 4
    X = 2 * chain(100, 4)[0][subject] + chain(400, 4, 1)[0] * [0, 1, 1, 1]
    patchy = with_gaps(X, 0.3)
    patchy[:4, 0] = np.nan
    found = imputed(patchy, subjects=subject)
    assert np.mean((found - X)[:, 1:] ** 2) < 0.6 * np.mean((imputed(patchy) - X)[:, 1:] ** 2)
    assert not np.ptp(found[:, 0].reshape(-1, 4), axis=1).any()
    assert np.mean(found[:, 0] == X[:, 0]) > 0.95


def test_subjects_serve_in_folds_and_new_samples_too():
    frame = cohort().assign(who=[f"W{at // 3}" for at in range(300)])
    frame["x1"] += frame.index.map(lambda name: int(name[1:]) // 3 % 7)
    data, alone = (train(each, subject="who") for each in (frame, frame[:210]))
    np.testing.assert_allclose(read_new_samples(data.recipe, frame[:9], ["x1"]).X, data.X[:9, [1]])
    X_train, X_test = fold_matrices(data.X, data.recipe, np.arange(210), np.arange(210, 300))
    np.testing.assert_allclose(X_train, alone.X, atol=1e-12)
    unseen = read_new_samples(alone.recipe, frame[210:], alone.variables)
    np.testing.assert_allclose(X_test, unseen.X, atol=1e-12)
    assert np.isfinite(read_new_samples(data.recipe, frame.drop(columns="who"), ["x1"]).X).all()


def test_equal_rows_get_equal_fills():
    found = imputed(np.repeat(with_gaps(chain(301, 11)[0]), 3, axis=0))
    assert found[::3].tolist() == found[1::3].tolist() == found[2::3].tolist()


def test_blocks_fill_each_other_and_a_cohort_may_lack_one():
    frame, whole = cohort(), cohort(seed=4, share=0)
    blocks = {"odd": frame[["x1", "x3", "x5"]], "even": frame[["x0", "x2", "x4", "y", "centre"]]}
    data = read_dataset(blocks=blocks, response="y", missing="impute", strata="centre")
    together = train(frame[[*data.variables, "y", "centre"]])
    np.testing.assert_allclose(data.X, together.X)
    assert len(read_new_samples(data.recipe, [blocks["odd"][9:], blocks["even"]], ["x2"]).X) == 300
    both = read_new_samples(data.recipe, [blocks["odd"][::-1], blocks["even"]], ["x2"])
    np.testing.assert_allclose(both.X[:, 0], data.X[:, data.variables.index("x2")])
    new = read_new_samples(
        data.recipe, whole[blocks["even"].columns], ["x1", "x2"], missing="error"
    )
    assert "block 'odd'" in warned(new)["absent_columns"]
    assert np.corrcoef(new.X[:, 0], whole["x1"])[0, 1] > 0.6


def test_medians_draw_a_warning_where_correlates_could_stand_in():
    frame = cohort()
    note = warned(train(frame, missing="median"))["misleading_medians"]
    assert "misleading_medians" not in warned(train(frame, **note.mend))
    rng = np.random.default_rng(0)
    unrelated = frame.assign(**{name: rng.permutation(frame[name]) for name in frame.columns[:7]})
    assert "misleading_medians" not in warned(train(unrelated, missing="median"))


def test_neighbours_do_not_stand_in_for_a_variable_with_gaps():
    X = chain(1500, 8)[0]
    frame = pd.DataFrame(X).add_prefix("x")
    frame["y"] = X[:, 3] + np.random.default_rng(2).standard_normal(1500)
    frame["x3"] = with_gaps(X[:, 3], 0.3)

    def probable(missing):
        data = read_dataset(frame, response="y", missing=missing)
        ranking = rank_variables(data.X, data.y, replicates=4)
        return np.flatnonzero(ranking.score > 0.9).tolist()

    assert (probable("median"), probable("impute")) == ([2, 3, 4], [3])
