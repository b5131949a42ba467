import pytest

from pseudofsr.data.ingest import read_dataset
from pseudofsr.errors import InputError

X = [3, 1, 4, 1]


@pytest.fixture
def survival(read):
    return lambda events, times=(5, 0, 2, 9), name="e", **settings: read(
        {"t": times, name: events, "x": X}, time="t", event=name, **settings
    )


@pytest.mark.parametrize(
    ("negative", "positive"),
    [
        (0, 1),
        (1, 2),
        (-1, 1),
        ("no", "yes"),
        ("FALSE", "TRUE"),
        ("control", "case"),
        ("healthy", "cancer"),
        ("ALL", "AML"),
        ("F", "M"),
    ],
)
def test_default_positive_class(read, note, negative, positive):
    data = read({"y": [positive, negative, negative, negative], "x": X})
    assert (data.family, data.y.tolist()) == ("binomial", [1, 0, 0, 0])
    assert note(data, "outcome").items == (str(positive), str(negative))
    assert "binomial" in note(data, "family").message
    assert note(data, "rare_class").warning


@pytest.mark.parametrize(
    ("labels", "setting"),
    [
        (["ALL", "AML"], "all"),
        (["No", "Yes"], False),
        (["Y", "N"], True),
        ([0, 1], False),
        ([1, 2], 1),
        (["1.0", "2.0"], "1.0"),
        ([0.5, 1.5], 0.5),
    ],
)
def test_positive_as_it_may_arrive_from_yaml(read, labels, setting):
    assert read({"y": labels * 2, "x": X}, positive=setting).y.tolist() == [1, 0, 1, 0]


@pytest.mark.parametrize(("header", "setting"), [("2020", 2020), ("Yes", True), ("LPSA ", "lpsa")])
def test_column_names_as_they_may_arrive_from_yaml(read, header, setting):
    assert read({header: [1, 5, 2, 7], "x": X}, response=setting).y.tolist() == [1, 5, 2, 7]


def test_letter_case_of_classes(read):
    assert read({"y": ["aml", "ALL", "AML ", "All"], "x": X}).y.tolist() == [1, 0, 1, 0]


def test_family_can_be_chosen(read):
    data = read({"y": [1, 2, 2, 1], "x": X}, family="gaussian")
    assert (data.family, data.y.tolist()) == ("gaussian", [1, 2, 2, 1])
    assert all(note.kind != "family" for note in data.notes)


@pytest.mark.parametrize(
    ("y", "settings", "message"),
    [
        ([2, 2, 2, 2], {}, "'2' in every row"),
        (["a", "a", "A", "a"], {}, "'a' in every row"),
        (["", "", "", ""], {}, "'y' is empty"),
        (["a", "b", "c", "a"], {}, "3 classes"),
        ([1, 2, 3, 4], {"family": "cox"}, "needs `time` and `event`"),
        ([0, 1, 2, 0], {"family": "binomial"}, "3 classes"),
        (["a", "b", "b", "a"], {"family": "gaussian"}, "`family: binomial`"),
        (["a", "b", "b", "a"], {"positive": "c"}, "`positive` is 'c', but .* 'a', 'b'"),
        ([1, 2, "<3", 4], {}, "'<3' in row 4, column 'y'"),
        ([1, 2, "inf", 4], {}, "infinite value, first in row 4"),
        ([1, 2, "", 4], {}, "never imputed"),
    ],
)
def test_unusable_responses(read, y, settings, message):
    with pytest.raises(InputError, match=message):
        read({"y": y, "x": X}, **settings)


@pytest.mark.parametrize(
    ("event", "censored", "event_value"),
    [
        (1, 0, None),
        ("True", "False", None),
        ("yes", "no", None),
        ("Dead", "Alive", None),
        ("1:DECEASED", "0:LIVING", None),
        (2, 1, 2),
        (0, 1, 0),
        ("DOD", "NED", "dod"),
    ],
)
def test_event_codings(survival, note, event, censored, event_value):
    data = survival([event, event, censored, event], event_value=event_value)
    assert (data.family, data.y.tolist()) == ("cox", [[5, 1], [0, 1], [2, 0], [9, 1]])
    assert data.variables == ["x"]
    assert note(data, "outcome").items == (str(event),)


def test_competing_events_count_as_censored_with_a_warning(survival, note):
    data = survival([0, 1, 2, 1], event_value=1)
    assert data.y[:, 1].tolist() == [0, 1, 0, 1]
    assert note(data, "other_causes").warning


@pytest.mark.parametrize(
    ("events", "options", "message"),
    [
        ([1, 2, 2, 1], {}, "Set `event_value` to the value that means the event happened;"),
        (["A", "B"] * 2, {}, "`event_value`"),
        ([1, 0, 0, 1], {"name": "censored"}, "either may mean the event"),
        ([0, 0, 0, 0], {}, "no events"),
        ([1, 0, 0, 1], {"times": [1, -2, 3, 4]}, "negative time, first -2 in row 3"),
        ([1, 0, 0, 1], {"times": [1, "Inf", 3, 4]}, "infinite"),
        ([1, 0, 0, 1], {"times": ["2020-01-01"] * 4}, "holds dates"),
    ],
)
def test_unusable_survival_data(survival, events, options, message):
    with pytest.raises(InputError, match=message):
        survival(events, **options)


@pytest.mark.parametrize("name", ["os_censored", "PFS_CNSR", "Censored (1=yes)", "alive_at_end"])
def test_a_name_that_suggests_censoring_is_asked_about(write, name):
    file = write(f"x,t,{name}\n1.5,1,0\n2.5,2,1\n0.5,3,1\n3.5,4,0\n")
    with pytest.raises(InputError, match="either may mean the event"):
        read_dataset(file, time="t", event=name)


def test_a_missing_code_in_the_response_or_a_covariate_draws_a_warning(write):
    file = write("x,age,y\n1.5,50,-0.4\n2.5,-999,1.2\n0.5,61,-999\n3.5,47,2.2\n")
    notes = read_dataset(file, response="y", covariates="age").notes
    assert [note.items for note in notes if note.kind == "possible_missing_code"] == [("age", "y")]
