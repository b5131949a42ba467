"""The `pseudofsr` command, as a user runs it."""

import csv
import re
import subprocess
import sys

import pandas as pd
import pytest
import yaml
from click.testing import CliRunner

from projects import ROOT, update_config
from pseudofsr import InputError, estimate_fsr, read_dataset
from pseudofsr.cli.main import run
from pseudofsr.cli.options import given_settings
from pseudofsr.cli.project import init_project, overridden_settings
from pseudofsr.project.columns import transformed_covariates

PROSTATE = ROOT / "data" / "prostate.csv"
NAMES = {"lcavol": "=1+1", "lweight": "<script>'poids' é</script>", "svi": 'a "b" {c} $(d)'}


def pseudofsr(*arguments, succeeds=True):
    command = [sys.executable, "-m", "pseudofsr", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode == 0) == succeeds, done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr


def settings_in(folder):
    return yaml.safe_load((folder / "config/config.yaml").read_text())["datasets"]["prostate"]


def test_a_messy_file_with_awkward_names_gives_the_clean_files_result(tmp_path):
    frame = pd.read_csv(PROSTATE, float_precision="round_trip").rename(columns=NAMES)
    file, out = tmp_path / "l'étude {1} $(x).csv", tmp_path / 'out "a" {b} $c'
    file.write_text("My study\n\n" + frame.to_csv(sep=";", decimal=","), encoding="utf-16")
    command = ["run", file, "--response", "LPSA", "--replicates", 20, "--no-ranking"]
    command += ["--out", out]
    output = pseudofsr(*command)
    assert "The family is gaussian" in output
    assert "Job stats" not in output
    assert all(name in " ".join(output.split()) for name in NAMES.values())

    (results,) = (folder for folder in (out / "results").iterdir() if folder.is_dir())
    expected = estimate_fsr(frame.drop(columns="lpsa"), frame.lpsa, replicates=20, seed=1)
    assert pd.read_parquet(results / "cv/fsr.parquet").fsr.tolist() == expected.fsr.tolist()
    with (results / "cv/selected.csv").open(encoding="utf-8", newline="") as text:
        assert {"'=1+1", NAMES["svi"]} <= {row["variable"] for row in csv.DictReader(text)}
    for page in (results / "report.html", results / "path.svg", out / "results/index.html"):
        assert not re.search(r"<script>.{1,8}poids", page.read_text(encoding="utf-8"))

    again = pseudofsr(*command)
    assert "up to date" in again
    assert "answer at target FSR 0.2" in again
    changed = pseudofsr(*command, "--targets", "0.05,0.25", "--verbose")
    assert "target 0.25" in changed
    assert "rule select:" in changed
    assert "rule fit_path" not in changed


def test_the_lock_of_a_killed_run_is_explained(tmp_path):
    (tmp_path / ".snakemake/locks").mkdir(parents=True)
    (tmp_path / ".snakemake/locks/0.output.lock").write_text("results/prostate/data.parquet\n")
    command = ["run", PROSTATE, "--response", "lpsaa", "--out", tmp_path]
    assert "with --unlock" in pseudofsr(*command, succeeds=False)
    assert not (tmp_path / "config").exists()
    assert "Did you mean 'lpsa'" in pseudofsr(*command, "--unlock", succeeds=False)


def test_a_bad_file_ends_in_one_sentence_with_the_flag_that_mends_it(tmp_path):
    frame = pd.read_csv(PROSTATE)
    frame.loc[3, "age"] = None
    frame.to_csv(tmp_path / "gaps.csv", index=False)
    output = pseudofsr(
        "run", tmp_path / "gaps.csv", "--response", "lpsa", "--out", tmp_path, succeeds=False
    )
    last = output.splitlines()[-1]
    assert last.startswith("Error: ")
    assert all(part in last for part in ("gaps.csv", "age", "--missing impute"))
    assert "Snakemake" not in output


@pytest.mark.parametrize(
    ("flags", "message"),
    [([], "Name the outcome"), (["--response", "lpsa", "--replicates", "0"], "replicates`")],
)
def test_bad_flags_write_nothing(tmp_path, flags, message):
    assert message in pseudofsr("run", PROSTATE, *flags, "--out", tmp_path / "o", succeeds=False)
    assert not (tmp_path / "o").exists()


def test_edits_survive_a_rerun_and_dropped_flags_do_not(tmp_path):
    update_config(tmp_path, PROSTATE, {"response": "lpsa", "exclude": ["age"]})
    config = tmp_path / "config/config.yaml"
    edited = config.read_text() + "    l1_ratio: 0.5  # my note\n"
    config.write_text(edited)
    update_config(tmp_path, PROSTATE, {"response": "lpsa", "exclude": ["age"]})
    assert config.read_text() == edited
    update_config(tmp_path, PROSTATE, {"response": "lpsa"})
    assert settings_in(tmp_path)["l1_ratio"] == 0.5
    assert "exclude" not in settings_in(tmp_path)
    assert (tmp_path / "config/config.yaml.1").read_text() == edited


