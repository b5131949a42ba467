"""Files are judged by their values, and following a message's advice gives the right reading."""

import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from pseudofsr.cli.main import check
from pseudofsr.data.ingest import read_dataset, try_reading
from pseudofsr.data.messages import mended
from pseudofsr.data.new_samples import read_new_samples
from pseudofsr.errors import InputError

N = 80
rng = np.random.default_rng(0)
X, Z, Y = rng.normal(size=(3, N)).round(3)
EVENT = rng.permutation(np.arange(N) % 2)
DAYS = rng.integers(30, 3000, N)
PATIENT = np.arange(N) // 4
TRAIT = (rng.normal(size=N)[PATIENT] + X / 3).round(3)
COX = {"time": "t", "event": "e"}


@pytest.fixture
def follow(write):
    """Read a file that is refused once, with the mends that the refusal proposes."""

    def follow(columns, **settings):
        file = write(columns)
        settings = settings if "time" in settings else {"response": "y", **settings}
        with pytest.raises(InputError) as refused:
            read_dataset(file, **settings)
        for problem in refused.value.problems:
            assert all(f"`{key}: " in str(refused.value) for key in problem.mend)
            settings = mended(settings, problem.mend)
        return read_dataset(file, **settings)

    return follow


def warnings(data):
    return {note.kind: note.items for note in data.notes if note.warning}


@pytest.mark.parametrize(
    "ids",
    [
        PATIENT * 37 % 101,
        [f"K{each:02}" for each in PATIENT],
        [f"Dr {chr(65 + each)}" for each in PATIENT],
    ],
)
@pytest.mark.parametrize(("x", "y"), [(TRAIT, Y), (X, TRAIT)], ids=["predictor", "outcome"])
def test_patients_are_found_under_any_name(follow, read, ids, x, y):
    columns = {"x": x, "kw": ids, "y": y}
    data = follow(columns)
    assert (data.variables, data.subject) == (["x"], list(map(str, ids)))
    assert len(read(columns, dependent_rows="keep").y) == N


def test_rows_of_one_age_are_not_one_patient(read):
    age = rng.permutation(PATIENT + 40)
    assert not warnings(read({"age": age, "x": age + X, "y": age + 2 * Y}))


def test_visits_are_found_in_the_ids(follow, read):
    ids = [f"AB_{each}_V{at % 4}" for at, each in enumerate(PATIENT)]
    assert follow({"sample": ids, "x": TRAIT, "y": Y}).subject == [f"AB_{n}" for n in PATIENT]
    assert "possible_repeats" in warnings(read({"sample": ids, "x": X, "y": Y}))


