"""New samples and held-out rows are treated by the training data's recipe, and never change it."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pseudofsr.data.ingest import read_dataset
from pseudofsr.data.new_samples import read_new_samples
from pseudofsr.data.prepare.recipe import fold_matrices
from pseudofsr.errors import InputError
from pseudofsr.store.data import load_dataset, load_recipe, write_dataset

GENES = ["g0", "g1", "g2", "g3", "rare"]
TRANSFORMS = [
    "none",
    "log2_plus_1",
    "log_cpm",
    "normal_scores",
    "variable_normal_scores",
    ["log_cpm", "variable_normal_scores"],
    ["variable_normal_scores", "normal_scores"],
]


def cohort(seed=0, n=30, gaps=True):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.poisson([50, 9, 200, 2], (n, 4)).astype(float), columns=GENES[:4])
    frame["rare"] = (np.arange(n) == 3) * 7.0
    frame["age"] = rng.integers(30, 80, n).astype(float)
    frame["arm"] = rng.choice(["a", "b", "c"], n)
    if gaps:
        frame = frame.mask((rng.random(frame.shape) < 0.1) & (frame.columns != "g2"))
    frame["centre"] = np.resize(["north", "south"], n)
    frame["y"] = np.resize(["case", "control", "control"], n)
    frame.insert(0, "patient", [f"P{seed}-{at}" for at in range(n)])
    return frame


@pytest.fixture
def save(write):
    return lambda frame, name="new.csv": write(frame.to_csv(index=False), name)


@pytest.fixture
def train(save):
    def train(frame=None, **settings):
        usual = {"response": "y", "covariates": "age", "strata": "centre", "missing": "median"}
        return read_dataset(save(cohort() if frame is None else frame, "a.csv"), **usual | settings)

    return train


def test_strata_are_labels_and_not_fitted(train, tmp_path):
    data = train()
    assert data.strata == ["north", "south"] * 15
    assert "centre" not in data.sources
    write_dataset(tmp_path, data, {})
    assert load_dataset(tmp_path).strata == data.strata
    write_dataset(tmp_path, train(strata=None), {})
    assert load_dataset(tmp_path).strata is None


def test_a_stratum_is_never_imputed(train):
    frame = cohort(gaps=False)
    frame.loc[2, "centre"] = None
    assert "P0-2" not in train(frame).samples
    with pytest.raises(InputError, match="'centre' 1"):
        train(frame, missing="error")


@pytest.mark.parametrize(
    ("column", "message"), [("y", "also the outcome"), ("patient", "a stratum of their own")]
)
def test_unusable_strata(train, column, message):
    with pytest.raises(InputError, match=message):
        train(strata=column)


@pytest.mark.parametrize("transform", TRANSFORMS, ids=str)
def test_training_samples_come_back_as_they_were_fitted(train, save, tmp_path, transform):
    data = train(transform=transform, min_present=0.2)
    assert "rare" not in data.variables
    write_dataset(tmp_path, data, {})
    recipe = load_recipe(tmp_path / "recipe.parquet")
    for rows in ([7], [20, 3, 11, 4], range(30)):
        path = save(cohort().iloc[list(rows), ::-1])
        new = read_new_samples(recipe, path, data.variables[::-1], with_outcome=True)
        np.testing.assert_allclose(new.X[:, ::-1], data.X[rows], rtol=1e-14)
        assert new.y.tolist() == data.y[rows].tolist()
        assert new.samples == [data.samples[row] for row in rows]
        assert new.strata == [data.strata[row] for row in rows]


def test_gaps_get_the_training_median_and_category(train, write):
    frame = cohort()
    path = write("g0,arm\nNA,\n1000,B\n2000,b\n", "new.csv")
    new = read_new_samples(train().recipe, path, ["g0", "arm=b", "arm=c"])
    commonest = frame["arm"].mode()[0]
    assert new.X[0].tolist() == [frame["g0"].median(), commonest == "b", commonest == "c"]
    assert (new.X[1].tolist(), new.strata, new.y) == ([1000, 1, 0], None, None)


def test_gaps_stop_new_samples_if_they_would_have_stopped_training(train, write):
    recipe = train(cohort(gaps=False), missing="error").recipe
    path = write("g0,g1\nNA,1\n4,NA\n", "new.csv")
    with pytest.raises(InputError, match="'g0' 1"):
        read_new_samples(recipe, path, ["g0"])
    assert read_new_samples(recipe, path, ["g0"], missing="drop").X.tolist() == [[4]]


def test_new_values_are_placed_among_the_training_values(read, write):
    data = read({"y": [3, 1, 2, 5], "x": [10, 20, 30, 40]}, transform="variable_normal_scores")
    new = read_new_samples(data.recipe, write("x\n25\n-4\n999\n20\n", "new.csv"), ["x"])
    np.testing.assert_allclose(new.X[:, 0], stats.norm.ppf([0.5, 1 / 8, 7 / 8, 3 / 8]), atol=1e-15)


def test_only_what_the_model_and_its_transform_need_is_required(train, save):
    path = save(cohort(1)[["g1", "age"]].dropna())
    assert read_new_samples(train(transform="log2_plus_1").recipe, path, ["g1"]).X.shape[1] == 1
    recipe = train(transform="log_cpm").recipe
    assert read_new_samples(recipe, path, ["age"]).variables == ["age"]
    with pytest.raises(InputError, match=r"4 columns .*'g0', 'g2'.*log_cpm needs all"):
        read_new_samples(recipe, path, ["g1"])
    new = read_new_samples(train().recipe, path, ["age"], optional=["g0", "g1", "arm=b"])
    assert new.variables == ["age", "g1"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("g0,arm,y\n1,d,case\n", "'d' in row 2, column 'arm' is a category that the training"),
        ("g0,arm,y\n<1,a,case\n", "'<1' in row 2, column 'g0'"),
        ("g0,arms,y\n1,a,case\n", "cannot be found: 'arm'. Did you mean 'arms'"),
        ("g0,g0,arm,y\n1,2,a,case\n", "2 columns like 'g0'"),
        ("g0,arm,y\n1,a,ill\n", "holds 'ill' .* training data had 'case', 'control'"),
    ],
)
def test_unusable_new_samples(train, write, text, message):
    with pytest.raises(InputError, match=message):
        read_new_samples(train().recipe, write(text, "b.csv"), ["g0", "arm=b"], with_outcome=True)


def test_an_outside_cohorts_events_are_coded_as_in_training(read, write):
    def events(labels, cells, **settings):
        columns = {"t": [5, 3, 9, 2], "e": labels * 2, "x": [3, 1, 4, 1]}
        recipe = read(columns, time="t", event="e", **settings).recipe
        path = write({"t": [1, 2], "e": cells, "x": [0, 0]}, "new.csv")
        return read_new_samples(recipe, path, ["x"], with_outcome=True).y[:, 1].tolist()

    assert events([1, 2], [1, 1], event_value=2) == [0, 0]
    assert events([0, 1], [0, 1], event_value=0) == [1, 0]
    assert events([0, 1], ["Dead", "Alive"]) == [1, 0]
    with pytest.raises(InputError, match="Use the same labels"):
        events([1, 2], [0, 1], event_value=2)


def test_new_samples_may_be_laid_out_otherwise(save, write):
    frame = cohort(gaps=False)
    first = write("title\n\n" + frame.to_csv(index=False, sep=":"))
    data = read_dataset(first, response="y", covariates="arm", delimiter=":", header_row=3)
    matrix = write(frame.set_index("patient")[GENES].T.to_csv(sep="\t"), "matrix.tsv")
    sheet = save(frame[["patient", "arm", "y"]][::-1], "sheet.csv")
    new = read_new_samples(data.recipe, matrix, ["arm=b", "g2"], sheet, with_outcome=True)
    columns = [data.variables.index(name) for name in new.variables]
    assert (new.X.tolist(), new.y.tolist()) == (data.X[:, columns].tolist(), data.y.tolist())


@pytest.mark.parametrize("transform", TRANSFORMS, ids=str)
def test_a_fold_is_what_its_training_rows_alone_would_give(train, save, transform):
    frame, fitted, held = cohort(), np.arange(10, 30), np.arange(10)
    whole = train(frame, transform=transform)
    X_train, X_test = fold_matrices(whole.X, whole.recipe, fitted, held)
    alone = train(frame.iloc[fitted], transform=transform)
    shared = [whole.variables.index(name) for name in alone.variables]
    np.testing.assert_allclose(X_train[:, shared], alone.X, rtol=1e-14)
    unseen = read_new_samples(alone.recipe, save(frame.iloc[held]), alone.variables)
    np.testing.assert_allclose(X_test[:, shared], unseen.X, rtol=1e-14)


def test_a_fold_applies_the_filter_to_its_training_rows(read):
    data = read(
        {"y": [3, 1, 4, 1, 5, 9], "a": [1, 2, 3, 0, 0, 4], "b": [5, 1, 3, 2, 8, 7]}, min_present=0.6
    )
    X_train, X_test = fold_matrices(data.X, data.recipe, [2, 3, 4, 5], [0, 1])
    assert (X_train.T.tolist(), X_test.tolist()) == ([[0] * 4, [3, 2, 8, 7]], [[0, 5], [0, 1]])


def test_a_code_for_missing_in_new_samples_draws_a_warning(tmp_path):
    cohort(gaps=False).to_csv(tmp_path / "train.csv", index=False)
    recipe = read_dataset(tmp_path / "train.csv", id="patient", response="y").recipe
    new = cohort(1, gaps=False)
    new.loc[2, "age"] = -999
    new.to_csv(tmp_path / "new.csv", index=False)
    for variable, kinds in (("age", ["possible_missing_code"]), ("g0", [])):
        notes = read_new_samples(recipe, tmp_path / "new.csv", [variable]).notes
        assert [note.kind for note in notes if note.warning] == kinds
