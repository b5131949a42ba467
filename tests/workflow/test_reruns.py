"""A change reruns exactly what it affects, and how work is split changes no result."""

import os
import shutil
import sys

import numpy as np
import pandas as pd
import pytest

from projects import ROOT
from pseudofsr import (
    estimate_fsr,
    lasso_path,
    load_estimate,
    load_pseudo_variables,
    load_ranking,
    rank_variables,
)
from pseudofsr.errors import ArtifactError
from pseudofsr.project.revisions import REVISIONS, revision

SCREENINGS = ("tall/cv", "tall/perm", "wide/cv")
BATCHES = ("fit_replicates_0", "fit_replicates_1")


def within(folders, *jobs):
    return {f"{folder}/{job}" for folder in folders for job in jobs}


def reports(*datasets):
    return within(datasets, "draw_figure", "write_report") | {"index"}


def test_a_run_makes_only_the_users_datasets_and_prints_their_selections(finished):
    assert {file.name for file in finished.results.iterdir()} == {"tall", "wide", "index.html"}
    for name in ("path.svg", "path.png", "report.html", "cv/selected.csv", "perm/fsr.parquet"):
        assert (finished.results / "tall" / name).stat().st_size > 0
    assert finished.output.index("expected to be false") < finished.output.index(
        "the paper's lasso: "
    )
    assert str(finished.results / "wide" / "report.html") in finished.output


def test_nothing_changed(project):
    assert project.jobs() == set()


def test_targets_changed(project):
    project.config["targets"] = [0.1]
    selection = within(SCREENINGS, "select") | {"tall/select_groups"} | reports("tall", "wide")
    assert project.planned() == selection
    project.config["targets"] = [0.15]  # which may be a close call
    assert project.jobs() == selection | {"tall/rank"}
    assert set(project.table("tall/groups").target) == {0.15}
    assert project.table("tall/cv/models").target.tolist() == [0.15]


def test_the_findings_replicates_changed(project):
    project.config["ranking_replicates"] = 7
    assert not any("chains" in job or "posterior" in job for job in project.jobs())
    assert "(7 replicates" in (project.results / "tall/report.html").read_text(encoding="utf-8")


def test_one_screening_changed(project):
    project.config["screenings"]["perm"]["threshold"] = 0.3
    own = within(["tall/perm"], "screen", BATCHES[0], "aggregate", "select")
    assert project.planned() == own | {"tall/write_report", "index"}


def test_the_lassos_settings_do_not_sample_again(project):
    project.config.update(l1_ratio=0.5, n_lambdas=30, replicates=8)
    jobs = project.planned()
    assert "tall/fit_path" in jobs
    assert not [job for job in jobs if "posterior" in job or "rank" in job]


def test_posterior_screening_reuses_the_rankings_draws_and_equals_pythons(project):
    project.config["screenings"]["check"] = {"method": "posterior"}
    own = within(["tall/check"], "screen", BATCHES[0], "aggregate")
    assert project.jobs("results/tall/check/fsr.parquet") == own
    X = pd.read_csv(project.folder / "tall.csv", float_precision="round_trip")
    result = estimate_fsr(X, X.pop("y"), replicates=6, seed=4, screening="posterior")
    assert project.table("tall/check/fsr").fsr.tolist() == result.fsr.tolist()


def test_python_gives_the_workflows_ranking(finished):
    X = pd.read_csv(finished.folder / "tall.csv", float_precision="round_trip")
    ours, stored = rank_variables(X, X.pop("y"), seed=4), load_ranking(finished.results / "tall")
    pd.testing.assert_frame_equal(stored.to_frame(), ours.to_frame(), check_exact=True)
    assert (repr(stored), stored.evidence) == (repr(ours), ours.evidence)
    assert np.allclose(stored.predict(X), ours.predict(X))
    table = pd.read_csv(finished.results / "tall/ranking.csv")
    assert table.variable.tolist() == ours.to_frame().variable.tolist()
    groups = finished.table("tall/groups").query("target == 0.2").groupby("group").variable
    assert [set(names) for _, names in groups] == [
        set(X.columns[group.positions]) for group in ours.groups(0.2)
    ]
    assert not list(finished.results.glob("wide/rank*"))


def test_a_ranking_left_over_from_other_data_is_refused(project):
    project.config["datasets"]["tall"].update(exclude="v3", ranking=False)
    project.run("results/tall/data.parquet")
    with pytest.raises(ArtifactError, match="left over"):
        load_ranking(project.results / "tall")