def test_screening_flags_change_the_first_screening_and_keep_added_ones(tmp_path):
    update_config(tmp_path, PROSTATE, {"response": "lpsa", "screening": {"rule": "min"}})
    config = tmp_path / "config/config.yaml"
    config.write_text(config.read_text() + "      mine: {method: permutation}\nreplicates: 7\n")
    update_config(tmp_path, PROSTATE, {"response": "lpsa", "screening": {"folds": 5}})
    assert settings_in(tmp_path)["screenings"] == {
        "cv": {"method": "cv", "folds": 5, "rule": "1se", "repeats": 20},
        "posterior": {"method": "posterior"},
        "mine": {"method": "permutation"},
    }
    assert "`replicates` at the top" in overridden_settings(tmp_path)[0]
    update_config(tmp_path, PROSTATE, {"response": "lpsa", "screening": {"method": "permutation"}})
    assert list(settings_in(tmp_path)["screenings"]) == ["permutation", "posterior", "mine"]
    update_config(tmp_path, PROSTATE, {"response": "lpsa"})
    assert list(settings_in(tmp_path)["screenings"]) == ["cv", "posterior", "mine"]


def test_turning_the_ranking_off_and_on_takes_the_posterior_screening_along(tmp_path):
    for flags, names in (({"ranking": False}, ["cv"]), ({}, ["cv", "posterior"])):
        update_config(tmp_path, PROSTATE, {"response": "lpsa", **flags})
        assert list(settings_in(tmp_path)["screenings"]) == names
        assert settings_in(tmp_path)["ranking"] == (not flags)


def test_a_covariate_that_is_transformed_with_the_genes_draws_a_warning():
    options = {"response": "lpsa", "transform": "normal_scores"}
    assert "'age'" in transformed_covariates(read_dataset(PROSTATE, **options), [2])[0]
    assert not transformed_covariates(read_dataset(PROSTATE, covariates="age", **options), [2])


def test_another_file_of_the_same_name_gets_its_own_results(tmp_path):
    (tmp_path / "prostate.csv").write_bytes(PROSTATE.read_bytes())
    for file in (PROSTATE, tmp_path / "prostate.csv"):
        update_config(tmp_path / "out", file, {"response": "lpsa"})
    config = yaml.safe_load((tmp_path / "out/config/config.yaml").read_text())
    assert list(config["datasets"]) == ["prostate", "prostate_2"]


def test_files_inside_the_folder_are_stored_by_relative_paths(tmp_path):
    (tmp_path / "in").mkdir()
    for name in ("in/prostate.csv", "~labels.csv"):
        (tmp_path / name).write_bytes(PROSTATE.read_bytes())
    flags = {"response": "lpsa", "labels": str(tmp_path / "~labels.csv"), "samples": str(PROSTATE)}
    update_config(tmp_path, tmp_path / "in/prostate.csv", flags)
    stored = [settings_in(tmp_path)[key] for key in ("path", "labels", "samples")]
    assert stored == ["in/prostate.csv", "~labels.csv", str(PROSTATE)]


def test_help_lists_every_flag_once_and_the_common_ones_first():
    text = CliRunner().invoke(run, ["--help"]).output
    flags = re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.M)
    assert sorted(flags) == sorted(
        ["--help", *(max(each.opts, key=len) for each in run.params[1:])]
    )
    common = text.partition("Common:")[2].partition("\n\n")[0]
    assert all(flag in common for flag in ("--response", "--out", "--targets"))
    assert "--delimiter" not in common


def test_lists_and_screening_flags():
    assert given_settings({"always": ("a, b", r"c\,d"), "rule": "min", "seed": None}) == {
        "always": ["a", "b", "c,d"],
        "screening": {"rule": "min"},
    }


def test_init_overwrites_nothing(tmp_path):
    init_project(tmp_path)
    (tmp_path / "config/config.yaml").write_text("mine")
    with pytest.raises(InputError, match="nothing was changed"):
        init_project(tmp_path)
    assert (tmp_path / "config/config.yaml").read_text() == "mine"


def test_check_says_which_rows_a_run_would_average_or_refuse(tmp_path):
    frame = pd.read_csv(PROSTATE).head(40)
    frame = frame.assign(patient=[f"p{at // 2}" for at in range(40)], lpsa=frame.index // 2)
    frame.assign(visit=["first", "second"] * 20).to_csv(file := tmp_path / "v.csv", index=False)
    command = ["check", file, "--response", "lpsa", "--subject", "patient"]
    assert "40 rows were averaged into 20 samples" in pseudofsr(*command)
    assert "'p0' lies in several strata" in pseudofsr(*command, "--strata", "visit", succeeds=False)
