"""Rows that are one observation are pooled, and no others."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pseudofsr import InputError, rank_variables, validate_selection
from pseudofsr.model.model import Model
from reference import simulate, split_follow_up


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.floats(0.05, 2))
def test_split_follow_up_is_joined_again_in_any_order(seed, step):
    X, y = simulate("cox", 30, 3)
    rows, spells = split_follow_up(y, step * np.median(y[:, 0]))
    order = np.random.default_rng(seed).permutation(rows.size)
    model = Model.from_arrays(X[rows[order]], spells[order], "cox", subject=rows[order])
    patient = rows[order][model.rows.number]
    assert model.rows.subject is None
    assert np.array_equal(model.response.outcome, np.column_stack([np.zeros(30), y[patient]]))
    assert np.allclose(model.design.columns.T * X.std(axis=0) + X.mean(axis=0), X[patient])


@pytest.mark.parametrize("change", ["column", "event", "gap", "strata", "weights", "offset"])
def test_rows_stay_apart_where_anything_happens_between_them(change):
    X, y = simulate("cox", 30, 3)
    rows, spells = split_follow_up(y, y[:, 0].max() / 2)
    X, (second, *_) = X[rows], np.flatnonzero(spells[:, 0] > 0)
    by_row = {"strata": rows % 2, "weights": 1.0 + rows, "offset": np.zeros(rows.size)}
    where = {"column": (X, (second, 2)), "event": (spells, (second - 1, 2))}
    values, place = where.get(change, (by_row.get(change), second))
    if change == "gap":
        spells[second - 1, 1] /= 2
    else:
        values[place] += 1
    assert Model.from_arrays(X, spells, "cox", subject=rows, **by_row).design.n == 31


def specimens(sizes, error, patients=20, p=10):
    """Two specimens of each patient, with a strong signal. `sizes` are their numbers of rows."""
    rng = np.random.default_rng(0)
    specimen = np.repeat(np.arange(2 * patients), np.resize(sizes, 2 * patients))
    X = rng.normal(size=(2 * patients, p))[specimen] * np.sqrt(1 - error)
    X += rng.normal(size=X.shape) * np.sqrt(error) + rng.normal(size=(patients, p))[specimen // 2]
    X[:, 0] += 3 * (specimen % 2)
    return X, np.where(specimen % 2, "tumour", "normal"), specimen // 2


@pytest.mark.parametrize(
    ("sizes", "error", "patients", "key", "samples", "words"),
    [
        ([3], 0.2, 20, "subject", 40, "as alike as technical"),
        ([3], 0.2, 20, "strata", 40, "as alike as technical"),
        ([3], 0.0, 20, "subject", 40, "as alike as technical"),
        ([1, 3], 0.2, 20, "subject", 40, "as alike as technical"),
        ([1, 2, 4, 3, 2], 0.2, 20, "subject", 40, "as alike as technical"),
        ([3], 1.0, 4, "subject", 8, "may be technical"),
        ([3], 1.0, 100, "subject", 600, ""),
        ([2], 1.0, 6, "strata", 24, ""),
        ([1, 2, 4, 3, 2], 1.0, 20, "subject", 96, ""),
        ([1, 2, 4, 3, 2], 0.7, 100, "subject", 480, "as neighbouring visits are"),
    ],
)
def test_replicates(sizes, error, patients, key, samples, words):
    X, y, patient = specimens(sizes, error, patients)
    model = Model.from_arrays(X, y, "binomial", **{key: patient})
    assert model.design.n == samples
    assert [words in note and note.warning for note in model.notes] == [True] * bool(words)


@pytest.mark.parametrize("with_visit", [False, True])
@pytest.mark.parametrize("visits", [3, 6, 9])
def test_runs_of_an_outcome_beside_baseline_columns_are_no_replicates(visits, with_visit):
    subject, visit = np.divmod(np.arange(30 * visits), visits)
    for rng in map(np.random.default_rng, range(10)):
        X = rng.normal(size=(30, 3))[subject]
        y = rng.normal(size=(30, visits)).cumsum(axis=1).ravel() + X[:, 0] > 0
        X = np.column_stack([X, visit, 60 + visit / 4 + X[:, 1]]) if with_visit else X
        model = Model.from_arrays(X, y, "binomial", subject=subject)
        assert model.pooling is None
        assert with_visit or not model.notes


def test_a_chance_tie_between_two_visits_is_no_replicate():
    X, y = simulate("gaussian", 100, 5)
    X[1], y[1] = X[0] + 0.01, y[0]
    assert Model.from_arrays(X, y, "gaussian", subject=np.arange(100) // 5).pooling is None


@pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")
def test_a_users_own_selector_gets_every_row_with_its_samples_values():
    X, y, patient = specimens([3], 0.2)

    def selector(columns, labels):
        assert len(columns) == len(labels) == 120
        assert np.array_equal(columns[::3], columns[1::3])
        return np.abs(np.corrcoef(columns.T, labels == labels[0])[-1, :-1])

    ranking = rank_variables(X, y, "binomial", selector, subject=patient)
    assert ranking.order[0] in ranking.select(0.1)
    assert ranking.order[0] == 0


def test_replicates_on_different_plates_are_refused_and_independent_rows_are_not():
    plate = np.arange(120) % 3
    X, y, patient = specimens([3], 0.2)
    with pytest.raises(InputError, match="lie in different strata"):
        Model.from_arrays(X + plate[:, None], y, "binomial", strata=plate, subject=patient)
    with pytest.raises(InputError, match="such as the plate"):
        Model.from_arrays(np.column_stack([X, plate]), y, "binomial", [10], subject=patient)
    X, y, patient = specimens([3], 1.0)
    model = Model.from_arrays(X + plate[:, None], y, "binomial", strata=plate, subject=patient)
    assert (model.design.n, model.notes) == (120, ())


@pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")
def test_replicates_within_strata_are_validated_as_their_averages_are():
    X, y, patient = specimens([5], 0.2)
    quick = {"replicates": 3, "folds": 4, "ranking": False, "screening": {"repeats": 1}}
    means = X.reshape(40, 5, -1).mean(axis=1)
    expected = validate_selection(means, y[::5], "binomial", strata=patient[::5], **quick)
    found = validate_selection(X, y, "binomial", strata=patient, **quick)
    assert np.allclose(found[["value", "se"]], expected[["value", "se"]], equal_nan=True)
    assert found.value.max() > 0.9
