import numpy as np
import pytest
from scipy import stats

from pseudofsr.errors import InputError

Y = [1.5, 2, 4, 3, 9, 7, 8, 1, 6, 5, 0, 2]
X = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8]


@pytest.fixture
def with_column(read):
    """Read twelve rows of y, x and one more column, whose cells repeat as needed."""
    return lambda cells, name="z", **settings: read(
        {"y": Y, "x": X, name: (list(cells) * 12)[:12]}, **settings
    )


@pytest.mark.parametrize(
    ("cells", "dummies"),
    [
        (["T10", "T2", "T1"], ["z=T2", "z=T10"]),
        (["no", "yes", "yes", " YES", "yes."], ["z=yes"]),
        (["I", "II", "II", "ii"], ["z=II"]),
        (["AA", "Aa", "aa"], ["z=Aa", "z=aa"]),
        (["None", "drug"], ["z=None"]),
        (["+", "-"], ["z=-"]),
        (["<50", "50+"], ["z=<50"]),
    ],
)
def test_dummies(with_column, cells, dummies):
    data = with_column(cells)
    assert data.variables == ["x", *dummies]
    assert data.sources == ["x"] + ["z"] * len(dummies)


def test_forced_categories_keep_their_spelling(with_column):
    data = with_column(["250.1", "250.10", "V1"], categorical="z")
    assert data.variables == ["x", "z=250.10", "z=V1"]
    assert data.X[:3, 1:].tolist() == [[0, 0], [1, 0], [0, 1]]


def test_a_lone_category_is_pointed_out(with_column, note):
    assert note(with_column(["male", "female"] * 5 + ["mael", "male"]), "rare_category").items == (
        "z=mael",
    )


@pytest.mark.parametrize("stray", ["n.d.", "#DIV/0!"])
def test_stray_text_is_reported_by_row_and_column(with_column, stray):
    cells = [*Y[:7:-1], stray, *Y[:7]]
    with pytest.raises(InputError, match=f"'{stray}' in row 6, column 'z'.*`na_values"):
        with_column(cells)
    assert with_column(cells, na_values=stray, missing="drop").X.shape == (11, 2)


@pytest.mark.parametrize("form", ["{}%", "${}", "{} mg"])
def test_numbers_with_units_are_neither_ids_nor_categories(with_column, form):
    with pytest.raises(InputError, match="Write plain numbers"):
        with_column(form.format(number) for number in range(12))


def test_free_text_does_not_become_dozens_of_dummies(read):
    remarks = [f"remark {number % 40}" for number in range(48)]
    with pytest.raises(InputError, match=r"40 different texts.*`exclude: \[z\]`"):
        read({"y": Y * 4, "x": X * 4, "z": remarks})


@pytest.mark.parametrize(
    ("name", "cells", "kind"),
    [
        ("who", [f"P{number}" for number in range(12)], "dropped_id"),
        ("HospitalID", [107, 33, 58, 12], "dropped_id"),
        ("n", range(1, 13), "dropped_id"),
        ("seen", ["2020-01-05", "2021-11-30 10:15:00"], "dropped_date"),
        ("seen", ["01/02/2024", "3.4.2024"], "dropped_date"),
        ("seen", ["5-Jan-20", "March 3 2021"], "dropped_date"),
    ],
)
def test_ids_and_dates_are_left_out_with_a_warning(with_column, note, name, cells, kind):
    data = with_column(cells, name)
    assert data.variables == ["x"]
    assert (note(data, kind).items, note(data, kind).warning) == ((name,), True)


@pytest.mark.parametrize(
    ("name", "cells"), [("ID1", X[::-1]), ("lipid", X[::-1]), ("case", [0, 1])]
)
def test_variables_are_not_mistaken_for_ids(with_column, name, cells):
    assert with_column(cells, name).variables == ["x", name]


def test_a_suspected_id_can_be_fitted(with_column):
    assert with_column(range(1, 13), covariates="z").X[:, 1].tolist() == list(range(1, 13))


