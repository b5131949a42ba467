"""`fit` gives the workflow's numbers, and its Analysis predicts from a DataFrame."""

import contextlib
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from pandas.testing import assert_frame_equal

import pseudofsr
from projects import Project
from pseudofsr import FSRWarning, InputError, PseudoFSRError, progress
from pseudofsr.store.schemas import FORMAT_VERSION

pytestmark = pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")
STORED = Path(__file__).parents[1] / "stored"
QUICK = {
    "replicates": 6,
    "ranking_replicates": 10,
    "screenings": {"cv": {"method": "cv", "repeats": 2}},
}


def cohort(seed, n=150):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.standard_normal((n, 5)), columns=["age", "crp", "x", "y", "z"])
    table["stage"] = rng.choice(["I", "II", "III"], n)
    eta = table.age + table.crp + (table.stage == "III")
    table["crp"] = 2**table.crp
    table.loc[rng.random(n) < 0.1, "age"] = np.nan
    table.loc[rng.random(n) < 0.05, "stage"] = None
    return table.assign(
        died=rng.binomial(1, 1 / (1 + np.exp(-eta))),
        months=rng.exponential(np.exp(-eta)),
        sample=[f"s{seed}-{at}" for at in range(n)],
    )


OWN, OTHER = cohort(0), cohort(1, 60)
PREPARING = {"missing": "impute", "transform": {"crp": "log2"}, "id": "sample"}
STUDIES = {
    "logistic": {"response": "died", "exclude": ["months"], "calibrate": True}
    | {"validate": True, "validation_folds": 2, "calibration_trials": 10},
    "cox": {"time": "months", "event": "died", "always": "x", "seed": 7, "targets": [0.15]}
    | {"screenings": {"draws": {"method": "posterior", "repeats": 3}}},
}


def fitted(name, **more):
    return pseudofsr.fit(OWN, validation=OTHER, **QUICK | PREPARING | STUDIES[name] | more)


@pytest.fixture(scope="module")
def logistic():
    return fitted("logistic")


@pytest.fixture(scope="module")
def cox():
    return fitted("cox")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    files = {"path": "own.parquet", "validation": "other.parquet"}
    datasets = {name: files | PREPARING | own for name, own in STUDIES.items()}
    project = Project(tmp_path_factory.mktemp("fit"), QUICK | {"datasets": datasets})
    OWN.to_parquet(project.folder / "own.parquet")
    OTHER.to_parquet(project.folder / "other.parquet")
    project.run()
    return project


@pytest.mark.parametrize("name", STUDIES)
def test_fit_gives_the_workflows_numbers(run, name, request):
    ours, theirs = request.getfixturevalue(name), pseudofsr.load(run.folder, name)
    for target in (None, 0.05, 0.37):
        assert_frame_equal(ours.findings(target), theirs.findings(target), rtol=1e-9)
    assert {"age", "crp"} <= set(ours.findings().variable)
    assert_frame_equal(ours.lasso.to_frame(), theirs.lasso.to_frame(), check_exact=True)
    assert_frame_equal(ours.ranking.to_frame(), theirs.ranking.to_frame(), check_exact=True)
    assert_frame_equal(ours.validation, run.table(f"{name}/validation"), rtol=1e-9)
    for model in ("average", "groups", "lasso"):
        assert_frame_equal(ours.predict(OTHER, model=model), theirs.predict(OTHER, model=model))
    assert (
        repr(ours).split("\n  outcome")[1].split("\n")[:6]
        == (repr(theirs).split("\n  outcome")[1].split("\n")[:6])
    )


def test_a_binary_outcome_is_logistic_and_effects_are_in_the_reports_units(logistic):
    found = logistic.findings(0.3).set_index("variable")
    slopes = logistic.ranking.effects(0.3).set_index("variable").estimate
    assert set(found.effect) == {"odds ratio"}
    assert (found.unit.crp, found.unit.age) == ("per doubling", "per SD")
    assert found.estimate.crp == pytest.approx(np.exp(slopes.crp))
    assert found.estimate.age == pytest.approx(np.exp(slopes.age * found.sd.age))
    assert found.filled.age == OWN.age.isna().mean()


def test_no_file_is_written_until_one_is_asked_for(tmp_path):
    with contextlib.chdir(tmp_path):
        analysis = fitted("cox")
        pyplot.close(analysis.plot())
        assert "crp" in analysis._repr_html_()
        assert list(tmp_path.iterdir()) == []
        analysis.report("report.html")
        with pytest.raises(InputError, match="is a page"):
            analysis.report("patients.csv")
    assert [file.name for file in tmp_path.iterdir()] == ["report.html"]


