"""Each check speaks up on its kind of trouble, its mend silences it, and sound data pass."""

import numpy as np
import pandas as pd
import pytest

from pseudofsr import read_dataset
from pseudofsr.data.ingest import try_reading
from pseudofsr.data.messages import mended
from pseudofsr.data.new_samples import read_new_samples
from pseudofsr.errors import InputError

N = 200
rng = np.random.default_rng(0)
X, Z, Y = rng.normal(size=(3, N)).round(3)
DEATH, END = rng.exponential(60, N), rng.uniform(60, 120, N)
TIME, DIED = np.minimum(DEATH, END).round(1), 1 * (DEATH < END)
CASE = rng.permutation(np.arange(N) % 2)
COX = {"time": "t", "event": "e"}


def said(columns, **settings):
    """The warnings and problems by kind, and the dataset."""
    settings = settings if "time" in settings else {"response": "y", **settings}
    reading = try_reading(pd.DataFrame(columns), **settings)
    notes = [*(note for note in reading.notes if note.warning), *reading.problems]
    return {note.kind: note for note in notes}, reading.dataset


def mend(kind, columns, **settings):
    """The note of that kind, and the dataset once its mend is applied."""
    note = said(columns, **settings)[0][kind]
    after, data = said(columns, **mended(settings, note.mend))
    assert kind not in after
    return note, data


def coded(values, codes):
    return np.where(np.arange(N) < 8, np.resize(codes, N), values)


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        (rng.poisson(3, N), [77, 99]),
        (rng.normal(170, 30, N).round(), [555]),
        (rng.integers(1, 3, N), [9]),
        (rng.normal(25, 4, N).round(1), [99.9]),
        (rng.integers(0, 40, N), [-3, -1]),
        (X, [-88]),
    ],
)
def test_a_heap_far_from_the_rest_is_taken_for_codes(values, codes):
    columns = {"y": Y, "age": coded(rng.integers(60, 100, N), [77, 99]), "x": coded(values, codes)}
    note, data = mend("possible_missing_code", columns, missing="impute")
    assert note.mend == {"na_values": {"x": codes}}
    assert data.filled.tolist() == [0, 8 / N]


@pytest.mark.parametrize(
    "values",
    [
        np.resize([0, 1, 10, 100], N),
        np.where(CASE, 0, 500 + X),
        np.exp(3 * X).round(),
        rng.integers(-2, 15, N),
        np.minimum(rng.exponential(40, N).round(), 99),
    ],
    ids=["doses", "zeros", "long tail", "below zero", "top-coded"],
)
def test_other_heaps_are_values(values):
    assert not said({"y": Y, "x": values})[0]


def test_an_event_that_may_mean_alive():
    assert not said({"t": TIME, "e": DIED, "x": X}, **COX)[0]
    _, data = mend("possible_reversal", {"t": TIME, "e": 1 - DIED, "x": X}, **COX)
    assert data.y[:, 1].tolist() == DIED.tolist()
    named = {"t": TIME, "vital_status": CASE, "x": X}
    assert "possible_reversal" in said(named, time="t", event="vital_status")[0]


DEPTH = np.exp(0.6 * rng.normal(size=(N, 1)))
COUNTS = pd.DataFrame(rng.poisson(DEPTH * rng.lognormal(4, 1, 30) * rng.gamma(4, 0.25, (N, 30))))
COUNTS = COUNTS.add_prefix("g").assign(y=CASE)


def test_only_counts_are_transformed_as_counts():
    notes, plain = said(COUNTS, transform="log_cpm")
    assert not notes
    age, bmi = rng.integers(40, 80, N), (25 + X).round(1)
    table = COUNTS.assign(taxa=30, never=0, age=age, bmi=bmi)
    note, data = mend("steady_counts", table, transform="log_cpm")
    assert note.items == ("age", "bmi")
    assert data.X.tolist() == np.column_stack([plain.X, age, bmi]).tolist()
    assert "never" not in said(table, transform="normal_scores")[1].variables


@pytest.mark.parametrize("transform", ["log_cpm", "log2_plus_1"])
def test_logarithms_are_not_logged_again_in_silence(transform):
    mend("transformed_twice", np.log2(COUNTS + 1).assign(y=CASE), transform=transform)
    mend("transformed_twice", np.log2(COUNTS + 1).assign(y=CASE), transform={"g*": transform})
    shares = COUNTS.div(COUNTS.sum(axis=1), axis=0)
    for table in (100 * shares, COUNTS + 0.5):
        assert not said(table.assign(y=CASE), transform=transform)[0]


