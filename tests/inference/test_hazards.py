"""The test of proportional hazards, against R's survival, and its mend."""

import numpy as np
import pandas as pd
import pytest

from pseudofsr import FSRWarning, InputError, rank_variables, read_dataset
from pseudofsr.inference.hazards import schoenfeld_residuals, trend_p_values
from pseudofsr.model.families import make_response
from pseudofsr.model.rows import Rows
from reference import respond, split_follow_up


def followed(n, late=0.5, seed=0):
    """Column 0 has a log hazard ratio of 0.5 up to time 0.6, and then of `late`."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, 3))
    early, after = (rng.exponential(np.exp(-X @ [each, 0.5, 0])) for each in (0.5, late))
    death, censoring = np.where(early < 0.6, early, 0.6 + after), rng.exponential(5, n)
    return X, np.column_stack([np.minimum(death, censoring), death < censoring])


@pytest.mark.parametrize("design", ["plain", "weights and strata", "start", "offset"])
def test_the_residuals_are_those_of_r(design, glmnet):
    X, y = followed(400)
    rng, arrays = (
        np.random.default_rng(1),
        {"w": np.ones(400), "s": np.zeros(400), "o": np.zeros(400)},
    )
    if design != "plain":
        arrays |= {"w": rng.uniform(0.5, 2, 400), "s": np.arange(400) % 2}
    arrays["o"] = rng.normal(size=400) * (design == "offset")
    start = y[:, 0] * rng.random(400) * (design == "start")
    theirs = glmnet.table(
        "library(survival); f <- coxph(Surv(a, y[, 1], y[, 2]) ~ x + strata(s) + offset(o), "
        "weights = w); r <- residuals(f, 'schoenfeld', weighted = FALSE); "
        "r[order(as.numeric(rownames(r))), ]",
        x=X, y=y, a=start, **arrays,
    )  # fmt: skip
    offset = arrays["o"] if design == "offset" else None
    rows = Rows.from_arrays(400, arrays["s"], None, arrays["w"], offset)
    outcome = np.column_stack([start, y]) if design == "start" else y
    ours = schoenfeld_residuals(X, make_response(outcome, "cox", rows=rows))
    assert np.allclose(ours[np.argsort(y[y[:, 1] > 0, 0])], theirs, atol=0.02)


def test_the_p_values_are_close_to_those_of_cox_zph(glmnet):
    X, y = followed(1500, late=0.3)
    theirs = glmnet.table(
        "library(survival); f <- coxph(Surv(y[, 1], y[, 2]) ~ x[, 1] + x[, 2] + x[, 3]); "
        "cbind(cox.zph(f, transform = ecdf(y[y[, 2] > 0, 1]))$table[1:3, 'p'])",
        x=X, y=y,
    )[:, 0]  # fmt: skip
    ours = trend_p_values(X, make_response(y, "cox"))
    assert theirs[0] < 0.05
    assert np.allclose(np.log(ours), np.log(theirs), rtol=0.1, atol=0.1)


def test_split_follow_up_gives_the_same_test():
    X, y = followed(300, late=0)
    subject, spells = split_follow_up(y, 0.4)
    split = make_response(spells, "cox", rows=Rows.from_arrays(subject.size, None, subject))
    whole = trend_p_values(X, make_response(y, "cox"))
    assert np.allclose(np.log(trend_p_values(X[subject], split)), np.log(whole), atol=0.05)


def test_proportional_hazards_seldom_fail_it():
    rng = np.random.default_rng(0)
    p_values = []
    for _ in range(150):
        X = np.exp(rng.standard_normal((150, 4)) / 2)
        y = np.column_stack([np.zeros(150), respond("cox", X[:, 0] - 1, rng)])
        p_values += trend_p_values(X, make_response(y, "cox")).tolist()
    assert 0.02 < np.mean(np.array(p_values) < 0.05) < 0.08


def test_an_effect_that_reverses_is_named_although_it_is_no_finding():
    X, y = followed(600, late=-0.7)
    with pytest.warns(FSRWarning, match="not proportional"):
        ranking = rank_variables(X, y, "cox", replicates=1)
    (note,) = ranking.notes
    early, late = (float(note.split(words)[0].split()[-1]) for words in (" up to", " afterwards"))
    assert ranking.score[0] < 0.5
    assert note.items == ("x0",)
    assert early > 1.6
    assert late < 0.7
    table = pd.DataFrame(X).add_prefix("x").assign(time=y[:, 0], event=y[:, 1])
    cut = read_dataset(table, time="time", event="event", **note.mend)
    mended = rank_variables(cut.X, cut.y, "cox", replicates=1)
    assert mended.score[0] > 0.99
    assert (mended.hazards.tested, mended.hazards.changing) == (3, [])


def test_a_whole_factor_is_proposed_as_strata():
    X, y = followed(900, late=-0.7)
    X = np.column_stack([X[:, 0] > 0.5, X[:, 0] < -0.5, X[:, 1]])
    with pytest.warns(FSRWarning, match="make 'grade' the `strata`"):
        rank_variables(X, y, "cox", replicates=1, terms=["grade", "grade", "age"], curves="none")


def test_long_codes_stay_apart_in_the_warning():
    X, y = followed(900, late=-0.7)
    X[:, 0] = 202_001 + (X[:, 0] > 0)
    with pytest.warns(FSRWarning, match=r"x0 \(202002 against 202001, p = "):
        rank_variables(X, y, "cox", replicates=1)


def test_carriers_without_an_event_and_few_events_raise_no_alarm():
    X, y = followed(300)
    X[:, 2] = np.isin(np.arange(300), np.flatnonzero(y[:, 1] == 0)[:3])
    assert trend_p_values(X, make_response(y, "cox"))[2] > 0.05
    assert vars(rank_variables(X, y, "cox", replicates=1).hazards) == {"tested": 2, "changing": []}
    assert rank_variables(X[:9, :2], y[:9], "cox", always=[0], replicates=1).hazards is None


def test_calendar_time_is_cut_among_the_events():
    X, y = followed(600, late=-0.7)
    with pytest.warns(FSRWarning, match="up to time 2001.[3-9]"):
        rank_variables(
            X, np.column_stack([[2001] * 600, 2001 + y[:, 0], y[:, 1]]), "cox", replicates=1
        )


def spells():
    times = {"start": [0, 4, 0, 0, 6, 0, 0], "time": [4, 9, 5, 6, 8, 2, 7]}
    return pd.DataFrame(times | {"event": [0, 1, 1, 0, 1, 1, 0], "x": [1, 2, 4, 3, 7, 5, 9]})


def test_a_horizon_censors_later_events_and_drops_later_rows():
    data = read_dataset(spells(), start="start", time="time", event="event", horizon=5)
    assert data.y.tolist() == [[0, 4, 0], [4, 5, 0], [0, 5, 1], [0, 5, 0], [0, 2, 1], [0, 5, 0]]
    assert "2 events" in data.outcome
    assert {"horizon", "dropped_late"} <= {note.kind for note in data.notes}


@pytest.mark.parametrize(
    ("horizon", "message"), [(1, "the first is at 2"), (0, "above 0"), ("5y", "above 0")]
)
def test_a_horizon_that_cannot_be_meant_is_refused(horizon, message):
    with pytest.raises(InputError, match=message):
        read_dataset(spells(), start="start", time="time", event="event", horizon=horizon)


def test_a_horizon_that_cuts_nothing_is_warned_of():
    data = read_dataset(spells(), start="start", time="time", event="event", horizon=1825)
    assert any(note.warning and "cuts nothing" in note for note in data.notes)