@pytest.mark.parametrize(
    "index",
    [
        pd.Index([5, 5, 2, 9], name="twice"),
        pd.Index(["d", "c", "b", "a"]),
        pd.MultiIndex.from_product([["u", "v"], [2, 1]]),
        pd.date_range("2020-01-01", periods=4),
    ],
)
def test_predictions_stand_on_the_new_index(cox, index):
    whole = cox.predict(OTHER, times=[0.5, 2])
    new = OTHER[3:7].drop(columns=["months", "died", "sample"]).iloc[:, ::-1].set_axis(index)
    assert_frame_equal(cox.predict(new, times=[0.5, 2]), whole[3:7].set_axis(index))
    assert_frame_equal(cox.predict(OTHER[8:9], 2), whole[8:9].drop(columns="survival_0.5"))


def test_a_row_that_is_left_out_stays_empty(cox):
    with pytest.warns(FSRWarning, match="left out"):
        predicted = cox.predict(OTHER, missing="drop", model="groups").prediction
    assert predicted.index.equals(OTHER.index)
    assert predicted[OTHER.age.isna()].isna().all()
    complete = OTHER.dropna()
    assert np.allclose(predicted[complete.index], cox.predict(complete, model="groups").prediction)


def test_blocks_are_a_dict_and_join_by_the_index():
    def blocks(table):
        table = table.dropna().set_index("sample")
        return {"lab": table[["crp", "y", "z"]], "clinic": table[["age", "stage", "died"]][::-1]}

    analysis, new = pseudofsr.fit(blocks(OWN), response="died", **QUICK), blocks(OTHER)
    assert analysis.findings().set_index("variable").block.age == "clinic"
    predicted = analysis.predict(dict(reversed(new.items()))).prediction
    aligned = analysis.predict({"lab": new["lab"], "clinic": new["clinic"][::-1]}).prediction
    assert np.allclose(predicted[aligned.index], aligned)
    assert predicted.corr(new["clinic"].age) > 0.4
    with pytest.raises(InputError, match="no block 'genes'"):
        analysis.predict({"genes": new["lab"]})


def test_blocks_that_are_joined_by_a_column_predict_on_its_ids():
    table = OWN.dropna().rename(columns={"sample": "id"})
    noise, clinic = table[["id", "y", "z"]], table[["id", "age", "crp", "died"]]
    blocks = {"noise": noise, "clinic": clinic}
    analysis = pseudofsr.fit(blocks, response="died", id="id", **QUICK)
    new = {
        "noise": noise[:9].reset_index(drop=True),
        "clinic": clinic[8::-1].reset_index(drop=True),
    }
    for model in ("average", "groups"):  # the second does without the first block
        whole = analysis.predict(blocks, model=model).prediction
        predicted = analysis.predict(new, model=model).prediction
        assert np.allclose(predicted[table.id[:9]], whole[table.id[:9]])
    with pytest.raises(InputError, match="not this Series"):
        analysis.predict(table.iloc[0])


