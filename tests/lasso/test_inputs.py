"""What the Python interface accepts, and how it refuses the rest."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from pseudofsr import FSRWarning, InputError, estimate_fsr, lasso_path
from pseudofsr.model.families import Cox
from reference import simulate

X, Y = simulate("gaussian", 30, 4)
SURVIVAL = simulate("cox", 30, 4)[1]
# A centre of two patients, neither of whom has an event.
WITH_CENTRE = np.column_stack([X, np.isin(range(30), np.flatnonzero(SURVIVAL[:, 1] == 0)[:2])])


def with_value(array, index, value):
    changed = array.copy()
    changed[index] = value
    return changed


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"X": with_value(X, (3, 2), np.nan)}, "nan in row 3, column 2"),
        ({"X": with_value(X, (5, 1), np.inf)}, "inf in row 5, column 1"),
        ({"X": pd.DataFrame(X).assign(sex="f")}, "only numbers"),
        ({"X": X[:, 0]}, "samples by variables"),
        ({"X": 0 * X}, "Every column of X is constant"),
        ({"y": Y[1:]}, "30 samples and y has 29"),
        ({"y": 0 * Y}, "constant"),
        ({"y": with_value(Y, 4, np.nan)}, "nan in row 4"),
        ({"X": pd.DataFrame(X), "y": pd.Series(Y)[::-1]}, "different order"),
        ({"family": "gamma"}, "`family` must be"),
        ({"family": "binomial", "y": np.arange(30) % 3}, "exactly two classes"),
        ({"family": "binomial", "y": with_value(0 * Y, 2, np.nan)}, "missing"),
        ({"family": "cox"}, "two columns"),
        ({"family": "cox", "y": SURVIVAL[:, ::-1]}, "time, event, in that order"),
        ({"family": "cox", "y": SURVIVAL * [1, 0]}, "no events"),
        ({"family": "cox", "y": SURVIVAL * [-1, 1]}, "negative"),
        (
            {"family": "cox", "y": pd.DataFrame(SURVIVAL, columns=["t", "censored"])},
            "did not happen",
        ),
        ({"family": "cox", "X": WITH_CENTRE, "y": SURVIVAL, "always": [0, 4]}, "holds column 4,"),
        ({"family": "binomial", "X": WITH_CENTRE, "y": SURVIVAL[:, 1], "always": [4]}, "infinite"),
        ({"family": "cox", "y": SURVIVAL * [0, 1] + [20140131, 0]}, "length of follow-up"),
        ({"family": "cox", "y": (np.arange(30).astype("M8[D]"), Y > 3)}, "length of follow-up"),
        ({"lambdas": [0.1, 0]}, "positive"),
        ({"l1_ratio": 0}, "`l1_ratio`"),
        ({"always": [4]}, "positions from 0 to 3"),
        ({"always": [0, 1, 2, 3]}, "nothing to select"),
        ({"X": X[:, [0, 0, 1]], "always": [0, 1]}, "combinations of one another"),
        ({"family": "binomial", "y": X[:, 0] > X[:, 0].mean(), "always": [0]}, "perfectly"),
        ({"X": pd.DataFrame(X, columns=["age", "b", "c", "d"]), "always": ["agee"]}, "mean 'age'"),
        ({"replicates": 0}, "`replicates`"),
        ({"replicates": 10**9}, "`replicates`"),
        ({"permutation": "both"}, "`permutation`"),
        ({"screening": {"method": "cv", "fold": 5}}, "Did you mean `folds`"),
        ({"screening": {"method": "fixed"}}, "needs `variables`"),
        ({"screening": {"method": "fixed", "variables": [True, False]}}, "names or positions"),
        ({"family": "binomial", "y": np.arange(30) == 0}, "too few to cross-validate"),
    ],
)
def test_bad_input_is_refused_in_words(arguments, message):
    with pytest.raises(InputError, match=message):
        estimate_fsr(**{"X": X, "y": Y, **arguments})


def test_survival_outcomes_in_every_usual_form():
    time, event = SURVIVAL.T
    expected = lasso_path(X, SURVIVAL, "cox").coef
    for y in (
        pd.DataFrame({"Event": event, "time": time}),
        pd.DataFrame({"days": time, "dead": event}),
        np.rec.fromarrays([event == 1, time], names="status,days"),
        np.rec.fromarrays([event == 1, time], names="censor,days"),
        SURVIVAL.tolist(),
    ):
        assert np.array_equal(lasso_path(X, y, "cox").coef, expected)


def test_durations_are_read_as_days():
    y = pd.DataFrame({"time": pd.to_timedelta(SURVIVAL[:, 0], "D"), "event": SURVIVAL[:, 1]})
    with pytest.warns(FSRWarning, match="read as days"):
        assert np.allclose(Cox.read(y), SURVIVAL)


def test_the_label_that_sorts_last_is_positive():
    high = X[:, 0] + Y > np.median(X[:, 0] + Y)
    words = lasso_path(X, np.where(high, "yes", "no"), "binomial")
    assert "binomial for 'yes'" in repr(words)
    assert np.array_equal(words.coef, lasso_path(X, high, "binomial").coef)


def test_inputs_are_left_alone_and_lambdas_are_sorted():
    frozen, grid = X.copy(), np.array([0.01, 0.5, 0.1])
    frozen.flags.writeable = grid.flags.writeable = False
    assert lasso_path(frozen, Y, lambdas=grid).lambdas.tolist() == [0.5, 0.1, 0.01]


def test_a_frame_keeps_its_names():
    path = lasso_path(pd.DataFrame(X, columns=list("abcd")), Y, always=["c"])
    frame = path.to_frame()
    assert list(frame) == ["step", "lambda", "variable", "coefficient"]
    assert frame.query("step == 1").variable.tolist() == ["c"]
    assert frame.query("step == 100").coefficient.tolist() == path.coef[-1].tolist()
    assert "100 lambdas" in repr(path)


def test_families_need_numpy_alone():
    code = "import sys, pseudofsr.model.families; assert not {'numba', 'scipy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_fitting_imports_no_heavy_library():
    code = (
        "import sys, pseudofsr; assert 'numba' not in sys.modules; pseudofsr.estimate_fsr; "
        "assert not {'sklearn', 'lifelines', 'pandas', 'snakemake'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