@pytest.mark.parametrize(
    ("cells", "kind"),
    [([7], "dropped_constant"), (["a"], "dropped_constant"), ([""], "dropped_empty")],
)
def test_columns_without_information(with_column, note, cells, kind):
    data = with_column(cells)
    assert (data.variables, note(data, kind).items) == (["x"], ("z",))


def test_duplicates_are_reported(read, note):
    data = read("y,a,a,b,c\n1,5,2,5,1\n2,3,7,3,2\n4,0,1,-0,4\n")
    assert data.variables == ["a", "a (2)", "b"]
    assert note(data, "duplicate_names").items == ("a (2)",)
    assert note(data, "duplicate_columns").items == ("b = a",)
    assert note(data, "dropped_leak").items == ("c",)


def test_exclude(with_column):
    assert with_column(["<1", 2, ""], exclude=["Z"]).variables == ["x"]
    with pytest.raises(InputError, match="Did you mean 'weight'"):
        with_column(X, "weight", exclude="wieght")
    with pytest.raises(InputError, match="no predictors left"):
        with_column([1], exclude="x")


def test_infinite_values(with_column):
    with pytest.raises(InputError, match=r"infinite values, first in row 3, column 'z'"):
        with_column([1, "-Inf", 2])
    data = with_column([1, "-Inf", 2], na_values=["Inf", "-Inf"], missing="drop")
    assert data.X[:, 1].tolist() == [1, 2] * 4


@pytest.mark.parametrize("gap", ["", "NA", "n/a", "NaN", "#N/A", "NULL", ".", "?", "-", "None"])
def test_missing_values_stop_the_run_with_counts(with_column, gap):
    with pytest.raises(InputError, match=r"row 3, column 'z'.*by column: 'z' 4.*`missing: drop`"):
        with_column([1, gap, 2])


def test_numeric_codes_for_missing(with_column, note):
    assert note(with_column([1, "-999.0", 2]), "possible_missing_code").items == ("z",)
    assert with_column([1, "-999.0", 2], na_values=-999, missing="median").X[1, 1] == 1.5


GAPS = "id,y,x,arm\na,1,,p\nb,2,4,\nc,,100,q\nd,4,1,q\ne,5,2,q\nf,7,9,p\ng,3,5,q\n"


def test_drop(read, note):
    data = read(GAPS, missing="drop")
    assert data.X.T.tolist() == [[1, 2, 9, 5], [1, 1, 0, 1]]
    assert note(data, "dropped_rows").items == ("a", "b", "c")


def test_median_never_imputes_the_response(read, note):
    data = read(GAPS, missing="median")
    assert data.y.tolist() == [1, 2, 4, 5, 7, 3]
    assert data.X[:2].tolist() == [[4, 0], [4, 1]]
    assert note(data, "dropped_rows").items == ("c",)
    assert note(data, "imputed").items == ("x", "arm")


def test_logarithms(with_column):
    with pytest.raises(InputError, match=r"row 2, column 'z' is 0.*`transform: log2_plus_1`"):
        with_column([0, 3], transform="log2")
    data = with_column([0, 3], transform="log2_plus_1")
    assert (data.X[0].tolist(), data.y.tolist()) == ([2, 0], Y)


@pytest.mark.parametrize(("name", "axis"), [("normal_scores", 1), ("variable_normal_scores", 0)])
def test_normal_scores_with_ties(read, name, axis):
    values = np.random.default_rng(1).integers(1, 6, size=(12, 7))
    columns = {"y": Y, **{f"g{at}": column for at, column in enumerate(values.T)}}
    expected = stats.norm.ppf((stats.rankdata(values, axis=axis) - 0.5) / values.shape[axis])
    np.testing.assert_allclose(read(columns, transform=["log2", name]).X, expected, atol=1e-14)


@pytest.mark.parametrize(
    "settings", [{"id": "y"}, {"id": "z", "covariates": "z"}, {"covariates": "y"}]
)
def test_a_column_has_one_role(with_column, settings):
    with pytest.raises(InputError, match="which is also"):
        with_column(X, **settings)
