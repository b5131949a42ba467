"""What is asked, offered and refused when a file holds causes, frequencies, trials or intervals."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from pseudofsr import InputError, read_dataset, validate_selection
from pseudofsr.data.ingest import try_reading
from pseudofsr.data.messages import mended

RNG = np.random.default_rng(0)
MEASURED = pd.DataFrame(RNG.standard_normal((60, 2)).round(3), columns=["a", "b"])
TIMES = {"time": "months", "event": "status"}


def followed(*statuses):
    return MEASURED.assign(months=np.arange(60) % 17 + 1, status=np.resize(statuses, 60))


def warnings_of(data):
    return {note.kind: note for note in data.notes if note.warning}


def test_three_codes_are_asked_about():
    with pytest.raises(InputError, match=r"What does each mean\?.*`competing`"):
        read_dataset(followed(0, 1, 2), **TIMES)
    (note,) = warnings_of(read_dataset(followed(0, 1, 2), **TIMES, event_value=1)).values()
    data = read_dataset(followed(0, 1, 2), **TIMES, event_value=1, **note.mend)
    assert (data.family, data.y[:3, 1].tolist(), warnings_of(data)) == ("competing", [0, 1, 2], {})
    assert "20 competing" in data.outcome


@pytest.mark.parametrize("word", ["none", ["none"], [], False], ids=str)
def test_censoring_other_causes_takes_the_users_word(word):
    data = read_dataset(followed(0, 1, 2), **TIMES, event_value=1, competing=word)
    assert (data.family, data.y[:3, 1].tolist(), warnings_of(data)) == ("cox", [0, 1, 0], {})


@pytest.mark.parametrize("word", [["death", "relapse"], "death,relapse"], ids=str)
def test_so_does_pooling_them(word):
    table = followed("censored", "death", "relapse")
    assert list(warnings_of(read_dataset(table, **TIMES))) == ["pooled_events"]
    data = read_dataset(table, **TIMES, event_value=word)
    assert (data.y[:3, 1].tolist(), warnings_of(data)) == ([0, 1, 1], {})


def test_a_label_may_hold_a_comma_and_a_horizon_censors_both_causes():
    table = followed("alive", "dead, of cancer", "dead, other", "dead, unknown")
    causes = {"event_value": "dead, of cancer", "competing": ["*other", "*unknown"]}
    data = read_dataset(table, **TIMES, **causes, horizon=3)
    assert data.y[:4].tolist() == [[1, 0], [2, 1], [3, 2], [3, 0]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"competing": 3}, "`competing` is '3', but column 'status' holds '0', '1', '2'"),
        ({"competing": 1, "event_value": 1}, "both"),
        ({"competing": 1}, "not evident"),
        ({"competing": True}, "names the values"),
    ],
)
def test_a_competing_value_that_cannot_be_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        read_dataset(followed(0, 1, 2), **TIMES, **settings)


def cells():
    table = pd.DataFrame(product([0, 1], repeat=4), columns=["smoker", "obese", "male", "ill"])
    return table.assign(count=np.arange(16) * 7 % 23 + 1)


@pytest.mark.parametrize("given", [{}, {"weights": "count"}], ids=str)
def test_a_table_of_frequencies_is_offered_its_setting(given):
    mend = warnings_of(read_dataset(cells(), response="ill", **given))["possible_frequency"].mend
    data = read_dataset(cells(), response="ill", **mended(given, mend))
    assert (data.n_people, data.weights, warnings_of(data)) == (cells()["count"].sum(), None, {})


def test_whole_survey_weights_get_no_warning_and_empty_cells_are_left_out():
    survey = MEASURED.assign(y=np.arange(60) % 2, w=np.arange(60) % 3 + 1)
    assert not warnings_of(read_dataset(survey, response="y", weights="w"))
    data = read_dataset(cells().replace({"count": {8: 0}}), response="ill", frequency="count")
    assert (len(data.y), data.frequency.min()) == (15, 1)


def batches():
    table = MEASURED.assign(sampled=np.arange(60) * 7 % 97 + 5)
    return table.assign(positive=np.random.default_rng(0).binomial(table.sampled, 0.3))


@pytest.mark.parametrize("response", ["positive", "share"])
def test_successes_and_their_shares_are_offered_trials(response):
    table = batches()
    if response == "share":
        table["share"] = (table.pop("positive") / table.sampled).round(4)
    (offer,) = (n for n in read_dataset(table, response=response).notes if n.mend)
    assert (offer.mend, offer.warning) == ({"trials": "sampled"}, response == "share")
    (problem,) = try_reading(table, response=response, family="binomial").problems
    data = read_dataset(table, response=response, family="binomial", **problem.mend)
    assert (data.family, data.y.tolist()) == ("proportion", batches().positive.tolist())


def test_a_column_of_failures_and_whole_percentages_are_warned_of():
    pair = batches().eval("negative = sampled - positive").drop(columns="sampled")
    assert "possible_trials" in warnings_of(read_dataset(pair, response="positive"))
    table = batches().eval("sampled = 100 * sampled")
    assert not warnings_of(read_dataset(table, response="positive", trials="sampled"))
    table["positive"] = np.rint(10_000 * table.positive / table.sampled)
    data = read_dataset(table, response="positive", trials="sampled")
    assert list(warnings_of(data)) == ["possible_percentages"]


def test_one_competing_event_is_warned_of_and_cannot_be_validated():
    data = read_dataset(followed(2, *[0, 1] * 30), **TIMES, event_value=1, competing=2)
    assert list(warnings_of(data)) == ["few_competing_events"]
    with pytest.raises(InputError, match="the only competing event"):
        validate_selection(data.X, data.y, data.family)


def test_blood_pressures_are_no_trials_and_failures_are_a_leak():
    systolic = np.arange(60) * 7 % 61 + 100
    pressures = MEASURED.assign(sbp=systolic, dbp=systolic // 2 + np.arange(60) % 13)
    assert not warnings_of(read_dataset(pressures, response="dbp"))
    table = batches().eval("negative = sampled - positive")
    data = read_dataset(table, response="positive", trials="sampled")
    assert warnings_of(data)["possible_leak"].mend == {"exclude": ["negative"]}


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("count", 2.5, "fractional count, first 2.5 in row 4"),
        ("count", -1, "negative count, first -1 in row 4"),
        ("sampled", 0.5, "fractional count, first 0.5 in row 4"),
        ("sampled", 0, "impossible count, first .* in row 4.*without `trials`"),
        ("positive", 900, "first 900 in row 4.*more successes than"),
        ("positive", 2.5, "first 2.5 in row 4.*whole numbers"),
    ],
)
def test_impossible_counts_are_refused_by_their_row(tmp_path, column, value, message):
    table = batches().assign(count=2).astype(float)
    table.loc[2, column] = value
    table.to_csv(tmp_path / "counts.csv", index=False)
    with pytest.raises(InputError, match=message):
        read_dataset(
            tmp_path / "counts.csv", response="positive", trials="sampled", frequency="count"
        )


def test_shares_that_are_not_of_the_trials_are_refused():
    table = batches().assign(positive=np.linspace(0.1, 0.9, 60).round(4))
    with pytest.raises(InputError, match="No whole number of successes"):
        read_dataset(table, response="positive", trials="sampled")


@pytest.mark.parametrize(("name", "key"), [("left", "exclude"), ("entry", "start")])
def test_the_left_end_of_an_interval_is_never_just_a_start(name, key):
    table = followed(0, 1)
    table[name] = (table.months * np.random.default_rng(0).uniform(0.6, 0.95, 60)).round(1)
    (problem,) = try_reading(table, **TIMES).problems
    assert list(problem.mend) == [key]
    assert f"`start: {name}`" in problem
    assert "unknown time between the two" in problem
