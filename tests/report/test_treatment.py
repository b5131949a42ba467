"""A trial, from its file to the answer, the subgroups and the predictions under both arms."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import pseudofsr
from projects import Project
from pseudofsr.cli.main import pseudofsr as command_line

pytestmark = pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")
SETTINGS = {"replicates": 2, "n_lambdas": 10, "ranking_replicates": 20, "targets": [0.1]}
SETTINGS["screenings"] = {"cv": {"method": "cv", "repeats": 1, "folds": 3}}
TRIAL = {"response": "y", "treatment": "arm"}
DRUG, MARKER = "<b>drug", "=crp<i>"


def patients(seed=0, modifying=1):
    rng, n = np.random.default_rng(seed), 600
    table = pd.DataFrame(
        {
            "arm": rng.choice([DRUG, "placebo"], n),
            "age": rng.normal(60, 10, n),
            MARKER: rng.normal(size=n),
            "stage": rng.choice(["I", "II", "III"], n),
        }
    )
    effect = modifying * benefit(table) - 1
    return table.assign(y=table.age / 10 + (table.arm == DRUG) * effect + rng.normal(size=n))


def benefit(table):
    return table[MARKER] + 1.5 * (table.stage == "III")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    trial = {"path": "own.csv", "validation": "new.csv", **TRIAL}
    project = Project(tmp_path_factory.mktemp("trial"), SETTINGS | {"datasets": {"trial": trial}})
    for seed, name in enumerate(["own.csv", "new.csv"]):
        patients(seed).to_csv(project.folder / name, index=False)
    project.output = " ".join(project.run().split())
    return project


def test_the_overall_effect_comes_first_and_then_the_modifiers_with_their_scale(run):
    parts = f"{DRUG} vs placebo", "2 modifiers", "changes the difference", "prognosis at target"
    places = [run.output.index(each) for each in parts]
    assert places == sorted(places)
    assert set(run.table("trial/modifier_groups").variable) == {MARKER, "stage=II", "stage=III"}
    scores = run.table("trial/validation").set_index("model").value
    assert min(scores["average"], scores["groups"]) > scores["lasso"] + 0.1


def test_a_subgroups_effect_is_the_mean_of_its_patients(run):
    table, found = patients(), pseudofsr.load(run.folder).subgroups().set_index("variable")
    for name, split in [("stage", table.stage), (MARKER, pd.qcut(table[MARKER], 4))]:
        truth, own = (benefit(table) - 1).groupby(split, observed=True), found.loc[name]
        assert own.samples.tolist() == truth.size().tolist()
        assert (
            abs(own.estimate.to_numpy() - truth.mean()) < 0.75 * (own.high - own.low).mean()
        ).all()
    assert found.loc["stage"].subgroup.tolist() == ["I", "II", "III"]


def test_new_patients_are_predicted_under_both_arms_as_fit_does(run, tmp_path):
    new, stored = patients(2)[:50].drop(columns=["arm", "y"]), pseudofsr.load(run.folder)
    predicted = stored.predict(new)
    gain = predicted[f"prediction_if_{DRUG}"] - predicted.prediction_if_placebo
    assert predicted.difference.tolist() == pytest.approx(gain.tolist())
    assert np.std(gain - benefit(new)) < 0.2
    direct = pseudofsr.fit(patients(), **TRIAL, **SETTINGS)
    pd.testing.assert_frame_equal(direct.predict(new), predicted)
    pd.testing.assert_frame_equal(direct.modifiers(), stored.modifiers())
    assert set(stored.modifiers().effect) == {"difference in differences"}

    new.to_csv(tmp_path / "new.csv", index=False)
    arguments = ["predict", run.folder, tmp_path / "new.csv", "--output", tmp_path / "out.csv"]
    for _ in range(2):  # it may replace its own output
        assert CliRunner().invoke(command_line, list(map(str, arguments))).exit_code == 0
    assert pd.read_csv(tmp_path / "out.csv").difference.tolist() == pytest.approx(gain.tolist())


def test_the_page_draws_the_subgroups(run, visit):
    page = visit(run.results / "trial/report.html")
    assert page.locator("#benefit img:visible").count() == 1
    assert MARKER in page.inner_text("#benefit")
    assert "modifiers were chosen by an estimated FSR" in page.inner_text("#benefit")
    assert f"{DRUG} vs placebo" in page.inner_text(".verdict")


def test_without_the_treatment_its_files_are_named_and_not_read(run, tmp_path):
    plain = run.copy(tmp_path / "plain")
    del plain.config["datasets"]["trial"]["treatment"]
    for file in plain.results.glob("trial/modifier_*.parquet"):
        file.write_text("unreadable")
    assert "modifier_groups.csv is left over" in " ".join(plain.run().split())
    assert pseudofsr.load_ranking(plain.results / "trial").modifying is None
    assert "prediction" in pseudofsr.load(plain.folder).predict(patients()[:2])


def test_arms_may_be_long_numbers():
    table = patients()[:100].assign(arm=lambda own: 100_000 + (own.arm == DRUG))
    predicted = pseudofsr.fit(table, **TRIAL, **SETTINGS, ranking=False).predict(table[:2])
    assert list(predicted)[:2] == ["prediction_if_100000", "prediction_if_100001"]


def test_subgroups_of_long_codes_stay_apart():
    table = patients().drop(columns=MARKER)
    table["stage"] = 202_000 + table.stage.str.len()
    found = pseudofsr.fit(table, **TRIAL, **SETTINGS).subgroups()
    assert found.subgroup.tolist() == ["202001", "202002", "202003"]
    assert found.samples.sum() == len(table)


def test_no_modifier_is_an_answer_with_the_closest_candidates():
    analysis = pseudofsr.fit(patients(modifying=0), **TRIAL, **SETTINGS, reference={"arm": DRUG})
    assert "No variable is shown to change the effect at target FSR 0.1:\n    candidate" in repr(
        analysis
    )
    assert analysis.always_effects().unit[0] == f"placebo vs {DRUG}"
    assert analysis.modifiers().empty
    assert analysis.subgroups().empty
    differences = analysis.predict(patients()[:9], model="groups").difference
    assert differences.tolist() == pytest.approx([differences[0]] * 9)


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda t: t.assign(arm="A"), {}, r"'arm' has 1: 'A' \(600\)"),
        (lambda t: t.assign(arm=t.stage), {}, "'arm' has 3: .* Keep only the rows of two arms"),
        (
            lambda t: t.assign(arm=t.arm[2:]),
            {"missing": "impute"},
            "2 missing treatments, first in",
        ),
        (lambda t: t, {"exclude": ["arm"]}, "`treatment` and `exclude` both name 'arm'"),
    ],
)
def test_a_treatment_that_is_not_two_arms_is_refused(change, settings, message):
    with pytest.raises(pseudofsr.InputError, match=message):
        pseudofsr.read_dataset(change(patients()), **TRIAL, **settings)
