"""Validation through the workflow, and `pseudofsr predict`, on one stratified survival study."""

import io
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner

from projects import ROOT
from pseudofsr import (
    FSREstimate,
    PseudoFSRError,
    estimate_fsr,
    load_ranking,
    rank_variables,
    validate_selection,
)
from pseudofsr.cli.main import pseudofsr
from pseudofsr.files import sha256_of
from pseudofsr.model.rows import Rows
from pseudofsr.prediction.metrics import concordance
from pseudofsr.project.integrity import refuse_training_data
from reference import simulate

OPTIONS = {"replicates": 20, "seed": 1, "screening": {"repeats": 2}}


def run(*arguments, cwd=None):
    command = [sys.executable, "-m", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=cwd)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def predict(*arguments):
    done = CliRunner().invoke(pseudofsr, ["predict", *map(str, arguments)], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done


def parts(frame):
    return frame.filter(like="v").drop(columns="event"), frame[["time", "event"]].to_numpy()


@pytest.fixture(scope="module")
def cohorts():
    X, y = simulate("cox", 200, 8, signals=2, size=1)
    frame = pd.DataFrame(X).add_prefix("v").assign(time=y[:, 0], event=y[:, 1].astype(int))
    frame["centre"] = np.resize(["north", "south"], 200)
    return frame[:130], frame[130:].reset_index(drop=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, cohorts):
    """The folder is moved after its run, which must change nothing."""
    first = tmp_path_factory.mktemp("study") / "first"
    first.mkdir()
    for name, cohort in zip(("train", "new"), cohorts, strict=True):
        cohort.to_csv(first / f"{name}.csv", index=False)
    flags = "--time time --event event --strata centre --replicates 20 --repeats 2 --validate"
    flags += " --validation-folds 2 --validation new.csv --out ."
    output = run("pseudofsr", "run", "train.csv", *flags.split(), cwd=first)
    words = " ".join(output.split())
    assert all(
        each in words for each in ("C-index", "in cross-validation", "in the outside cohort")
    )
    return first.rename(first.with_name("moved"))


def test_a_moved_folder_is_up_to_date_and_still_answers(folder):
    output = run("pseudofsr", "run", "--out", folder)
    assert "up to date" in output
    assert "answer at target" in output


def test_the_folds_give_pythons_figures(folder, cohorts):
    train = cohorts[0]
    expected = validate_selection(*parts(train), "cox", folds=2, strata=train.centre, **OPTIONS)
    stored = pd.read_parquet(folder / "results/train/validation.parquet")
    stored = stored.query("cohort == 'cross_validation'").drop(columns="cohort")
    pd.testing.assert_frame_equal(stored, expected)
    assert len(pd.read_csv(folder / "results/train/frequency.csv")) > 0


@pytest.mark.parametrize("model", ["lasso", "ranking", "groups", "average"])
def test_predictions_equal_pythons_and_are_what_the_outside_cohort_is_scored_on(
    folder, cohorts, tmp_path, model
):
    train, new = cohorts
    if model == "lasso":
        estimate = estimate_fsr(*parts(train), "cox", strata=train.centre, **OPTIONS)
        fitted = estimate.training.refit(estimate.select(0.2))
    else:
        fitted = rank_variables(*parts(train), "cox", seed=1, strata=train.centre).predictor(model)
    new[["centre", *reversed(fitted.names)]].to_csv(tmp_path / "few.csv", index=False, sep=";")
    out = tmp_path / "out.csv"
    predict(folder, tmp_path / "few.csv", "--model", model, "--times", "0.1,0.5", "--output", out)
    table = pd.read_csv(out)
    assert list(table) == ["sample", "prediction", "survival_0.1", "survival_0.5"]
    assert np.allclose(table.prediction, fitted.predict(new))
    survival = fitted.predict(new, strata=new.centre, times=[0.1, 0.5])
    assert np.allclose(table.iloc[:, 2:], survival)

    scores = pd.read_parquet(folder / "results/train/validation.parquet")
    (stored,) = scores.query(
        "cohort == 'outside' and model == @model and target not in (0.1, 0.3)"
    ).value
    rows, fold = Rows.from_arrays(70, new.centre), np.zeros(70, int)
    assert stored == pytest.approx(concordance(parts(new)[1], table.prediction, rows, fold)[0])


def test_without_an_output_the_table_goes_to_the_terminal(folder):
    done = predict(folder / "results/train", folder / "new.csv")
    assert len(pd.read_csv(io.StringIO(done.stdout))) == 70
    assert "risk score" in done.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--output", "new.csv"], "holds data"),
        (["--output", "train.csv"], "holds data"),
        (["--output", "config/config.yaml"], "holds data"),
        (["--dataset", "other"], "holds the datasets 'train'"),
        (["--screening", "other"], "It has 'cv', 'posterior'"),
        (["--times", "-1"], "numbers from 0 up"),
    ],
)
def test_mistakes_are_named(folder, monkeypatch, flags, message):
    monkeypatch.chdir(folder)
    with pytest.raises(PseudoFSRError, match=message):
        predict(".", "new.csv", *flags)