def test_sparse_counts_are_counts_and_genotypes_are_not():
    sparse = pd.DataFrame(rng.poisson(1.5, (N, 60)) * (rng.random((N, 60)) < 0.2)).add_prefix("g")
    assert "raw_counts" in said(sparse.assign(g0=10 * COUNTS["g0"], y=Y))[0]
    assert "raw_counts" not in said(sparse.clip(upper=2).assign(platelets=COUNTS["g0"], y=Y))[0]


YEARS = rng.uniform(1, 40, N).round(1)
CLAIMS = rng.poisson(0.3 * YEARS * np.exp(X / 2))


def test_an_exposure_is_no_offset():
    columns = {"y": CLAIMS, "x": X, "years": YEARS}
    assert said(columns, family="poisson", offset="years")[1] is None
    _, data = mend("raw_offset", columns, family="poisson", offset="years")
    assert data.offset.tolist() == np.log(YEARS).tolist()
    logged = columns | {"years": np.log(100 * YEARS)}
    assert not said(logged, family="poisson", offset="years")[0]


def test_a_column_that_gives_the_outcome_with_the_designs():
    columns = {"y": CLAIMS, "x": X, "years": YEARS, "rate": (CLAIMS / YEARS).round(3)}
    assert mend("possible_leak", columns, exposure="years")[1].variables == ["x"]
    columns = {"from": 10 * YEARS, "t": 10 * YEARS + TIME, "e": DIED, "x": X, "k": 12 * TIME}
    assert mend("possible_leak", columns, start="from", **COX)[1].variables == ["x"]
    pairs = {"y": np.resize([1, 0], N), "set": np.arange(N) // 2, "x": X, "k": 3.5 * np.arange(N)}
    assert mend("possible_leak", pairs, strata="set")[1].variables == ["x"]


def test_what_records_the_end_of_follow_up_is_left_out_and_a_strong_predictor_is_not():
    cause = np.where(DIED, np.where(CASE, "breast", "heart"), "alive")
    columns = {"t": TIME, "e": 1 * (cause == "breast"), "x": X, "a": cause, "life": DIED}
    columns = columns | {"vital status at cutoff used": columns.pop("life")}
    columns["recurrence score"] = np.where((cause != "breast") & (Z > 0), "in situ", "invasive")
    notes, data = said(columns, **COX)
    assert (data.sources, len(notes["dropped_leak"].items)) == (["x", "recurrence score"], 2)
    assert notes["possible_leak"].items == ("recurrence score",)


def test_the_source_of_the_classes_with_a_few_exceptions():
    y = np.where(np.arange(N) < 3, Z < 0.5, Z > 0.5) * 1
    columns = {"y": y, "change": Z, "marker": X + 2 * y, "PFS": TIME}
    assert mend("possible_leak", columns)[0].items == ("change",)
    assert mend("possible_endpoint", columns)[0].items == ("PFS",)


def test_a_time_to_remission_is_another_endpoint():
    remission = rng.uniform(1, 9, N).round(1)
    remission[(remission > TIME) | (rng.random(N) < 0.2)] = np.nan
    unrelated = np.where(rng.random(N) < 0.3, np.nan, rng.random(N) / 10)
    columns = {"t": TIME, "e": DIED, "crtime": remission, "b": unrelated}
    columns["lvef"] = np.where(TIME < 10, np.nan, rng.uniform(5, 10, N))  # too late for some
    notes, data = said(columns, missing="impute", **COX)
    assert (data.variables, notes["possible_endpoint"].items) == (["b", "lvef"], ("lvef",))


VISIT = np.arange(N) % 4
HISTORY = pd.DataFrame(
    {"id": np.arange(N) // 4, "from": VISIT, "t": VISIT + 1, "e": CASE * (VISIT == 3), "x": X}
)
SPLIT = COX | {"start": "from", "subject": "id"}


def test_a_subjects_rows_must_make_one_history():
    assert not said(HISTORY, **SPLIT)[0]
    notes, data = said(pd.concat([HISTORY, HISTORY[7:8]], ignore_index=True), **SPLIT)
    assert (data, notes["overlapping_rows"].items) == (None, ("1",))
    together = HISTORY.assign(**{"from": 0})  # these may be litters
    notes, data = said(together, **SPLIT)
    assert data is not None
    assert "overlapping_rows" in notes
    assert not said(together, dependent_rows="keep", **SPLIT)[0]
    assert not said(together.assign(kind=VISIT, e=CASE), strata="kind", **SPLIT)[0]
    assert "repeated_events" in said(HISTORY.assign(e=HISTORY["id"] % 2), **SPLIT)[0]


def test_rows_between_two_others_are_named():
    real = rng.normal(size=(120, 10))
    ends = real[rng.integers(0, 20, (2, 80))]
    share = rng.random((80, 1))
    table = pd.DataFrame(np.vstack([real, share * ends[0] + (1 - share) * ends[1]]).round(2))
    table = table.add_prefix("x").assign(y=np.repeat([1, 0, 1], [20, 100, 80]))
    assert said(table)[0]["blended_rows"].items == ("1",)
    assert not said(table[:120])[0]


def test_a_forms_status_and_names_that_became_dates():
    table = {"y": Y, "ill___1": CASE, "labs_complete": 2 * DIED, "x": X}
    assert said(table)[1].variables == ["ill___1", "x"]
    assert "chemo_complete" in said(table | {"chemo_complete": CASE})[1].variables
    notes = said(COUNTS.rename(columns={"g0": "2-Sep", "g1": "1-Mar"}), transform="none")[0]
    assert notes["names_as_dates"].items == ("2-Sep", "1-Mar")


def test_the_boxes_of_a_form_that_was_never_filled_in_are_gaps():
    boxes = {f"ill___{at}": DIED * (rng.random(N) < 0.5) for at in range(3)}
    table = {"y": Y, "x": X, **boxes, "history_complete": 2 * DIED}
    note, data = said(table)[0]["unopened_forms"], said(table)[1]
    assert (note.items, data.filled) == (("ill",), None)
    assert said(table, **note.mend)[1].filled.tolist() == [0, *[np.mean(1 - DIED)] * 3]
    assert "unopened_forms" not in said(table | {"history_complete": 2 * CASE})[0]


def test_codes_of_classes_and_an_outcome_that_is_marked_or_blank():
    assert mend("family", {"y": VISIT + 1, "x": X})[1].family == "multinomial"
    table = pd.DataFrame({"y": np.where(CASE, "Y", None), "x": X})
    data = read_dataset(table, response="y")
    assert data.y.tolist() == CASE.tolist()
    assert read_new_samples(data.recipe, table, ["x"], None, True).y.tolist() == CASE.tolist()
    assert said(table.assign(t=TIME), time="t", event="y")[1].y[:, 1].tolist() == CASE.tolist()
    alive = table.assign(t=TIME).rename(columns={"y": "alive"})
    assert "either may mean the event" in said(alive, time="t", event="alive")[0]["unusable"]


def test_subjects_lose_their_visits_and_their_decimals():
    ids = [f"AB_{at // 2:03}_V{at % 2}" if at < 100 else f"PF_{at}" for at in range(N)]
    columns = {"patient": [*ids[:-1], ids[0]], "y": Y, "x": X}
    assert len(set(mend("duplicate_ids", columns)[1].subject)) == 149
    assert len(set(mend("possible_repeats", columns, subject="patient")[1].subject)) == 149
    spelt = [f"{at // 4}{'.0' * (at % 2)}" for at in range(N)]
    assert len(set(said(columns | {"patient": spelt}, subject="patient")[1].subject)) == N / 4


def test_a_measurement_is_not_proposed_as_the_subject():
    team = np.arange(N) // 4
    columns = {"y": Y[team] + X / 3, "x": Z, "payroll": np.exp(15 + Z[team]).round()}
    notes, data = said(columns)
    assert (data.variables, notes["possible_repeats"].mend) == (["x", "payroll"], {})
    assert said(columns | {"team": team})[0]["duplicate_ids"].mend == {"subject": "team"}


@pytest.mark.parametrize("missing", ["error", "impute"])
def test_a_variant_whose_other_allele_is_counted(missing):
    table = pd.DataFrame({"y": Y, "rs1_A": VISIT % 3, "rs12_A": CASE})
    recipe = read_dataset(table, response="y", missing=missing).recipe
    with pytest.raises(InputError, match=r"It has 'rs1_G'.*'rs1_A' is 2 minus that count"):
        read_new_samples(recipe, table.rename(columns={"rs1_A": "rs1_G"}), ["rs1_A"])
