"""Formats that hold more than a table: R objects, h5ad, SPSS, Stata and SAS."""

import datetime
import decimal

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from pseudofsr.data.ingest import read_dataset
from pseudofsr.errors import InputError

X = [[1, 0, 3], [2, 5, 0], [4, 3, 3], [0, 6, 2]]
Y = [1.5, 2.5, 0.5, 4]
SURVIVAL = [[5, 1], [2, 0], [9, 1], [4, 1]]


@pytest.fixture
def shape(fixtures):
    path = fixtures / "shapes.RData"
    return lambda name, response="y", **more: read_dataset(
        path, object=name, response=response, **more
    )


@pytest.mark.parametrize(
    ("name", "by_position"),
    [
        ("matrix_column", False),
        ("list", True),
        ("genes_in_rows", True),
        ("named", False),
        ("with_phenotypes", False),
    ],
)
def test_matrix_and_outcome_in_r(shape, name, by_position):
    data = shape(name)
    assert (data.X.tolist(), data.y.tolist()) == (X, Y)
    assert any(note.kind == "paired_by_position" for note in data.notes) == by_position


def test_other_parts_of_a_list_are_fitted_only_on_request(shape):
    assert shape("list", covariates="weights").variables == ["V1", "V2", "V3", "weights"]


@pytest.mark.parametrize(
    ("name", "response", "message"),
    [
        ("other_ids", "y", "No column of .* holds the samples' ids"),
        ("other_ids$expr", "y", "No column of .* holds the samples' ids"),
        ("too_short", "y", "4 samples, but the outcome .* 2 values"),
        ("intervals", "os", r"\(start, stop\]"),
    ],
)
def test_r_objects_that_do_not_fit_together(shape, name, response, message):
    with pytest.raises(InputError, match=message):
        shape(name, response)


@pytest.mark.parametrize(("name", "response"), [("surv", "os"), ("glmnet", "y")])
@pytest.mark.parametrize("family", [None, "cox"])
def test_surv_is_the_outcome_and_another_is_not_fitted(shape, name, response, family):
    data = shape(name, response, family=family)
    assert (data.family, data.X.tolist(), data.y.tolist()) == ("cox", X, SURVIVAL)


def test_labels_and_missing_codes_inside_r(shape, note):
    data = shape("labelled", missing="median")
    assert dict(zip(data.variables, data.X.T.tolist(), strict=True)) == {
        "age": [50, 50, 61, 47],
        "stage=high": [1, 0, 1, 1],
        "score": [1, 3, 5, 3],
    }
    assert note(data, "partly_labelled").items == ("score",)
    with pytest.raises(InputError, match="`value_labels: false`"):
        shape("labelled")
    assert shape("labelled", value_labels=False).X[:, 1].tolist() == [2, 1, 9, 2]


@pytest.mark.parametrize(
    ("file", "settings"),
    [
        ("matrix_and_phenotypes.RData", {}),
        ("experiments.RData", {"object": "plain"}),
        ("experiments.RData", {"object": "ranged"}),
        ("experiment.h5ad.xz", {}),
        ("table.sas7bdat.gz", {}),
    ],
)
def test_container(fixtures, file, settings):
    data = read_dataset(fixtures / file, response="y", **settings)
    assert (data.variables, data.X.tolist(), data.y.tolist()) == (["g1", "g2", "g3"], X, Y)


@pytest.mark.parametrize(
    ("file", "settings", "factor"),
    [
        ("experiments.RData", {"object": "plain", "assay": "double"}, 2),
        ("experiments.RData", {"object": "ranged"}, 1),
        ("experiment.h5ad.xz", {"assay": "double"}, 2),
        ("experiment.h5ad.xz", {"assay": "by_column"}, 2),
    ],
)
def test_assay_names_and_covariates_can_be_chosen(fixtures, file, settings, factor):
    more = {"variable_names": "symbol", "covariates": "sex"}
    data = read_dataset(fixtures / file, response="y", **settings, **more)
    assert (data.variables, data.samples[0]) == (["TP53", "MYC", "EGFR", "sex=F"], "s1")
    assert data.X[1].tolist() == [2 * factor, 5 * factor, 0, 1]


def test_h5ad_phenotypes_of_every_type(fixtures, note):
    path = fixtures / "experiment.h5ad.xz"
    data = read_dataset(path, response="y", covariates=["age", "smoker"], missing="median")
    assert data.X[:, 3:].T.tolist() == [[50, 50, 61, 47], [1, 0, 1, 1]]
    assert (data.labels[0], note(data, "assay").items) == ("TP53", ("X",))