def separated(kind):
    rng, n = np.random.default_rng(0), 240
    table = pd.DataFrame(rng.standard_normal((n, 4)), columns=["x", "u", "v", "w"])
    order = np.arange(n)
    if kind == "ordered":
        return table.assign(x=table.x + 8 * (order % 3), y=np.array(list("abc"))[order % 3]), {}
    if kind == "pairs":
        x = 3 * np.repeat(table.x[::2], 2).to_numpy() + order % 2 * rng.uniform(0.2, 1, n)
        return table.assign(x=x, y=order % 2, pair=order // 2), {"subject": "pair"}
    if kind == "counts":
        return table.assign(x=order % 2, y=rng.poisson(order % 2 * 2.0)), {
            "family": "poisson",
            "keep": ["x"],
        }
    site = np.where(order < 3, "Z", np.where(order % 2, "Q", "P"))
    y = rng.binomial(1, np.select([site == "Q", site == "P"], [0.8, 0.3]))
    return table.assign(x=site, y=y), {}


@pytest.mark.parametrize(
    ("kind", "notes"),
    [
        ("ordered", ["below 1, not", "not estimable: x separates the classes", "above 1, not"]),
        ("pairs", ["above 1, not estimable: x separates the classes"]),
        ("counts", ["above 1, not estimable: No sample with x = 0 had an event"]),
        ("rare level", [None, "not estimable: No sample with x = Z is of class 1"]),
    ],
)
def test_a_size_that_only_the_prior_gives_is_not_reported(kind, notes):
    table, settings = separated(kind)
    analysis = pseudofsr.fit(table, response="y", **settings, **QUICK)
    found = analysis.findings().query("variable == 'x'")
    assert found.estimate.notna().tolist() == [each is None for each in notes]
    assert all((words or "") in note for words, note in zip(notes, found.note, strict=True))
    assert kind != "ordered" or found.note.iloc[1].startswith("not")
    assert "cannot be estimated" in " ".join(repr(analysis).split())


def test_the_methods_say_that_a_subjects_samples_were_averaged(tmp_path):
    table = OWN.dropna()[:50].drop(columns=["months", "stage"])
    twice = pd.concat([table, table.assign(x=table.x + 0.1)], ignore_index=True)
    pseudofsr.fit(twice, response="died", subject="sample", **QUICK).report(tmp_path / "r.html")
    assert "samples were averaged, which left 50." in (tmp_path / "r.html").read_text("utf-8")


def test_without_a_ranking_the_lasso_answers_and_predicts():
    analysis = fitted("logistic", ranking=False, validate=False, calibrate=False)
    names = [analysis.path.name(at) for at in analysis.lasso.choose(0.2).coefficients]
    assert analysis.findings().variable.tolist() == names
    assert_frame_equal(analysis.predict(OTHER), analysis.predict(OTHER, model="lasso"))
    with pytest.raises(InputError, match="no ranking"):
        analysis.predict(OTHER, model="average")


def test_an_analysis_survives_pickling(cox):
    expected = cox.predict(OTHER)
    assert_frame_equal(pickle.loads(pickle.dumps(cox)).predict(OTHER), expected)


@pytest.mark.parametrize("target", [-0.1, 20, float("nan"), "0.2", [0.1]])
def test_a_target_that_is_no_rate_is_refused(cox, target):
    for call in (cox.findings, cox.plot, lambda target: cox.predict(OTHER, target=target)):
        with pytest.raises(InputError, match="`target`"):
            call(target)


@pytest.mark.parametrize(
    ("data", "settings", "words"),
    [
        (OWN, {"respons": "died"}, "Did you mean `response`"),
        (OWN, {"response": OWN.died}, "name of a column"),
        (OWN, {"response": "died"}, "missing='impute'"),
        (OWN, {"response": "died", "targets": 5}, "targets"),
        (np.eye(20), {"response": "died"}, "make a DataFrame"),
    ],
)
def test_mistakes_are_told_in_pythons_words(data, settings, words):
    with pytest.raises(InputError, match=words):
        pseudofsr.fit(data, **settings)


def test_long_work_shows_its_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_SECONDS_BEFORE_SHOWING", 0)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_MESSAGES", 0)
    fitted("cox", progress=False)
    assert capsys.readouterr() == ("", "")
    fitted("cox")
    assert "sampling the posterior" in capsys.readouterr().err


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_stored_format_loads(version, tmp_path):
    folders = [file.parent for file in STORED.glob(f"format-{version}/*/steps.parquet")]
    assert folders
    for folder in folders:
        analysis = pseudofsr.load(folder)
        assert all(name in repr(analysis) for name in analysis.findings().variable[:1])
        analysis.report(tmp_path / "report.html")
    if version == 1:
        with pytest.raises(PseudoFSRError, match="once more"):
            analysis.predict(OTHER)


def test_a_run_writes_the_summed_effect_of_look_alikes_that_fit_gives(tmp_path):
    table = OWN[["x", "y", "z"]].assign(
        twin=1e-3 * OWN.z - OWN.x, outcome=2 * OWN.x + OWN.months**0.1
    )
    settings = QUICK | {"targets": [0.001, 0.2]}
    dataset = {"path": "own.parquet", "response": "outcome"}
    project = Project(tmp_path, settings | {"datasets": {"own": dataset}})
    table.to_parquet(tmp_path / "own.parquet")
    project.run("results/own/effects.parquet")
    stored = project.table("own/effects").query("variable == '(together)'").estimate.iloc[0]
    direct = pseudofsr.fit(table, response="outcome", **settings).ranking.effects(0.001)
    assert stored == pytest.approx(direct.estimate.iloc[0])
    assert abs(stored) == pytest.approx(2 * OWN.x.std(), rel=0.05)