def test_a_missing_column_is_named_and_nothing_is_written(folder, cohorts, tmp_path):
    cohorts[1].drop(columns="v0").to_csv(tmp_path / "lacking.csv", index=False)
    with pytest.raises(PseudoFSRError, match="cannot be found: 'v0'"):
        predict(folder, tmp_path / "lacking.csv", "--output", tmp_path / "out.csv")
    assert not (tmp_path / "out.csv").exists()


def test_the_average_does_without_columns_only_if_they_weigh_little(folder, cohorts, tmp_path):
    average = load_ranking(folder / "results/train").predictor("average")
    lightest = average.names[np.abs(average.coefficients).argmin()]
    for name in (lightest, "v0"):
        cohorts[1].drop(columns=name).to_csv(tmp_path / f"{name}.csv", index=False)
    done = predict(folder, tmp_path / f"{lightest}.csv", "--model", "average")
    assert f"lack 1 variable of the average: '{lightest}'" in done.stderr
    found = pd.read_csv(io.StringIO(done.stdout)).prediction
    assert np.allclose(found, average.predict(cohorts[1]), atol=0.1)
    with pytest.raises(PseudoFSRError, match=r"found: 'v0'.*`missing: impute`") as refused:
        predict(folder, tmp_path / "v0.csv", "--model", "average")
    assert "--model groups" not in str(refused.value)  # v0 is a finding
    done = predict(folder, tmp_path / "v0.csv", "--model", "average", "--missing", "impute")
    assert "lack these columns altogether: 'v0'" in done.stderr


def test_another_model_is_proposed_if_it_works(folder, cohorts, tmp_path, monkeypatch):
    monkeypatch.setattr("pseudofsr.prediction.average.NEGLIGIBLE", 0)
    needed = load_ranking(folder / "results/train").predictor("groups").names
    cohorts[1][[*needed, "centre"]].to_csv(tmp_path / "few.csv", index=False)
    with pytest.raises(PseudoFSRError, match=r"^[^\n]*--model groups"):
        predict(folder, tmp_path / "few.csv", "--model", "average")
    assert "Predicted" in predict(folder, tmp_path / "few.csv", "--model", "groups").stderr


def test_the_default_model_points_to_the_average_in_one_line(folder):
    advice = "--model average usually predicts better"
    assert predict(folder, folder / "new.csv").stderr.count(advice) == 1
    assert advice not in predict(folder, folder / "new.csv", "--model", "lasso").stderr


def test_an_empty_model_names_the_average(folder, monkeypatch):
    monkeypatch.setattr(FSREstimate, "select", lambda *_: [])
    assert "Try --model average" in predict(folder, folder / "new.csv").stderr