def test_other_hdf5_is_named(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["matrix/data"] = [1]
    with pytest.raises(InputError, match=r"HDF5 file.*write_h5ad"):
        read_dataset(tmp_path / "a.h5", response="y")


@pytest.mark.parametrize("kind", ["sav", "zsav", "dta", "old dta"])
def test_spss_and_stata(tmp_path, note, kind):
    frame = pd.DataFrame(
        {
            "t": [5.0, 2, 9, 4],
            "e": [2, 1, 2, 2],
            "arm": [3, 1, 2, 1],
            "age": [50.0, -9, 61, 47],
            "seen": [datetime.date(2020, 1, day) for day in (1, 5, 3, 2)],
        }
    )
    labels = {"e": {1: "Alive", 2: "Dead"}, "arm": {1: "placebo", 2: "low", 3: "high"}}
    options = {"variable_value_labels": labels, "column_labels": {"age": "Age at entry"}}
    path = tmp_path / "misnamed.csv"
    if kind.endswith("sav"):
        gaps = {"age": [{"lo": -9, "hi": -1}]}
        pyreadstat.write_sav(frame, path, compress=kind == "zsav", missing_ranges=gaps, **options)
    else:
        frame["age"] = [50.0, "a", 61.0, 47.0]
        version = 12 if kind == "old dta" else 15
        pyreadstat.write_dta(
            frame, path, version=version, missing_user_values={"age": ["a"]}, **options
        )
    for event_value in (None, 2, "dead"):
        data = read_dataset(path, time="t", event="e", missing="median", event_value=event_value)
        assert data.y.tolist() == SURVIVAL
    assert data.variables == ["arm=low", "arm=high", "age"]
    assert data.X.T.tolist() == [[0, 0, 1, 0], [1, 0, 0, 0], [50, 50, 61, 47]]
    assert (data.labels[2], note(data, "dropped_date").items) == ("Age at entry", ("seen",))


def test_sas_transport(tmp_path):
    pyreadstat.write_xport(pd.DataFrame(X, columns=list("abc")).assign(y=Y), tmp_path / "a.xpt")
    assert read_dataset(tmp_path / "a.xpt", response="y").X.tolist() == X


@pytest.mark.parametrize(
    ("index", "samples"),
    [
        (pd.Index([17, 4, 99, 23]), ["17", "4", "99", "23"]),
        (pd.Index([17, 4, 99, 23], name="animal tag"), ["17", "4", "99", "23"]),
        (pd.RangeIndex(1, 5, name="who"), ["1", "2", "3", "4"]),
        (pd.RangeIndex(100, 140, 10, name="who"), ["100", "110", "120", "130"]),
        (pd.Index([0, 1, 0, 1]), ["1", "2", "3", "4"]),
    ],
)
def test_a_pandas_index_names_the_samples(tmp_path, index, samples):
    pd.DataFrame({"y": Y, "x": [3, 1, 4, 1]}, index=index).to_parquet(tmp_path / "a.parquet")
    data = read_dataset(tmp_path / "a.parquet", response="y")
    assert (data.variables, data.samples) == (["x"], samples)


def test_parquet_singles_decimals_and_bytes(tmp_path, note):
    columns = {
        "y": Y,
        "single": np.array([1, -99.9, 2, 6], dtype=np.float32),
        "exact": [decimal.Decimal(text) for text in ("6.360", "1.000", "2.500", "3.125")],
        "bytes": [b"\xff\xfe"] * 4,
    }
    pq.write_table(pa.table(columns), tmp_path / "a.parquet")
    settings = {"na_values": -99.9, "missing": "median", "decimal": ","}
    data = read_dataset(tmp_path / "a.parquet", response="y", **settings)
    assert data.X.T.tolist() == [[1, 2, 2, 6], [6.36, 1, 2.5, 3.125]]
    assert note(data, "unreadable").items == ("bytes",)


def test_formulas_without_saved_values_draw_a_warning(tmp_path, note):
    book = openpyxl.Workbook()
    for row in [["y", "x", "twice"], *([y, x[0], "=2*B2"] for y, x in zip(Y, X, strict=True))]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    unsaved = note(read_dataset(tmp_path / "a.xlsx", response="y"), "unsaved_formulas")
    assert (unsaved.items, unsaved.warning) == (("C2", "C3", "C4", "C5"), True)


@pytest.mark.parametrize("labelled", [("1", "2", "3A", "3B"), ("1", "2")])
def test_spss_codes_with_letters_among_numbered_ones(tmp_path, labelled):
    codes = ["1", "2", "3A", "3B"] * 5
    labels = {code: f"stage {code}" for code in labelled}
    frame = pd.DataFrame({"y": np.sqrt(np.arange(20)), "extent": codes})
    pyreadstat.write_sav(frame, tmp_path / "a.sav", variable_value_labels={"extent": labels})
    data = read_dataset(tmp_path / "a.sav", response="y")
    assert data.X.tolist() == [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]] * 5
    assert data.variables[-1].endswith(labels.get("3B", "3B"))
