"""The exports of Olink, SomaScan and QIIME, nested R lists, and the corners of typed files."""

import re
import struct
import zipfile

import h5py
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

from pseudofsr.data.ingest import read_dataset
from pseudofsr.data.messages import DataError
from pseudofsr.data.new_samples import read_new_samples
from pseudofsr.errors import InputError

N = 12
RANDOM = np.random.default_rng(5)
X, Y = RANDOM.normal(9, 1, (N, 4)).round(3), RANDOM.normal(size=N).round(2)
IDS = [f"S{at}" for at in range(N)]
CODES = ["OID00001", "OID00002", "OID00003", "OID00004"]
DISTINCT, REPEATED = ["IL6", "TNF", "CCL2", "LEP"], ["IL6", "TNF", "IL6", "LEP"]


def lines(rows, delimiter="\t"):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def predictors(data, path, variables=None):
    return read_new_samples(data.recipe, path, variables or data.variables).X.tolist()


@pytest.fixture
def sheet(write):
    return write({"SampleID": IDS, "y": Y}, "sheet.csv")


def olink_long(assays, n=N, well=("PC", "PLATE_CONTROL"), value="NPX"):
    """Two plates, each with a control well of the same name."""
    rows = [["SampleID", "SampleType", "OlinkID", "Assay", "AssayType", "Count", value, "SampleQC"]]
    wells = [*((name, "SAMPLE") for name in IDS[:n]), well, well]
    for at, (name, kind) in enumerate(wells):
        own, check = X[at % N], "WARN" if at == 1 else "PASS"
        for code, assay, npx in zip(CODES, assays, own, strict=True):
            rows.append([name, kind, code, assay, "assay", int(2**npx), npx, check])
        rows.append([name, kind, "OID00009", "Spike", "ext_ctrl", 50, at, check])
    return lines(rows, ";")


def olink_wide(assays, n=N, footers=("LOD",)):
    rows = [["Panel", *"PPPPPP"], ["Assay", *assays, "Inc Ctrl 1", "QC Warning"]]
    rows += [["OlinkID", *CODES, "OID00009", ""], ["Unit", *["pg/mL"] * 5, ""]]
    rows += [[IDS[at], *X[at], at, "Pass"] for at in range(n)]
    return lines([*rows, *([name, 1, 1, 1, 1, 1, ""] for name in footers)], ";")


@pytest.mark.parametrize("value", ["NPX", "Quantified_value"])
@pytest.mark.parametrize(("assays", "names"), [(DISTINCT, DISTINCT), (REPEATED, CODES)])
def test_olinks_long_export(read, write, sheet, note, assays, names, value):
    data = read(olink_long(assays, value=value), samples=sheet)
    assert (data.variables, data.samples, data.X.tolist()) == (names, IDS, X.tolist())
    assert names == assays or data.labels == assays
    assert note(data, "flagged_samples").items == ("S1",)
    for n in (1, 4, N):
        for new in (olink_long(assays, n, value=value), olink_wide(assays, n)):
            assert predictors(data, write(new, "new.csv")) == X[:n].tolist()


def test_new_olink_samples_may_repeat_an_assay_that_is_not_needed(read, write, sheet):
    new = write(olink_long(REPEATED, 4), "new.csv")
    for training in (olink_long(DISTINCT), olink_wide(DISTINCT)):
        data = read(training, samples=sheet)
        assert predictors(data, new, ["TNF"]) == X[:4, [1]].tolist()
        with pytest.raises(InputError, match="no telling which is which"):
            predictors(data, new, ["IL6"])


@pytest.mark.parametrize("well", [("K", "CONTROL"), ("CONTROL_SAMPLE_AS", "")])
def test_olinks_older_control_wells(read, write, sheet, well):
    data = read(olink_long(DISTINCT, well=well), samples=sheet)
    assert data.samples == IDS
    assert predictors(data, write(olink_long(DISTINCT, 2, well), "new.csv")) == X[:2].tolist()


