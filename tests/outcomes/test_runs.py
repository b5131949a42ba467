"""Competing events in counted rows with coarse times, and trials, from files to predictions."""

import numpy as np
import pandas as pd
import pytest

import pseudofsr
from projects import Project

pytestmark = pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")
SETTINGS = {"replicates": 3, "ranking_replicates": 5, "targets": [0.2], "curves": "none"}
SETTINGS["screenings"] = {"cv": {"method": "cv", "repeats": 2, "folds": 3}}
CAUSES = {"time": "year", "event": "status", "event_value": "relapse", "competing": "death"}
CAUSES |= {"frequency": "n", "ties": "grouped"}


def registry(seed):
    """A marker brings relapses, and age deaths."""
    rng = np.random.default_rng(seed)
    people = pd.DataFrame(rng.integers(2, size=(3000, 3)), columns=["marker", "old", "male"])
    times = rng.exponential(6 / np.exp(people[["marker", "old"]].to_numpy()))
    people["year"] = np.ceil(times.min(axis=1)).clip(max=5)
    causes = np.array(["relapse", "death"])[times.argmin(axis=1)]
    people["status"] = np.where(times.min(axis=1) < 5, causes, "alive")
    return people.value_counts(sort=False).rename("n").reset_index()


def batches(seed):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.standard_normal((50, 3)), columns=["dose", "b", "c"])
    table["tested"] = rng.integers(5, 90, 50)
    return table.assign(positive=rng.binomial(table.tested, 1 / (1 + np.exp(-table.dose))))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    causes = {"path": "own.csv", "validation": "new.csv", **CAUSES}
    project = Project(
        tmp_path_factory.mktemp("causes"), SETTINGS | {"datasets": {"causes": causes}}
    )
    for seed, name in enumerate(["own.csv", "new.csv"]):
        registry(seed).to_csv(project.folder / name, index=False)
    project.output = project.run()
    return project


def test_a_run_names_both_causes_findings(run):
    for words in ("3,000 samples in", "cause-specific", "only for competing events"):
        assert words in " ".join(run.output.split())
    assert run.table("causes/effects").variable[0] == "marker"
    assert run.table("causes/competing_effects").variable[0] == "old"
    ratio = run.table("causes/validation").set_index("model").observed_over_expected["average"]
    assert ratio == pytest.approx(1, abs=0.08)


def test_it_predicts_the_incidence_as_fit_does(run):
    new = pd.DataFrame({"marker": [1, 1], "old": [0, 1], "male": [0, 0]})
    stored = pseudofsr.load(run.folder).predict(new, 4)
    hazards = np.e / 6, np.exp(new.old) / 6
    truth = hazards[0] / sum(hazards) * -np.expm1(-4 * sum(hazards))
    assert np.allclose(stored.incidence_4, truth, atol=0.04)
    by_lasso = pseudofsr.load(run.folder).predict(new, 4, model="lasso", target=0.05)
    assert np.allclose(by_lasso.incidence_4, truth, atol=0.04)
    direct = pseudofsr.fit(registry(0), **CAUSES, **SETTINGS)
    pd.testing.assert_frame_equal(direct.predict(new, 4), stored)
    assert direct.findings(competing=True).variable[0] == "old"
    page = (run.results / "causes/report.html").read_text(encoding="utf-8")
    for words in ("For the competing events", "Aalen-Johansen curves", "Prentice and Gloeckler"):
        assert words in page


def test_without_competing_events_their_files_are_named_and_not_read(run, tmp_path):
    plain = run.copy(tmp_path / "plain")
    plain.config["datasets"]["causes"]["competing"] = "none"
    for file in plain.results.glob("causes/competing_*.parquet"):
        file.write_text("unreadable")
    assert "competing_groups.csv is left over" in " ".join(plain.run().split())
    assert pseudofsr.load_ranking(plain.results / "causes").competing is None
    assert "survival_4" in pseudofsr.load(plain.folder).predict(registry(0)[:2], 4)


def test_trials_with_frequencies_are_validated_and_reported(tmp_path):
    table, counts = (
        batches(0).assign(n=np.arange(50) % 3 + 1),
        {"trials": "tested", "frequency": "n"},
    )
    validation = {"validate": True, "validation_folds": 2, "validation": batches(1).assign(n=1)}
    analysis = pseudofsr.fit(table, "positive", **counts, **validation, **SETTINGS)
    assert analysis.findings().variable[0] == "dose"
    scores = analysis.validation.query("model == 'average'")
    assert (scores.value > 0.8).tolist() == [True, True]
    assert np.allclose(scores[["slope", "observed_over_expected"]], 1, atol=0.15)
    new = pd.DataFrame({"dose": [1.0], "b": 0, "c": 0})
    assert analysis.predict(new).prediction[0] == pytest.approx(0.73, abs=0.03)
    analysis.report(tmp_path / "report.html")
    assert "beta-binomial" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_warning_on_the_outside_cohort_names_its_file_without_the_folder(tmp_path):
    batches(1).to_csv(tmp_path / "new.csv", index=False)
    settings = {"trials": "tested", "frequency": "n", "ranking": False, **SETTINGS}
    table = batches(0).assign(n=np.arange(50) % 3 + 1)
    analysis = pseudofsr.fit(table, "positive", validation=tmp_path / "new.csv", **settings)
    assert "Outside cohort: new.csv has no 'n'" in repr(analysis)
