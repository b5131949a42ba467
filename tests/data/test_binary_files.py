import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pseudofsr.data.ingest import read_dataset
from pseudofsr.errors import InputError


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("writer", ["to_excel", "to_parquet"])
def test_gbsg2_in_other_formats(examples, tmp_path, writer):
    path = tmp_path / ("gbsg2.xlsx" if writer == "to_excel" else "gbsg2.parquet")
    getattr(pd.read_csv(examples / "gbsg2.csv"), writer)(path)
    clean = read_dataset(examples / "gbsg2.csv", time="time", event="cens")
    data = read_dataset(path.rename(tmp_path / "misnamed.csv"), time="time", event="cens")
    assert data.variables == clean.variables
    np.testing.assert_array_equal(data.X, clean.X)
    np.testing.assert_array_equal(data.y, clean.y)


def test_workbook_with_a_title_dates_and_numbers_as_text(tmp_path, note):
    day = datetime.date(2020, 1, 5)
    rows = [["Trial"], [], [None, "y", "x", "seen", "ok"]]
    rows += [[None, 1, 0.1, day, True], [None, 2, " 2.5", day, False], [None, 4, 3, day, True]]
    path = save_workbook(tmp_path / "a.xlsx", Notes=[["Read me"]], Data=rows, Empty=[])
    data = read_dataset(path, response="y")
    assert (data.variables, data.samples) == (["x", "ok=TRUE"], ["4", "5", "6"])
    assert data.X.tolist() == [[0.1, 1], [2.5, 0], [3, 1]]
    assert note(data, "dropped_date").items == ("seen",)


def test_several_worksheets_need_a_choice(tmp_path):
    def rows(name):
        return [["y", name], [1, 2], [2, 5], [4, 1]]

    path = save_workbook(tmp_path / "a.xlsx", **{"2023": rows("a"), "2024": rows("b")})
    with pytest.raises(InputError, match="`sheet: 2023`"):
        read_dataset(path, response="y")
    with pytest.raises(InputError, match="has no sheet '2025'"):
        read_dataset(path, response="y", sheet=2025)
    assert read_dataset(path, response="y", sheet=2024).variables == ["b"]


def test_old_workbook(fixtures):
    data = read_dataset(fixtures / "old.xls", response="y")
    assert data.variables == ["x", "ok=TRUE"]
    assert data.X.tolist() == [[0.1, 1], [1 / 3, 0], [7, 1]]


def test_parquet_types(tmp_path, note):
    frame = pd.DataFrame(
        {
            "nested": [{"a": 1, "b": 2}] * 4,
            "y": [1.0, 2, 4, 8],
            "count": pd.array([1, None, 3, 9], dtype="Int64"),
            "grade": pd.Categorical(["lo", "hi", "lo", "hi"], categories=["lo", "hi"]),
            "ok": [True, False, False, True],
            "seen": pd.to_datetime(["2020-01-01", "2020-03-01", "2021-01-01", None]),
            "text": ["0.1", "2", "NA", "5"],
        },
        index=["a", "b", "c", "d"],
    )
    frame.to_parquet(tmp_path / "a.parquet")
    data = read_dataset(tmp_path / "a.parquet", response="y", missing="median")
    assert data.variables == ["count", "grade=hi", "ok=TRUE", "text"]
    assert data.X.T.tolist() == [[1, 3, 3, 9], [0, 1, 0, 1], [1, 0, 0, 1], [0.1, 2, 2, 5]]
    assert data.samples == ["a", "b", "c", "d"]
    assert note(data, "unreadable").items == ("nested",)
    assert note(data, "dropped_date").items == ("seen",)


def test_parquet_with_variables_in_rows(tmp_path):
    frame = pd.DataFrame([[1.0, 2, 4], [5, 3, 9]], index=["y", "g"], columns=["a", "b", "c"])
    frame.to_parquet(tmp_path / "a.parquet")
    data = read_dataset(tmp_path / "a.parquet", response="y", orientation="variables_in_rows")
    assert (data.samples, data.X.T.tolist()) == (["a", "b", "c"], [[5, 3, 9]])