def test_classes_from_two_blocks_with_weights_and_subjects(tmp_path):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.standard_normal((150, 6)), columns=list("abcdef"))
    table.index = pd.Index([f"S{at}" for at in range(150)], name="id")
    classes = np.array(["low", "middle, mostly", "high"])
    table["kind"] = classes[np.digitize(table.a + table.d + rng.normal(0, 0.4, 150), [-0.6, 0.6])]
    table["w"], table["who"] = rng.uniform(1, 2, 150), [f"P{at // 3}" for at in range(150)]
    files = {"genes": list("abc"), "cells": list("def"), "sheet": ["kind", "w", "who"]}
    for name, columns in files.items():
        table[columns][:100].to_csv(tmp_path / f"{name}.csv")
        table[columns][100:].to_csv(tmp_path / f"new_{name}.csv")
    flags = "genes.csv cells.csv --samples sheet.csv --response kind --weights w --subject who"
    flags += " --validation new_genes.csv --validation new_cells.csv --replicates 5 --repeats 1"
    flags += (
        " --validation-samples new_sheet.csv --id id --curves none --ranking-replicates 5 --out ."
    )
    run("pseudofsr", "run", *flags.split(), cwd=tmp_path)
    results = tmp_path / "results/genes_cells"
    assert "shares 1 subject" in (results / "report.html").read_text("utf-8")

    new, out = [tmp_path / "new_genes.csv", tmp_path / "new_cells.csv"], tmp_path / "out.csv"
    for model in ("lasso", "average"):  # the second replaces the first
        predict(tmp_path, *new, "--model", model, "--output", out)
    found = pd.read_csv(out, index_col="sample")
    assert list(found) == ["prediction", *(f"probability_{name}" for name in sorted(classes))]
    scores = pd.read_parquet(results / "validation.parquet")
    (outside,) = scores.query("model == 'average' and metric == 'accuracy'").value
    assert outside > 0.65
    right = found.prediction == table.kind[100:]
    assert outside == pytest.approx(np.average(right, weights=table.w[100:]))


def test_the_training_data_are_no_outside_cohort(folder):
    checksums = [sha256_of(folder / "train.csv")]
    refuse_training_data(checksums, [str(folder / "new.csv")])
    with pytest.raises(PseudoFSRError, match="training data themselves"):
        refuse_training_data(checksums, [str(folder / "train.csv")])


def test_a_folder_of_release_0_1_answers_and_predicts_after_one_rerun(tmp_path):
    """Its Snakefile, profile and config are as `pseudofsr run` wrote them then."""
    shutil.copytree(ROOT / "tests/stored/format-1/linear", tmp_path / "results/old")
    data = pd.read_parquet(tmp_path / "results/old/data.parquet").set_index("variable")["values"]
    frame = pd.DataFrame(dict(data.items()))
    frame["y"] = pd.read_parquet(tmp_path / "results/old/samples.parquet").y
    frame.to_csv(tmp_path / "old.csv", index=False)
    dataset = {"title": "old.csv", "path": str(tmp_path / "old.csv"), "response": "y", "seed": 1}
    dataset |= {"replicates": 4, "screenings": {"cv": {"method": "cv", "repeats": 2}}}
    files = {
        "Snakefile": "from pseudofsr.running.locations import SNAKEFILE\n"
        "include: str(SNAKEFILE)\nrule default:\n    input: rules.all.input\n",
        "profiles/default/config.yaml": "rerun-incomplete: true\nscheduler: greedy\n",
        "config/config.yaml": yaml.safe_dump({"datasets": {"old": dataset}}),
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)

    with pytest.raises(PseudoFSRError, match="once more"):
        predict(tmp_path, tmp_path / "old.csv")
    assert "answer at target" in run("snakemake", "--cores", 2, cwd=tmp_path)
    table = pd.read_csv(io.StringIO(predict(tmp_path, tmp_path / "old.csv").stdout))
    assert table.prediction.mean() == pytest.approx(frame.y.mean())
    assert np.corrcoef(table.prediction, frame.y)[0, 1] > 0.5


def test_only_earlier_predictions_are_replaced(folder, tmp_path):
    output = tmp_path / "out.csv"
    for _ in range(2):
        predict(folder, folder / "new.csv", "--times", "0.5,1", "--output", output)
    assert len(pd.read_csv(output)) == 70
    output.write_text(own := "sample,prediction,survival_months\nP1,0.3,14\n")
    with pytest.raises(PseudoFSRError, match="holds data"):
        predict(folder, folder / "new.csv", "--output", output)
    assert output.read_text() == own