def test_more_replicates(project):
    project.config["datasets"]["wide"]["replicates"] = 10
    batches = "fit_replicates_1", "fit_replicates_2"
    assert project.jobs() == within(["wide/cv"], *batches, "aggregate", "select") | reports("wide")
    assert load_estimate(project.results / "wide/cv").curve.replicates == 10


def test_fewer_replicates(project):
    project.config["datasets"]["wide"]["replicates"] = 4
    assert project.jobs() == within(["wide/cv"], "aggregate", "select") | reports("wide")
    assert load_estimate(project.results / "wide/cv").curve.replicates == 4


def test_one_data_file_replaced_even_by_an_older_one(project):
    file = project.folder / "wide.csv"
    pd.read_csv(file).iloc[1:].to_csv(file, index=False)
    os.utime(file, (1e9, 1e9))
    own = within(["wide/cv"], "screen", *BATCHES, "aggregate", "select")
    assert project.jobs() == own | {"wide/ingest", "wide/fit_path"} | reports("wide")
    assert len(project.table("wide/samples")) == 39


def test_an_upgrade_reruns_the_stage_it_revises(project, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "from pseudofsr.project.revisions import REVISIONS\n"
        f"REVISIONS['aggregate'] = {REVISIONS['aggregate'] + 1}\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    assert project.planned() == within(SCREENINGS, "aggregate", "select") | reports("tall", "wide")


@pytest.mark.parametrize(
    ("stage", "called"),
    [
        ("study", "rank"),
        ("calibration", "posterior"),
        ("rank", "pseudo_variables"),
        ("validation", "select"),
        ("report", "select"),
    ],
)
def test_a_stage_follows_the_revision_of_code_that_it_calls(stage, called, monkeypatch):
    before = {each: revision(each) for each in (stage, "ingest", "screen")}
    monkeypatch.setitem(REVISIONS, called, REVISIONS[called] + 1)
    assert [each for each in before if revision(each) != before[each]] == [stage]


def test_new_pseudo_variables_rerun_the_ranking_but_not_its_chains(project, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "from pseudofsr.project.revisions import REVISIONS\nREVISIONS['pseudo_variables'] += 1\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    lasso = within(SCREENINGS, "fit_replicates_0", "aggregate", "select")
    lasso.add("wide/cv/fit_replicates_1")
    ranking = {"tall/rank", "tall/select_groups"}
    assert project.planned() == lasso | ranking | reports("tall", "wide")


def test_reinstalling_reruns_nothing(project, tmp_path, monkeypatch):
    bundle = tmp_path / "bundle"
    for part in ("config", "data", "workflow"):
        unneeded = shutil.ignore_patterns("src")
        shutil.copytree(ROOT / part, bundle / part, ignore=unneeded, copy_function=shutil.copy)
    (tmp_path / "sitecustomize.py").write_text(
        "from pseudofsr.project import locations\n"
        f"locations.PROJECT = locations.Path({str(bundle)!r})\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    project.snakefile = shutil.copy(ROOT / "Snakefile", bundle)
    project.config["datasets"]["golub"] = {"path": "data/leukemia.csv", "response": "class"}
    project.config["datasets"]["golub"].update(id="sample", on_demand=True)
    assert project.jobs("results/golub/data.parquet") == {"golub/ingest"}
    for file in bundle.rglob("*"):
        os.utime(file)
    with (bundle / "workflow/scripts/screen.py").open("a") as script:
        script.write("# no revision comes with this change\n")
    assert project.planned("all", "results/golub/data.parquet") == set()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere no job is forked")
def test_forked_jobs_write_what_those_of_a_cluster_do(project, finished, tmp_path, monkeypatch):
    starts, customisation = tmp_path / "starts", tmp_path / "sitecustomize.py"
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    counting = f"import sys; print(*sys.orig_argv, file=open({str(starts)!r}, 'a'))\n"
    customisation.write_text(counting)
    assert len(project.jobs("--forcerun", "select")) > 3
    assert ".snakemake/scripts" not in starts.read_text()

    differing = "if 'snakemake' in sys.orig_argv: import snakemake.script as theirs; "
    customisation.write_text(counting + differing + "del theirs.ScriptBase.local_path")
    jobs = project.jobs("results/wide/report.html", "--forceall")
    assert len(jobs) == starts.read_text().count(".snakemake/scripts")
    for file in finished.results.glob("*/**/*.parquet"):
        own = project.results / file.relative_to(finished.results)
        assert pd.read_parquet(own).equals(pd.read_parquet(file)), own


def test_batch_size_and_cores_change_nothing(finished, fresh):
    for dataset in fresh.config["datasets"].values():
        dataset.pop("replicates_per_job", None)
    fresh.config.update(draws_per_job=2, chains_per_job=3)
    fresh.config["datasets"]["tall"]["replicates_per_job"] = 11
    wanted = [f"results/{name}/selected.parquet" for name in SCREENINGS]
    jobs = fresh.jobs(*wanted, "results/tall/groups.parquet", cores=1)
    rules = ("screen_batch", "fit_replicates", "run_chains", "rank_replicates")
    assert [sum(rule in job for job in jobs) for rule in rules] == [2, 3, 2, 2]
    fresh.assert_same_results(finished)


@pytest.mark.parametrize(
    ("name", "family", "options"),
    [
        ("tall/cv", "gaussian", {"screening": {"repeats": 3}}),
        (
            "tall/perm",
            "gaussian",
            {"screening": {"method": "permutation", "repeats": 2, "permutations": 5}},
        ),
        (
            "wide/cv",
            "binomial",
            {"screening": {"repeats": 2}, "always": ["v1"], "l1_ratio": 0.9, "permutation": "max"},
        ),
    ],
)
def test_python_gives_the_workflows_numbers(finished, name, family, options):
    dataset = name.partition("/")[0]
    X = pd.read_csv(finished.folder / f"{dataset}.csv", float_precision="round_trip")
    y = X.pop("y")
    result = estimate_fsr(X, y, family, replicates=6, seed=4, **options)
    for ours, table in ((result, f"{name}/fsr"), (result.path, f"{dataset}/path")):
        frame = ours.to_frame()
        pd.testing.assert_frame_equal(frame, finished.table(table)[list(frame)], check_exact=True)
    selected = finished.table(f"{name}/selected").query("target == 0.3")
    assert set(selected.variable) == set(X.columns[result.select(0.3)])
    assert repr(load_estimate(finished.results / name)) == repr(result)


def test_materialised_pseudo_variables_reproduce_the_stored_counts(finished):
    pseudo = load_pseudo_variables(finished.results / "tall/cv", 5)
    y, grid = finished.table("tall/samples").y.to_numpy(), finished.table("tall/steps")["lambda"]
    active = lasso_path(pseudo, y, lambdas=grid).coef != 0
    stored = finished.table("tall/cv/counts/0").set_index("replicate").loc[5]
    for kind in ("pseudo", "permuted"):
        counted = active[:, pseudo.columns.str.startswith(f"{kind}:")].sum(axis=1)
        assert np.array_equal(counted, stored[kind])
    assert np.array_equal(active.sum(axis=1), stored.real + stored.pseudo + stored.permuted)


def test_calibration_adds_only_its_own_jobs_and_equals_pythons(project):
    project.config["datasets"]["wide"].update(
        calibrate=True, calibration_trials=10, trials_per_job=6
    )
    own = within(["wide/cv"], "calibration_trials_0", "calibration_trials_1", "aggregate", "select")
    assert project.jobs() == own | {"wide/plant_signals"} | reports("wide")

    X = pd.read_csv(project.folder / "wide.csv", float_precision="round_trip")
    options = {"always": ["v1"], "l1_ratio": 0.9, "permutation": "max", "calibration_trials": 10}
    y, screening = X.pop("y"), {"repeats": 2}
    result = estimate_fsr(X, y, "binomial", 6, 4, None, screening, calibrate=True, **options)
    pd.testing.assert_frame_equal(result.to_frame(), project.table("wide/cv/fsr"), check_exact=True)
    assert np.array_equal(
        project.table("wide/cv/calibration").realised, result.calibration.realised
    )

    project.config["datasets"]["wide"]["calibrate"] = False
    project.run("results/wide/cv/fsr.parquet")
    assert project.table("wide/cv/fsr").fsr_calibrated.isna().all()


@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="BLAS uses no more threads than cores")
def test_blas_follows_the_rules_threads(project):
    log = project.folder / "logs/wide/fit_path.log"
    assert "with 1 BLAS thread" in log.read_text()
    project.run("results/wide/path.parquet", "--force", "--set-threads", "fit_path=2")
    assert "with 2 BLAS thread" in log.read_text()