def test_a_studys_own_controls_are_no_control_wells(read):
    rows = [["SampleID", "SampleType", "OlinkID", "NPX"]]
    for at in range(N):
        kind = ["CASE", "CONTROL"][at % 2]
        rows += [[f"{kind}_SAMPLE_{at}", kind, *pair] for pair in zip(CODES, X[at], strict=True)]
    assert read(lines(rows), response="SampleType").X.tolist() == X.tolist()


def test_a_sample_measured_twice_is_refused(read, sheet):
    with pytest.raises(InputError, match="both hold 'OID00001' of 'S0'"):
        read(olink_long(REPEATED, well=("S0", "SAMPLE")), samples=sheet)


@pytest.mark.parametrize(
    "footer",
    ["MaxLOD", "Plate_LOD", "LLOQ", "ULOQ", "Assay warning", "Lowest quantifiable level"],
)
def test_the_rows_below_olinks_wide_export(read, sheet, footer):
    data = read(olink_wide(DISTINCT, footers=(footer, "Normalization")), samples=sheet)
    assert (data.variables, data.samples, data.X.tolist()) == (DISTINCT, IDS, X.tolist())


def adat(n=N, version="", start="^HEADER"):
    fields = ["PlateId", "SlideId", "SampleId", "SampleType", "NormScale_20", "RowCheck", "Age"]
    fields += ["Sex", "y"]
    reagents = {
        "SeqId": [f"100{at}-1{version}" for at in range(4)],
        "Target": DISTINCT,
        "Organism": ["Human", "Human", "Human", "Mouse"],
        "Type": ["Protein", "Protein", "Spuriomer", "Protein"],
    }
    rows = [[start], ["!Title", '"A study'], ["^TABLE_BEGIN"]]
    rows += [[*[""] * len(fields), name, *cells] for name, cells in reagents.items()]
    rows.append([*fields, *[""] * 5])
    for at in range(n):
        check = "FLAG" if at == 1 else "PASS"
        own = [f"{at + 1:02}", "Sample", X[at, 3] / 9, check, 40 + at * at, "", Y[at]]
        rows.append(["P1", 2584 + at // 4, *own, "", *X[at]])
    for kind in ("Buffer", "QC", "QC", "Calibrator"):
        rows.append(["P1", 2599, kind, kind, 1, "PASS", "", "", "", "", 1, 2, 3, 4])
    return lines(rows)


@pytest.mark.parametrize("start", ["^HEADER", "!Checksum\t0a1b\r\n^HEADER\t\t"])
def test_adat(read, write, note, start):
    data = read(adat(start=start))
    assert (data.variables, data.labels) == (["1000-1", "1001-1"], DISTINCT[:2])
    assert (data.samples[:2], data.X.tolist()) == (["01", "02"], X[:, :2].tolist())
    assert note(data, "flagged_samples").items == ("02",)
    new = read_new_samples(data.recipe, write(adat(1, "_3"), "new.adat"), data.variables)
    assert (new.samples, new.X.tolist()) == (["01"], X[:1, :2].tolist())


def test_adat_with_covariates_from_both_files(read, write):
    ids = [f"{at + 1:02}" for at in range(N)]
    sheet = write({"tube": ids[::-1], "z": Y[::-1], "Sex": "FM" * 6}, "sheet.csv")
    data = read(adat(), response="z", samples=sheet, covariates=["Age", "Sex"], keep=["1003-1"])
    assert sorted(data.variables) == ["1000-1", "1001-1", "1003-1", "Age", "Sex=M"]
    assert data.y.tolist() == Y.tolist()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (adat()[:30], "no \\^TABLE_BEGIN"),
        (adat()[:-5], "row 24, which starts"),
        (adat(0), "no data"),
    ],
)
def test_adat_that_is_cut_short(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("header", ["sample-id", "#SampleID", "#Sample ID", "id", "sample_name"])
def test_qiimes_metadata(read, write, header):
    rows = [["# Filled in by the clinic"], [header, "y", "site", "sex", "age", "diet", "remark"]]
    rows += [["#q2:types", "numeric", "Categorical", "categorical", "numeric"]]
    rows += [["#q2:missing", "", "", "", "", "INSDC:missing"], ["#units", "mm", "", "", "years"]]
    for at in range(N):
        diet = ["fish", "fish", "meat", "not applicable"][at % 4]
        rows.append([IDS[at], Y[at], at % 3 + 9, at % 2, 30 + at * at, diet])
    rows.insert(9, ["#S99", 1, 2, 3])
    sheet = write(lines(rows), "metadata.tsv")
    table = lines([["#OTU ID", *IDS], ["a", *X[:, 0]], ["b", *X[:, 1]]])
    covariates = ["site", "sex", "age", "diet"]
    data = read(table, samples=sheet, covariates=covariates, missing="median")
    assert data.variables == ["a", "b", "site=10", "site=11", "sex", "age", "diet=meat"]
    assert "unmatched_sheet_rows" not in [note.kind for note in data.notes]
    new = read_new_samples(data.recipe, write(table, "new.tsv"), data.variables, samples=sheet)
    assert new.X.tolist() == data.X.tolist()


def test_a_mapping_file_has_comments_but_other_ids_may_start_with_a_hash(read):
    rows = [[f"S{at}", "ab"[at % 2], "uv"[at // 6]] for at in range(N)]
    head = [["#SampleID", "y", "site"], ["#Two", "groups", "here"]]
    assert read(lines([*head, *rows])).samples == IDS
    assert len(read({"id": [f"#{at}" for at in range(N)], "y": Y, "a": X[:, 0]}).y) == N


FRAME = pd.DataFrame(X, columns=DISTINCT)
LEGEND = pd.DataFrame({"length": [1.0, 2, 3, 4], "mass": [4.0, 1, 2, 2]})
PART = {"legend": LEGEND, "gene": FRAME, "y": Y}


@pytest.mark.parametrize(
    ("study", "asked", "mend"),
    [
        (PART, None, "study$gene"),
        (PART, "gene", "study$gene"),
        (PART, "study$genes", "study$gene"),
        ({"train": PART, "test": PART}, None, None),
        ({"train": PART, "test": PART}, "test", "study$test$gene"),
        ({"omics": {"legend": LEGEND, "a$b": FRAME}, "y": Y}, None, "study$omics$a$b"),
    ],
)
def test_the_advice_on_nested_r_lists_works(tmp_path, study, asked, mend):
    rdata.write_rda(path := tmp_path / "study.rda", {"study": study})
    with pytest.raises(DataError) as caught:
        read_dataset(path, response="y", object=asked)
    (problem,) = caught.value.problems
    proposed = re.search(r'`object: "(.*)"`', problem)[1]
    assert problem.mend == ({"object": mend} if mend else {})
    assert mend in (None, proposed)
    data = read_dataset(path, response="y", object=proposed)
    assert (data.X.tolist(), data.y.tolist()) == (X.tolist(), Y.tolist())
    assert predictors(data, path) == X.tolist()


def test_the_advice_on_a_nested_sample_sheet_works(tmp_path, read):
    clinic = pd.DataFrame({"id": IDS, "y": Y})
    rdata.write_rda(path := tmp_path / "s.rda", {"study": {"legend": LEGEND, "clinic": clinic}})
    columns = {"id": IDS, "a": X[:, 0]}
    with pytest.raises(DataError, match="samples_object") as caught:
        read(columns, samples=path, samples_object="clinic")
    assert read(columns, samples=path, **caught.value.problems[0].mend).y.tolist() == Y.tolist()


def test_numbered_categories_in_parquet(tmp_path):
    frame = pd.DataFrame({"y": Y, "site": [2, 10, 30] * 4, "sex": [0, 1] * 6})
    frame = frame.astype({"site": "category", "sex": "category"})
    frame.to_parquet(path := tmp_path / "data.parquet")
    data = read_dataset(path, response="y")
    assert data.variables == ["site=10", "site=30", "sex"]
    frame[:2].to_parquet(path)
    assert predictors(data, path) == data.X[:2].tolist()


def test_open_ranges_of_missing_codes(tmp_path):
    frame = pd.DataFrame({"y": Y, "a": [-5, *X[1:, 0]], "b": [9, 999, *X[2:, 1]]})
    ranges = {"a": [{"lo": -77.0, "hi": -1}], "b": [{"lo": 99, "hi": 7777.0}]}
    pyreadstat.write_sav(frame, str(path := tmp_path / "data.sav"), missing_ranges=ranges)
    highest = np.finfo(float).max  # SPSS writes these for HI and LO
    content = path.read_bytes().replace(struct.pack("d", 7777), struct.pack("d", highest))
    lowest = np.nextafter(-highest, 0)
    path.write_bytes(content.replace(struct.pack("d", -77), struct.pack("d", lowest)))
    assert read_dataset(path, response="y", missing="drop").X.tolist() == X[2:, :2].tolist()


def test_spss_dates_with_missing_codes(tmp_path, note):
    days = np.array([1, 2, 3] * 3 + [1, 2, 99999]) * 86_400.0
    frame = pd.DataFrame({"y": Y, "a": X[:, 0], "day": days, "moment": days + 60})
    pyreadstat.write_sav(
        frame,
        str(path := tmp_path / "data.sav"),
        variable_format={"day": "DATE11", "moment": "DATETIME20"},
        missing_ranges={"day": [99999 * 86_400], "moment": [{"lo": 1e9, "hi": np.inf}]},
    )
    assert note(read_dataset(path, response="y"), "dropped_date").items == ("day", "moment")
    data = read_dataset(path, response="y", categorical=["day"], missing="drop")
    assert (len(data.y), data.variables[1:]) == (N - 1, ["day=1582-10-16", "day=1582-10-17"])


@pytest.mark.parametrize(
    ("save", "shown"),
    [("write_sav", "DTIME11"), ("write_sav", "TIME8"), ("write_xport", "TIME8")],
)
def test_durations_are_not_times_of_day(tmp_path, note, save, shown):
    def saved(frame):
        formats = {"t": shown, "wait": shown, "clock": "TIME8"}
        getattr(pyreadstat, save)(frame, str(tmp_path / "data"), variable_format=formats)
        return tmp_path / "data"

    hours = np.arange(1.0, N + 1)
    frame = pd.DataFrame({"t": hours * 3600, "e": [0.0, 1] * 6, "wait": X[:, 0] * 36_000})
    frame["clock"] = hours * 60
    frame.loc[0, "wait"] = 3600
    data = read_dataset(saved(frame), time="t", event="e")
    np.testing.assert_allclose(data.y[:, 0], hours / 24)
    np.testing.assert_allclose(data.X[:, 0], frame["wait"] / 86_400)
    assert note(data, "dropped_date").items == ("clock",)
    assert predictors(data, saved(frame[:1])) == [[1 / 24]]


def test_h5ad_with_a_categorical_index_and_numbered_parts(tmp_path):
    with h5py.File(path := tmp_path / "data.h5ad", "w") as root:
        root["X"], root["layers/keys"], root["layers/item_0"] = X, ["a/b"], 2 * X
        root["layers"].attrs["encoding-version"] = "0.2.0"
        root["obs/columns"], root["obs/column_0"], root["obs/column_1"] = ["", "y"], IDS, Y
        root["obs"].attrs.update({"df:index": 0, "df:shape": [N, 2]})
        root["var/gene/categories"], root["var/gene/codes"] = DISTINCT[::-1], [3, 2, 1, 0]
        root["var"].attrs.update({"_index": "gene", "column-order": []})
    data = read_dataset(path, response="y", assay="a/b")
    assert (data.variables, data.samples, data.X.tolist()) == (DISTINCT, IDS, (2 * X).tolist())
    assert predictors(data, path) == data.X.tolist()


def test_a_workbook_whose_main_part_has_another_name(tmp_path):
    FRAME.assign(y=Y).to_excel(usual := tmp_path / "usual.xlsx", index=False)
    with zipfile.ZipFile(usual) as old, zipfile.ZipFile(path := tmp_path / "a.xlsx", "w") as new:
        for name in old.namelist():
            content = old.read(name).replace(b"workbook.xml", b"book2.xml")
            new.writestr(name.replace("workbook.xml", "book2.xml"), content)
    assert read_dataset(path, response="y").X.tolist() == X.tolist()