@pytest.mark.filterwarnings("error")
def test_r_data_frame(fixtures, note):
    data = read_dataset(fixtures / "frame.rds", response="y", missing="median")
    assert dict(zip(data.variables, data.X.T.tolist(), strict=True)) == {
        "dose": [1, 2.5, 3, 7, 2],
        "grade=mid": [0, 0, 1, 0, 0],
        "grade=high": [0, 1, 0, 0, 1],
        "smoker=TRUE": [1, 0, 1, 1, 1],
        "town=Nîmes": [0, 1, 0, 1, 0],
        "weight": [70.5, 80, 75.25, 65, 90],
    }
    assert data.samples == list("abcde")
    assert note(data, "dropped_date").items == ("seen",)


def test_r_workspace(fixtures):
    path = fixtures / "several.RData"
    with pytest.raises(InputError, match="several tables: 'plain', 'exprs'"):
        read_dataset(path, response="y")
    with pytest.raises(InputError, match="not a data frame"):
        read_dataset(path, response="y", object="helper")
    assert read_dataset(path, response="y", object="plain").X.T.tolist() == [[3, 2, 1]]
    matrix = read_dataset(path, response="g1", object="exprs", orientation="variables_in_rows")
    assert matrix.X.T.tolist() == [[4, 32, 8, 64], [8, 2, 8, 4]]


def test_expression_set_gives_only_the_phenotypes_asked_for(fixtures):
    path = fixtures / "expression_set.rds"
    assert read_dataset(path, response="status").variables == ["g1", "g2", "g3"]
    data = read_dataset(path, response="status", covariates=["age", "sex"], transform="log2")
    assert data.variables == ["g1", "g2", "g3", "age", "sex=M"]
    assert data.X[:2].tolist() == [[1, 2, 3, 50, 0], [2, 5, 1, 61, 1]]
    assert data.y.tolist() == [1, 0, 1, 0]


def test_a_setting_for_another_format_is_refused(fixtures):
    with pytest.raises(InputError, match="`sheet` does not apply to the R file"):
        read_dataset(fixtures / "frame.rds", response="y", sheet="Data")


@pytest.mark.parametrize("unit", ["s", "ns"])
def test_parquet_durations_are_days(tmp_path, note, unit):
    spans = pd.to_timedelta([36, 240, 48, 96], unit="h").as_unit(unit)
    frame = pd.DataFrame({"followed": spans, "died": [1, 0, 1, 1], "a": [0.5, 1.5, 0.25, 3]})
    frame.to_parquet(tmp_path / "a")
    data = read_dataset(tmp_path / "a", time="followed", event="died")
    assert data.y[:, 0].tolist() == [1.5, 10, 2, 4]
    assert note(data, "durations").items == ("followed",)


@pytest.mark.parametrize("encoding", ["PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY", None])
def test_parquet_text_in_every_encoding(tmp_path, encoding):
    frame = pd.DataFrame({"y": [1.5, 2, 4, 3, 0.5, 7], "arm": ["b", "a", "b", "b", "a", "a"]})
    options = {"use_dictionary": False, "column_encoding": {"arm": encoding}} if encoding else {}
    frame.to_parquet(tmp_path / "a", row_group_size=4, **options)
    assert read_dataset(tmp_path / "a", response="y").X[:, 0].tolist() == [1, 0, 1, 1, 0, 0]


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("last", "last_format", "warns"),
    [(65, "General", True), (65, '0"%"', True), (0.65, "0.0%", False), (0, "General", False)],
)
def test_percentages_among_plain_numbers(tmp_path, turned, last, last_format, warns):
    rows = [["id", "y", "er"], ["s1", 1.5, 0.62], ["s2", 2.5, 0.3], ["s3", 4, 1], ["s4", 3, last]]
    rows = list(zip(*rows, strict=True)) if turned else rows
    book = openpyxl.load_workbook(save_workbook(tmp_path / "a.xlsx", data=rows))
    cells = book.active[3 if turned else "C"][1:]
    for cell, number_format in zip(cells, ["0%", "0%", "0%", last_format], strict=True):
        cell.number_format = number_format
    book.save(tmp_path / "a.xlsx")
    orientation = "variables_in_rows" if turned else "samples_in_rows"
    data = read_dataset(tmp_path / "a.xlsx", response="y", orientation=orientation)
    found = [(n.items, n.warning) for n in data.notes if n.kind == "mixed_percentages"]
    assert found == ([(("er",), True)] if warns else [])
    assert data.X[:, 0].tolist() == [0.62, 0.3, 1, last]
