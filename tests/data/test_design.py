"""Counts, classes, weights, offsets, entry times and subjects: read, stored, and read anew."""

import pickle

import numpy as np
import pytest

from pseudofsr.data.new_samples import read_new_samples
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.store.data import load_dataset, load_recipe, write_dataset

N = 24
rng = np.random.default_rng(0)
X, Y = rng.normal(size=(2, N)).round(3)
W, YEARS = rng.uniform(1, 3, (2, N)).round(2)
COUNTS = rng.poisson(4, N)
EVENT = rng.permutation(np.arange(N) % 2)
TYPES = np.resize(["lung", "Breast", "colon"], N)
PATIENTS = [f"P{at // 2}" for at in range(N)]


def changed(values, row, value):
    return [value if at == row else each for at, each in enumerate(values)]


def test_a_note_is_its_sentence_and_survives_pickling():
    note = pickle.loads(pickle.dumps(Note("gap", "Look.", ["a"], True, "row 2", {"keep": ["a"]})))
    assert (note, note.kind, note.items, note.mend) == ("Look.", "gap", ("a",), {"keep": ["a"]})


def test_whole_numbers_stay_gaussian_unless_there_is_an_exposure(read, note):
    columns = {"y": COUNTS, "x": X, "years": YEARS, "shift": Y}
    assert read(columns).family == "gaussian"
    assert "`family: poisson`" in note(read(columns), "family")
    data = read(columns, exposure="years", offset="shift")
    assert (data.family, data.variables) == ("poisson", ["x"])
    np.testing.assert_allclose(data.offset, np.log(YEARS) + Y)


def test_three_words_are_classes_in_sorted_order(read, write):
    data = read({"y": TYPES, "x": X})
    assert (data.family, data.classes) == ("multinomial", ["Breast", "colon", "lung"])
    assert [data.classes[int(at)] for at in data.y] == list(TYPES)
    new = write({"y": ["LUNG", "colon"], "x": [1, 2]}, "new.csv")
    assert read_new_samples(data.recipe, new, ["x"], with_outcome=True).y.tolist() == [2, 1]
    new = write({"y": ["lung", "skin"], "x": [1, 2]}, "new.csv")
    with pytest.raises(InputError, match="'skin' in row 3"):
        read_new_samples(data.recipe, new, ["x"], with_outcome=True)
    coded = read({"y": np.resize([10, 2, 1], N), "x": X}, family="multinomial")
    assert coded.classes == ["1", "2", "10"]
    assert read({"y": np.where(EVENT, "case", "control"), "x": X}).classes == ["control", "case"]


def test_a_weight_of_zero_is_the_same_as_no_row(read):
    columns = {
        "y": Y,
        "x": changed(X, 5, ""),
        "arm": changed(TYPES, 0, "odd"),
        "w": changed(W, 0, 0),
    }
    data = read(columns, weights="w", missing="median")
    without = read({k: list(v)[1:] for k, v in columns.items()}, weights="w", missing="median")
    assert data.variables == without.variables
    assert (data.X.tolist(), data.weights.tolist()) == (without.X.tolist(), W[1:].tolist())


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        ({"y": changed(COUNTS, 3, -1)}, {"family": "poisson"}, "negative count, first -1 in row 5"),
        ({"y": changed(COUNTS, 3, 0.5)}, {"family": "poisson"}, "fractional count.* row 5"),
        ({"y": changed(TYPES, 3, "skin")}, {}, "only one sample of 'skin', first in row 5"),
        ({"y": TYPES}, {"offset": "w"}, "`offset` has no meaning"),
        ({"w": changed(W, 3, -2)}, {"weights": "w"}, "negative weight, first -2 in row 5"),
        ({"w": changed(W, 3, "")}, {"weights": "w", "missing": "median"}, "missing weight.* row 5"),
        ({"w": changed(W, 3, "heavy")}, {"weights": "w"}, "'heavy' in row 5"),
        ({"w": [0] * N}, {"weights": "w"}, "every weight"),
        ({"y": COUNTS, "w": changed(W, 3, 0)}, {"exposure": "w"}, "exposure, first 0 in row 5"),
        ({}, {"exposure": "w", "family": "gaussian"}, "`exposure` is for counts"),
        ({}, {"start": "w"}, "`start` is for survival data"),
        ({}, {"weights": "y"}, "also the outcome"),
        ({}, {"subject_pattern": "("}, "not a regular expression"),
        ({}, {"subject_pattern": "(.+)_"}, "finds no subject"),
        (
            {"s": changed(W / 9, 3, YEARS[3]), "t": YEARS, "e": EVENT},
            {"start": "s", "time": "t", "event": "e"},
            "late start.* row 5",
        ),
    ],
)
def test_impossible_values_are_refused_with_their_row(read, columns, settings, message):
    with pytest.raises(InputError, match=message):
        read({"y": Y, "x": X, "w": W} | columns, **settings)


def test_the_design_is_stored_and_read_from_new_samples(read, write, tmp_path):
    columns = {"id": PATIENTS, "s": W, "t": W + YEARS, "e": EVENT, "x": X, "w": YEARS, "o": Y}
    data = read(columns, start="s", time="t", event="e", subject="id", weights="w", offset="o")
    assert data.y.tolist() == np.column_stack([W, W + YEARS, EVENT]).tolist()
    assert (data.variables, data.subject) == (["x"], PATIENTS)
    write_dataset(tmp_path, data, {})
    recipe = load_recipe(tmp_path / "recipe.parquet")
    assert recipe == data.recipe
    again = read_new_samples(recipe, tmp_path / "data.csv", ["x"], with_outcome=True)
    for other in (load_dataset(tmp_path), again):
        for field in ("X", "y", "weights", "offset", "subject"):
            np.testing.assert_array_equal(getattr(other, field), getattr(data, field))
    assert read_new_samples(recipe, write({"x": [1], "o": [2]}), ["x"]).offset.tolist() == [2]
    with pytest.raises(InputError, match="`offset` names 'o'"):
        read_new_samples(recipe, write({"x": [1], "z": [2]}), ["x"])


def test_a_sheet_may_have_a_row_for_each_subject(read, write):
    ids = [f"{patient}_V{at % 2}" for at, patient in enumerate(PATIENTS)]
    outcomes = write({"patient": PATIENTS[::-2], "y": Y[::-2]}, "outcomes.csv")
    links = write({"sample": ids, "patient": PATIENTS}, "links.csv")
    for settings in (
        {"samples": [links, outcomes], "subject": "patient"},
        {"samples": outcomes, "subject_pattern": "(.+)_"},
    ):
        data = read({"sample": ids, "x": X}, **settings)
        assert (data.subject, data.y.tolist()) == (PATIENTS, np.repeat(Y[1::2], 2).tolist())
    data = read({"patient": PATIENTS, "x": X}, samples=outcomes, subject="patient")
    assert data.y.tolist() == np.repeat(Y[1::2], 2).tolist()


def test_a_cohort_without_the_column_has_its_subjects_in_its_ids(read, write):
    ids = [f"{at // 2:03}_{at}" for at in range(N)]
    data = read({"sample": ids, "who": PATIENTS, "y": Y, "x": X}, subject="who")
    new = write({"sample": ["7_a", "7_b", "8_a"], "y": Y[:3], "x": X[:3]}, "new.csv")
    assert read_new_samples(data.recipe, new, ["x"], with_outcome=True).subject == ["7", "7", "8"]