def test_pairs_are_offered_as_strata_and_not_asserted(follow, read):
    columns = {"patient": np.arange(N) // 2, "x": X, "y": np.resize(["tumour", "normal"], N)}
    with pytest.raises(InputError, match=r"start again in each class.*If they are matched sets"):
        read(columns)
    assert len(set(follow(columns).strata)) == N / 2
    assert len(set(follow(columns | {"patient": PATIENT}).subject)) == N / 4


def test_a_count_of_earlier_events_is_named(read):
    order = np.argsort(Z)
    earlier = (EVENT.reshape(-1, 4).cumsum(axis=1).ravel() - EVENT)[order]
    visit = (np.arange(N) % 4)[order]
    columns = {"id": PATIENT[order], "from": 10 * visit, "t": 10 * visit + 10, "e": EVENT[order]}
    columns |= {"x": X, "k": earlier + 1, "ever": np.where(earlier, "yes", "no"), "visit": visit}
    data = read(columns, start="from", subject="id", **COX)
    assert warnings(data)["event_counter"] == ("k", "ever")


def test_an_entry_time_is_found_under_any_name(follow, read):
    entry = (DAYS * rng.uniform(0.2, 0.9, N)).round()
    columns = {"x": X, "q": entry, "t": DAYS, "e": EVENT}
    data = follow(columns, **COX)
    assert (data.variables, data.y[:, 0].tolist()) == (["x"], entry.tolist())
    assert read(columns, dependent_rows="keep", **COX).variables == ["x", "q"]
    assert read(columns, exclude="q", **COX).variables == ["x"]
    assert not warnings(read(columns | {"q": rng.integers(18, 30, N)}, **COX))


def test_what_was_settled_in_training_does_not_stop_a_cohort(read, write):
    columns = {"x": TRAIT, "ward": PATIENT, "q": DAYS * rng.uniform(0.2, 0.9, N), "t": DAYS}
    data = read(columns | {"e": EVENT}, exclude="q", keep="ward", **COX)
    assert len(read_new_samples(data.recipe, write(columns | {"e": EVENT}), "x", None, True).y) == N


def test_another_endpoint_is_found_with_what_records_it(read):
    relapsed = rng.random(N) < 0.5
    earlier = (DAYS * rng.uniform(0.2, 0.9, N)).round()
    columns = {
        "a": np.where(relapsed, earlier, DAYS),
        "b": 1 * (relapsed | (EVENT == 1)),
        "c": np.where(relapsed, np.resize(["bone", "liver"], N), ""),
        "d": DAYS + rng.integers(0, 900, N),
    }
    data = read(columns | {"x": X, "t": DAYS, "e": EVENT}, **COX)
    assert (data.variables, warnings(data)) == (["x"], {"dropped_endpoint": tuple(columns)})


@pytest.mark.parametrize("names", [["no", "yes"], ["c", "a", "b"]])
def test_the_source_of_the_classes_is_left_out_and_a_marker_is_not(read, names):
    classes = np.argsort(np.argsort(Z)) * len(names) // N
    data = read({"y": np.array(names)[classes], "source": Z, "marker": 12 * classes + X})
    assert data.variables == ["marker"]
    assert warnings(data) == {"dropped_leak": ("source",), "possible_leak": ("marker",)}


def test_events_that_lose_their_time_stop_the_run(read, write):
    columns = {"x": X, "t": np.where(EVENT & (np.arange(N) > 15), "", DAYS), "e": EVENT}
    for missing in ("error", "drop", "median"):
        (problem,) = try_reading(write(columns), missing=missing, **COX).problems
        assert (problem.kind, problem.mend) == ("uneven_loss", {})
    assert "lost_class" in warnings(read(columns, missing="drop", uneven_loss="keep", **COX))


def test_dropping_is_not_proposed_where_it_would_take_a_class(follow, read):
    columns = {"y": EVENT, "x": X, "z": np.where(EVENT & (np.arange(N) > 15), "", Z)}
    for settings in ({}, {"missing": "drop"}):
        data = follow(columns, **settings)
        assert (len(data.y), warnings(data)["uneven_gaps"]) == (N, ("z",))
    columns = {"y": Y, "x": ["", "", *X[2:]], "arm": ["c", "c", *np.resize(["a", "b"], N - 2)]}
    assert warnings(read(columns, missing="drop"))["lost_level"] == ("arm=c",)


def test_a_class_that_one_file_lacks_is_named(read, write):
    sheet = write({"sample": [f"s{at}" for at in range(N)], "y": EVENT}, "sheet.csv")
    rows = [at for at in range(N) if at < 15 or not EVENT[at]]
    data = read({"sample": [f"s{at}" for at in rows], "x": X[rows]}, samples=sheet)
    assert "lost_class" in warnings(data)


def test_a_third_class_is_left_out_of_the_response_alone(follow):
    y, snp = np.where(np.arange(N) < 6, 2, EVENT), np.arange(N) % 3
    data = follow({"y": y, "snp": snp}, family="binomial")
    assert (data.y.tolist(), data.X[:, 0].tolist()) == (EVENT[6:].tolist(), snp[6:].tolist())


def test_values_beyond_a_detection_limit_become_numbers(follow, write):
    level = np.exp(X).round(2)
    cells = np.where(level < 0.5, "<0.5", np.where(level > 4, ">4", level))
    data = follow({"y": Y, "crp": cells})
    assert data.X[:, 0].tolist() == np.where(level < 0.5, 0.25, level.clip(max=4)).tolist()
    new = write({"crp": ["<0.4", "<LOD"], "z": [1, 2]}, "new.csv")
    assert read_new_samples(data.recipe, new, ["crp"]).X[:, 0].tolist() == [0.2, 0.25]


@pytest.mark.parametrize(("mark", "other"), [(".", ","), (",", ".")])
@pytest.mark.parametrize("is_turned", [False, True])
def test_a_limit_in_the_thousands_is_not_read_as_a_fraction(write, mark, other, is_turned):
    def file(limit):
        rows = [["id", "y", "load"], ["a", "1", f"250{mark}5"], ["b", "2", limit], ["c", "4", "80"]]
        rows = zip(*rows, strict=True) if is_turned else rows
        return write("".join("\t".join(row) + "\n" for row in rows))

    orientation = "variables_in_rows" if is_turned else "samples_in_rows"
    settings = {"response": "y", "detection_limit": "limit", "orientation": orientation}
    data = read_dataset(file(f"<1{mark}125"), **settings)
    assert data.X[:, 0].tolist() == [250.5, 1.125, 80]
    with pytest.raises(InputError, match="may be a fraction or lie in the thousands"):
        read_dataset(file(f">10{other}000"), **settings)
    with pytest.raises(InputError, match="may be a fraction or lie in the thousands"):
        read_new_samples(data.recipe, file(f">10{other}000"), ["load"])


def test_a_vital_status_of_events_and_competing_events_alone(read):
    data = read({"t": DAYS, "vital": EVENT, "x": X}, time="t", event="vital", competing=0)
    assert (data.y[:, 1].tolist(), warnings(data)) == ((2 - EVENT).tolist(), {})


def test_a_row_of_many_people_is_not_a_rare_category(read):
    columns = {"y": [0, 1, 0, 1, 1, 0], "site": [*"aabbcd"], "n": [30, 40, 50, 20, 300, 1]}
    assert warnings(read(columns, frequency="n")) == {"rare_category": ("site=d",)}


def test_a_blank_beside_a_mark_means_no(read, write):
    data = read({"y": Y, "x": X, "flag": np.where(EVENT, "Y", "")})
    assert (data.X[:, 1].tolist(), warnings(data)) == (EVENT.tolist(), {"flags": ("flag",)})
    new = write({"x": [1, 2, 3], "flag": ["", "Y", "N"]}, "new.csv")
    assert read_new_samples(data.recipe, new, ["flag=Y"]).X[:, 0].tolist() == [0, 1, 0]


def test_an_arm_that_is_spelt_like_a_gap(tmp_path):
    arm = pd.Categorical(np.resize(["sham", "low", "NA"], N), ["sham", "low", "NA"])
    pd.DataFrame({"y": Y, "arm": arm}).to_stata(tmp_path / "a.dta", write_index=False)
    with pytest.raises(InputError, match=r"`not_missing: \[NA\]`") as refused:
        read_dataset(tmp_path / "a.dta", response="y")
    data = read_dataset(tmp_path / "a.dta", response="y", **refused.value.problems[0].mend)
    assert data.variables == ["arm=low", "arm=NA"]


def test_a_category_named_na_leaves_the_gaps_among_numbers(read):
    columns = {"y": Y, "x": ["NA", *X[1:]], "region": np.resize(["EU", "NA", "AS"], N)}
    assert "spelt_gaps" in warnings(read(columns, missing="median"))
    data = read(columns, missing="median", not_missing="NA")
    assert data.variables == ["x", "region=EU", "region=NA"]


def test_all_problems_come_in_one_message(follow):
    files = {f"file{k}": [f"f{k}-{at}" if at % 2 else "" for at in range(N)] for k in range(3)}
    columns = {"patient": PATIENT, "y": Y, "x": ["n.d.", *X[1:]], "z": ["<-3", *Z[1:]], **files}
    data = follow(columns, missing="median")
    assert (data.variables, len(set(data.subject)), data.X[0, 1]) == (["x", "z"], N / 4, -3)


def test_a_row_of_units(follow):
    data = follow({"y": ["score", *Y], "x": ["mg/dL", *X], "z": ["kg", *Z]})
    assert data.X.tolist() == np.column_stack([X, Z]).tolist()


def test_packed_dates_are_no_times(read):
    with pytest.raises(InputError, match="holds dates, such as 20140101"):
        read({"x": X, "t": 20140101 + np.arange(N) % 28, "e": EVENT}, **COX)
    assert "possible_date" in warnings(read({"x": X, "t": 42000 + DAYS, "e": EVENT}, **COX))


def test_ids_are_found_by_their_values(read, write):
    ids = ["712", *(f"0{at}XY" for at in range(1, N))]
    sheet = write({"case": ids[::-1], "y": Y[::-1]}, "sheet.csv")
    assert read({"x": X, "idx": ids}, samples=sheet).y.tolist() == Y.tolist()


def test_runs_that_the_sheet_does_not_list_are_named(read, write):
    matrix = {"group": [f"Q{at}" for at in range(N)], **{f"run{k}.d": X + k for k in range(6)}}
    sheet = write({"name": list("uvwxyz"), "y": Y[:6]}, "sheet.csv")
    with pytest.raises(InputError, match=r"samples' ids, which are 'run0\.d'"):
        read(matrix, samples=sheet)


WIDE = np.column_stack([X, Z, TRAIT])[:10]


def long_table(rows=range(30)):
    cells = [(f"S{at % 10}", f"OID0{at // 10}", "abc"[at // 10], WIDE.T.flat[at]) for at in rows]
    columns = dict(zip(["who", "code", "assay", "level"], zip(*cells, strict=True), strict=True))
    return columns | {"limit": [at // 10 / 4 for at in rows], "y": [Y[at % 10] for at in rows]}


def test_a_long_table_gives_a_variable_for_each_assay(read, write):
    data = read(long_table())
    assert (data.variables, data.y.tolist()) == (list("abc"), Y[:10].tolist())
    assert data.X.tolist() == WIDE.tolist()
    for new in (long_table(), dict(zip("abc", WIDE.T, strict=True))):
        assert read_new_samples(data.recipe, write(new), "cb").X.tolist() == WIDE[:, :0:-1].tolist()
    one = read_new_samples(data.recipe, write(long_table([3, 13, 23])), "abc")
    assert (one.samples, one.X.tolist()) == (["S3"], WIDE[3:4].tolist())
    with pytest.raises(InputError, match="'c' of 'S9', which has no row"):
        read(long_table(range(29)))
    with pytest.raises(InputError, match="rows 2 and 32 both hold 'a' of 'S0'"):
        read(long_table([*range(30), 0]))
    assert len(read(long_table(), orientation="samples_in_rows", dependent_rows="keep").y) == 30


def test_olinks_wide_export(read, write):
    rows = [
        ["Panel", *"PPP", "P"],
        ["Assay", *"abc", "QC Warning"],
        ["OlinkID", "OID1", "OID2", "OID3", ""],
    ]
    rows += [[f"S{at}", *values, "Pass"] for at, values in enumerate(WIDE)]
    rows += [["CONTROL 1", 1, 2, 3, "Pass"]] * 2 + [["LOD", 1, 1, 1, ""]]
    sheet = write({"SampleID": [f"S{at}" for at in range(10)], "y": Y[:10]}, "sheet.csv")
    data = read("".join(",".join(map(str, row)) + "\n" for row in rows), samples=sheet)
    assert (data.variables, data.X.tolist()) == (list("abc"), WIDE.tolist())


CREATININE = np.exp(X / 3).round(2)


@pytest.mark.parametrize(
    ("changes", "unlike"),
    [
        ({}, None),
        ({"creatinine": CREATININE * 88}, ("creatinine",)),
        ({"creatinine": CREATININE / 88}, ("creatinine",)),
        ({"sex": EVENT * 0 + 2}, ("sex",)),
    ],
)
@pytest.mark.parametrize("n_new", [1, N])
def test_new_samples_are_compared_with_the_training_data(read, write, changes, unlike, n_new):
    data = read({"y": Y, "creatinine": np.exp(Z / 3).round(2), "sex": EVENT})
    columns = {"creatinine": CREATININE, "sex": EVENT} | changes
    new = write({name: values[:n_new] for name, values in columns.items()}, "new.csv")
    found = warnings(read_new_samples(data.recipe, new, data.variables))
    assert found.get("unlike_training") == unlike


@pytest.mark.parametrize("transform", ["log2_plus_1", "log_cpm"])
def test_a_transform_is_not_applied_twice_in_silence(read, write, transform):
    genes = {f"g{at}": rng.poisson(30 * 3**at, N) for at in range(6)}
    data = read({"y": Y, **genes}, transform=transform)
    assert not warnings(read_new_samples(data.recipe, write(genes), ["g1"]))
    logged = write(dict(zip(genes, data.X.T, strict=True)))
    assert "transformed_twice" in warnings(read_new_samples(data.recipe, logged, ["g1"]))


def test_namesakes_must_be_as_many_as_in_training(read, write):
    data = read("y,g,g,g\n1,5,3,2\n2,3,4,9\n4,1,9,1\n")
    assert "namesakes" in warnings(
        read_new_samples(data.recipe, write("g,g,g\n2,4,3\n"), ["g (2)"])
    )
    with pytest.raises(InputError, match="2 columns like 'g', where training had 3"):
        read_new_samples(data.recipe, write("g,g\n2,4\n"), ["g (2)"])


def test_check_shows_the_reading_and_a_command_that_mends_it(write):
    file = write({"patient": PATIENT, "y": Y, "x": ["n.d.", *X[1:]], "one": [1] * N}, "my data.csv")
    result = CliRunner().invoke(check, [str(file), "--response", "y"])
    assert result.exit_code == 1
    assert result.output.count("\nproblem") == 3  # the gap shows once n.d. is one
    _, _, *arguments, _, _ = shlex.split(result.output.splitlines()[-1])
    result = CliRunner().invoke(check, arguments)
    assert result.exit_code == 0
    text = " ".join(result.output.split())
    assert all(part in text for part in ("samples: 80", "one left out: constant", "x predictor"))
    result = CliRunner().invoke(check, [*arguments, "--always", "age"], catch_exceptions=False)
    assert result.exit_code == 1
    assert "'age'" in result.output.partition("\nproblem")[2]
    assert list(file.parent.iterdir()) == [file]
