"""Downloads, fixed screening, the study, and the bundled examples, through the real Snakemake."""

import functools
import http.server
import os
import re
import threading

import pandas as pd
import pytest

from projects import Project
from pseudofsr import load_estimate
from pseudofsr.files import sha256_of


@pytest.fixture
def remote(fresh):
    """A project whose one dataset comes from a server on this machine."""
    served = fresh.folder / "served"
    served.mkdir()
    (fresh.folder / "tall.csv").rename(served / "tall.csv")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=served)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        fresh.config["datasets"] = {
            "tall": {
                "path": "downloads/tall.csv",
                "url": f"http://127.0.0.1:{server.server_port}/tall.csv",
                "sha256": sha256_of(served / "tall.csv"),
                "response": "y",
            }
        }
        yield fresh
        server.shutdown()


def test_a_file_is_downloaded_once(remote):
    assert remote.jobs("results/tall/data.parquet") == {"tall/download", "tall/ingest"}
    assert remote.jobs("results/tall/data.parquet") == set()


def test_without_the_server_the_error_says_what_to_do_and_both_ways_work(remote):
    (remote.folder / "served").rename(remote.folder / "mirror")
    output = remote.run("downloads/tall.csv", succeeds=False)
    assert "data_mirror" in re.findall(r"pseudofsr error: (.*)", output)[-1]
    assert not list((remote.folder / "downloads").glob("*"))
    remote.run("results/tall/data.parquet", "--config", "data_mirror=mirror")
    assert remote.jobs("results/tall/data.parquet") == set()


def test_a_file_put_there_by_hand_is_never_removed(remote):
    file = remote.folder / "downloads/tall.csv"
    file.parent.mkdir()
    (remote.folder / "served/tall.csv").rename(file)  # so that a download would fail
    os.utime(file, (1e9, 1e9))
    assert remote.jobs("results/tall/data.parquet", "--forceall") == {"tall/ingest"}
    remote.run("results/tall/data.parquet", "--delete-all-output")
    assert file.stat().st_mtime == 1e9


def test_a_wrong_file_put_there_by_hand_is_refused(remote):
    (remote.folder / "downloads").mkdir()
    (remote.folder / "downloads/tall.csv").write_text("y,a\n1,2\n2,1\n3,5\n4,4\n")
    assert "SHA-256" in remote.run("results/tall/data.parquet", succeeds=False)
    assert (remote.folder / "downloads/tall.csv").exists()


def test_the_paper_target(tmp_path, golub_file):
    config = {"replicates": 4, "screenings": {"cv": {"method": "cv", "repeats": 2}}}
    project = Project(tmp_path, config | {"ranking": False, "data_mirror": str(golub_file.parent)})
    assert "72 samples, 7,128 variables" in project.run("paper")
    rotations = {
        folder.parent.name: load_estimate(folder).curve.rotation
        for folder in project.results.glob("*/cv")
    }
    assert rotations == {"prostate": "shuffle", "prostate_paper": "haar", "leukemia_full": "haar"}
    assert "prostate_paper/report.html" in (project.results / "paper.html").read_text()
    assert (project.results / "leukemia_full/report.html").stat().st_size < 6e6


def test_fixed_screening_by_name_position_and_categorical_column(tmp_path):
    dataset = {"path": "data/gbsg2.csv", "time": "time", "event": "cens", "ties": "efron"}
    screenings = {"known": {"method": "fixed", "variables": ["PNODES", "tgrade", 0]}}
    project = Project(
        tmp_path, {"replicates": 4, "screenings": screenings, "datasets": {"g": dataset}}
    )
    project.run("results/g/known/screened.parquet", "results/g/cv.parquet")
    (screened,) = project.table("g/known/screened").variables
    assert set(screened) == {"horTh=yes", "tgrade=II", "tgrade=III", "pnodes"}
    assert len(project.table("g/cv")) == 100


def test_a_study_of_the_users_own_cells_resumes(fresh):
    cells = [
        {"n": 40, "p": [8, 45], "signals": 2, "datasets": 2},
        {"sweep": "mine", "family": "cox", "dataset": "tall", "n": 50, "p": 8, "datasets": 2},
    ]
    fresh.config["study"] = {"cells": cells, "replicates": 3, "datasets_per_job": 2}
    fresh.run("study")
    summary = pd.read_parquet(fresh.results / "study/summary.parquet")
    assert " ".join(summary.columns[:10]) == (
        "family sweep value method target fsr fsr_se tsr tsr_se datasets"
    )
    assert len(summary) == 3 * 11 * 3
    assert summary.query("value == 45 and method == 'knockoff'").fsr.isna().tolist() == [True] * 3
    assert summary.query("sweep == 'p' and value == 8").applicable.tolist() == [True] * 11 * 3
    assert summary.query("applicable").fsr.between(0, 1).all()
    assert "knockoff is not applicable at 45" in (fresh.results / "study/index.html").read_text()

    cells[1]["datasets"] = 4
    assert sorted(job.rpartition("/")[2] for job in fresh.jobs("study")) == [
        "2-4",
        "page",
        "summary",
        "table",
    ]


def test_a_study_ends_with_its_rates_beside_an_earlier_ones(fresh):
    cell = {"sweep": "mine", "n": 60, "p": 8, "signals": 2, "amplitude": 0.3, "datasets": 4}
    fresh.config["study"] = {"cells": [cell | {"methods": ["groups"]}], "replicates": 3}
    summary, copy = fresh.results / "study/summary.parquet", fresh.folder / "{before}.parquet"

    def rates():
        (row,) = pd.read_parquet(summary).query("target == 0.2").itertuples()
        return [f"{row.fsr:.2f} ({row.fsr_se:.2f})", f"{row.tsr:.2f}", f"{row.coverage:.2f}"]

    fresh.run("study")
    before = rates()
    copy.write_bytes(summary.read_bytes())
    fresh.config["earlier_study"] = "results/study/summary.parquet"
    assert "does not write over" in fresh.run("study", succeeds=False)

    fresh.config["earlier_study"] = copy.name
    fresh.config["study"]["cells"][0]["amplitude"] = 2
    (line,) = (each for each in fresh.run("study").splitlines() if each.startswith("| gaussian"))
    assert rates() != before
    assert [each.strip() for each in line.split("|")][4:11] == ["4", *rates(), *before]

    fresh.config["study"]["cells"][0]["sweep"] = "another"
    assert "none of this study's cells" in fresh.run("study", succeeds=False)
