"""Ids, leaks and dependent rows are caught, and real predictors that resemble them are not."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pseudofsr.errors import InputError

N = 40
rng = np.random.default_rng(0)
NOISE, OTHER = rng.normal(size=(2, N)).round(3)
DAYS = rng.choice(np.arange(30, 3000), N, replace=False)
MONTHS = (DAYS / 30.4).round(1)
EVENT = rng.permutation(np.arange(N) % 2)
COUNTS = rng.choice(np.arange(100, 9000), (5, N), replace=False)


@pytest.fixture
def cox(read):
    def cox(columns, **settings):
        usual = {"months": MONTHS, "e": EVENT, "x": NOISE}
        return read(columns | usual, time="months", event="e", **settings)

    return cox


def kinds(data):
    return {note.kind for note in data.notes}


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("id", np.arange(N) // 2),
        ("PatientID", np.arange(N) // 8),
        ("subject", [f"P{at // 4}" for at in range(N)]),
        ("pid", np.arange(N) // 2 * 7),
        ("IID", 100 + np.arange(N) // 2),
        ("USUBJID", [f"A-{min(at, N - 2)}" for at in range(N)]),
    ],
)
def test_repeated_ids_stop_the_run(cox, note, name, ids):
    for extra in ({}, {"exclude": name}, {"id": name}):
        with pytest.raises(InputError, match=r"not independent.*`dependent_rows: keep`"):
            cox({name: ids}, **extra)
    data = cox({name: ids}, dependent_rows="keep")
    assert (len(data.y), note(data, "duplicate_ids").warning) == (N, True)


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("subject", ["healthy", "CD", "UC"]),
        ("sample", ["blood", "skin", "gut"]),
        ("site_id", [4, 7, 9]),
    ],
)
def test_groups_are_not_repeated_patients(cox, name, cells):
    assert len(cox({name: np.resize(cells, N)}).y) == N


def test_repeats_in_the_sheet_count_unless_they_are_the_strata(read, write):
    ids = [f"s{at}" for at in range(N)]
    sheet = write({"sample": ids, "patient": np.arange(N) // 2, "y": OTHER}, "sheet.csv")
    with pytest.raises(InputError, match=r"'patient' of .*sheet\.csv repeat"):
        read({"sample": ids, "x": NOISE}, samples=sheet)
    assert len(set(read({"sample": ids, "x": NOISE}, samples=sheet, strata="patient").strata)) == 20


def test_only_rows_with_an_outcome_can_repeat(read):
    y = [value if at % 2 else "" for at, value in enumerate(OTHER)]
    assert len(read({"id": np.arange(N) // 2, "y": y, "x": NOISE}, missing="drop").y) == N / 2


@pytest.mark.parametrize("name", ["start", "tstart", "entry_time"])
def test_intervals_stop_the_run(cox, name):
    starts = (MONTHS * np.resize([0, 0.5], N)).round(1)
    with pytest.raises(InputError, match=r"\(start, stop\].*`dependent_rows: keep`"):
        cox({name: starts})
    assert name in cox({name: starts}, dependent_rows="keep").variables
    assert name in cox({name: 2000 + np.arange(N) % 7}).variables  # a calendar year


def test_identical_rows_without_ids_draw_a_warning(read, note):
    data = read(
        {
            "y": [*OTHER, OTHER[0]],
            "a": [*NOISE, NOISE[0]],
            "b": [*DAYS, DAYS[0]],
            "c": [*COUNTS[0], COUNTS[0, 0]],
        }
    )
    assert note(data, "duplicate_rows").items == ("42 = 2",)
    assert "duplicate_rows" not in kinds(read({"y": EVENT, "a": np.arange(N) % 3}))


@pytest.mark.parametrize(
    "cells",
    [
        DAYS,
        DAYS // 365,
        -np.log(DAYS).round(2),
        np.where(EVENT, DAYS, "NA"),
        1 * (np.median(DAYS) < DAYS),
        np.array(["short", "medium", "long"])[DAYS // 1000],
        np.where(EVENT, np.resize(["heart", "lung", "liver"], N), ""),
        1 - EVENT,
        np.where(EVENT, "gone", "here"),
    ],
    ids=[
        "days",
        "years",
        "falling",
        "with gaps",
        "halves",
        "bins",
        "cause",
        "reversed",
        "event in words",
    ],
)
def test_functions_of_the_outcome_are_left_out(cox, note, cells):
    data = cox({"z": cells})
    assert (data.variables, note(data, "dropped_leak").items) == (["x"], ("z",))
    assert "z" in cox({"z": cells}, keep="z", missing="median").sources


@pytest.mark.parametrize(
    ("y", "marker"),
    [
        (EVENT, 10 * EVENT + NOISE),
        (np.arange(N) % 3, np.arange(N) % 3 * 10 + NOISE),
        (20 * EVENT + NOISE, EVENT),
        (OTHER, OTHER + NOISE / 5),
        (OTHER, 1 * (OTHER.max() == OTHER)),
    ],
    ids=["separating", "ordering", "huge effect", "close", "one carrier"],
)
def test_strong_predictors_are_fitted(read, y, marker):
    assert read({"y": y, "marker": marker}).variables == ["marker"]


def test_a_near_copy_or_a_finer_class_is_fitted_with_a_warning(read, note):
    assert note(read({"y": OTHER, "z": OTHER + NOISE / 30}), "copies_outcome").items == ("z",)
    subtype = [f"{'ab'[e]}{at % 3}" for at, e in enumerate(EVENT)]
    assert note(read({"y": EVENT, "z": subtype}), "possible_leak").items == ("z",)


@settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(seed=st.integers(0, 10**6), n=st.integers(8, 30), is_binary=st.booleans())
def test_unrelated_counts_and_mutations_are_never_left_out(read, seed, n, is_binary):
    rng = np.random.default_rng(seed)
    X = rng.poisson(rng.choice([0.1, 1, 500], 100), (n, 100))
    y = np.arange(n) % 2 if is_binary else rng.normal(size=n)
    data = read({"y": y, **{f"g{at}": x for at, x in enumerate(X.T)}})
    assert len(data.variables) == np.count_nonzero(np.ptp(X, axis=0))


ENDPOINTS = [
    *("DFS_MONTHS", "PFI.time", "DSS", "days_to_last_followup", "Overall Survival (Months)"),
    *("vital_status", "cause_of_death", "relapse", "time to progression", "futime", "rtime"),
]
LOOKALIKES = [
    *("OS9", "EFS", "DEAD_at", "BCR", "FU", "survivin", "recurrence_score", "prior_relapse"),
    *("Programmed cell death 1", "smoking_status", "disease_duration", "age", "days_to_birth"),
    *("PID1", "Id2", "BID", "lipid"),
]


def test_other_endpoints_are_left_out_by_name(cox, note):
    values = np.random.default_rng(1).integers(0, 900, (len(ENDPOINTS + LOOKALIKES), N))
    columns = dict(zip(ENDPOINTS + LOOKALIKES, values, strict=True))
    data = cox(columns)
    assert data.variables == [*LOOKALIKES, "x"]
    assert note(data, "dropped_endpoint").items == tuple(ENDPOINTS)
    assert cox(columns, keep="DFS*").variables[0] == "DFS_MONTHS"


def test_a_lone_word_is_an_endpoint_only_beside_another(read):
    columns = {"time": DAYS, "OS_MONTHS": COUNTS[0], "x": NOISE}
    assert read(columns | {"y": OTHER}).variables == ["time", "x"]
    assert read(columns | {"DEATH_EVENT": EVENT}, response="DEATH_EVENT").variables == ["x"]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("pid", COUNTS[0]),
        ("SEQN", COUNTS[0]),
        ("patno", COUNTS[0]),
        ("FID", COUNTS[0] % 12),
        ("family_id", COUNTS[0] % 12),
        ("nr", 1001 + np.argsort(DAYS[::-1])),
    ],
)
def test_numeric_ids(cox, note, name, cells):
    data = cox({name: cells})
    assert (data.variables, note(data, "dropped_id").items) == (["x"], (name,))
    assert cox({name: cells}, keep=name).variables == [name, "x"]


@pytest.mark.parametrize(
    ("name", "cells"),
    [("pid", OTHER), ("PID", EVENT[::-1]), ("platelets", COUNTS[0]), ("year", 1980 + np.arange(N))],
)
def test_measurements_are_not_ids(cox, name, cells):
    assert cox({name: cells}).variables == [name, "x"]


@pytest.mark.parametrize(
    ("name", "cells"), [("labcode", COUNTS[0]), ("who", [f"P{at // 2:02}" for at in range(N)])]
)
def test_a_doubtful_id_is_fitted_with_a_warning(read, note, name, cells):
    data = read({"y": OTHER, name: cells})
    assert (data.sources[0], note(data, "possible_id").items) == (name, (name,))


def test_a_gene_is_not_an_id_because_of_its_name(read):
    names = ["g1", "g2", "Protein Ab-Id", "Sid", "Id-2"]
    columns = {"y": EVENT, **dict(zip(names, COUNTS, strict=True))}
    assert read(columns).variables == names
    rows = [["gene", *(f"s{at}" for at in range(N))], *([k, *v] for k, v in columns.items())]
    text = "".join(",".join(map(str, row)) + "\n" for row in [*rows, ["ID", *range(N)]])
    assert read(text).variables == [*names, "ID"]


@pytest.mark.parametrize("gap", ["[Not Available]", "[unknown]", "'--", "--", "not reported"])
def test_repository_spellings_of_missing(cox, gap):
    stage = {"stage": np.resize(["I", "II", "II", gap], N)}
    assert cox(stage, missing="median").variables == ["stage=II", "x"]
    with pytest.raises(InputError, match=r"'stage' 10.*`not_missing`"):
        cox(stage)
    assert cox(stage, not_missing=gap).X.shape == (N, 3)


@pytest.mark.parametrize(
    ("event", "censored"),
    [
        ("Died of Disease", "Living"),
        ("DOD", "NED"),
        ("1:Recurred/Progressed", "0:DiseaseFree"),
        ("1:DEAD WITH TUMOR", "0:ALIVE OR DEAD TUMOR FREE"),
        ("1:PROGRESSION", "0:CENSORED"),
        ("0:DECEASED", "1:LIVING"),
        ("1:Transformed", "0:Stable"),
        ("Recurred", "Not Recurred"),
        ("relapse", "relapse-free"),
        ("Expired", "Lost to follow-up"),
    ],
)
def test_phrases_for_events(read, event, censored):
    data = read({"t": DAYS, "e": np.where(EVENT, event, censored), "x": NOISE}, time="t", event="e")
    assert data.y[:, 1].tolist() == EVENT.tolist()


@pytest.mark.parametrize(
    ("labels", "suggested"),
    [
        (["1", "2"], None),
        (["0", "1", "2"], None),
        (["Living", "Other"], None),
        (["0:Transformed", "1:Living"], None),
        (["Died of Disease", "Died of Other Causes", "Living"], "Died of Disease"),
        (["AWD", "DOD", "NED"], "DOD"),
    ],
)
def test_only_a_plain_event_is_ever_suggested(read, labels, suggested):
    with pytest.raises(InputError, match="not evident") as caught:
        read({"t": DAYS, "e": np.resize(labels, N), "x": NOISE}, time="t", event="e")
    _, found, rest = str(caught.value).partition("`event_value: ")
    assert (rest.split("`")[0].strip('"') if found else None) == suggested


def test_a_pattern_names_several_kinds_of_event(read):
    status = np.resize(["Died of Disease", "Died of Other Causes", "Living", "Living"], N)
    data = read({"t": DAYS, "e": status, "x": NOISE}, time="t", event="e", event_value="died*")
    assert data.y[:4, 1].tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("diseased", "healthy"),
    [
        ("Primary Tumor", "Solid Tissue Normal"),
        ("Tumor", "Tumor-adjacent tissue"),
        ("AD", "Healthy control"),
        ("HCC", "non-tumor liver"),
        ("Non-small cell lung cancer", "normal lung"),
        ("affected", "unaffected"),
        ("abnormal", "normal"),
        ("malignant", "benign"),
        ("diabetes", "no diabetes"),
    ],
)
def test_the_diseased_class_is_positive(read, diseased, healthy):
    assert read({"y": np.where(EVENT, diseased, healthy), "x": NOISE}).y.tolist() == EVENT.tolist()
