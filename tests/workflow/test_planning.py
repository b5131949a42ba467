"""Snakemake's ways of looking at a project, which must work at any stage of it."""

import pytest

from projects import ROOT

ON_A_CLUSTER = ["--profile", ROOT / "profiles/slurm"]


@pytest.fixture(params=["fresh", "half done", "finished"])
def stage(request):
    """The half-done project has lost one dataset's last results, and must read the other again."""
    if request.param == "fresh":
        project = request.getfixturevalue("fresh")
        project.config.update(calibrate=True, validate=True, draws_per_job=2, chains_per_job=3)
        return project, {"tall/ingest", "tall/screen", "tall/rank", "wide/write_report"}
    project = request.getfixturevalue("project")
    if request.param == "finished":
        return project, set()
    (project.results / "wide/report.html").unlink()
    project.config["datasets"]["tall"]["exclude"] = "v3"
    return project, {"tall/ingest", "tall/rank", "wide/write_report"}


def test_dry_runs_graphs_summaries_and_reports(stage):
    project, expected = stage
    planned = {job.replace("/cv/", "/") for job in project.planned(*ON_A_CLUSTER)}
    assert planned >= expected
    assert bool(planned) == bool(expected) == bool(project.planned())
    assert "digraph" in project.run("--dag")
    assert "results/tall/report.html" in project.run("--summary")
    output = project.run("--report", "run.html", succeeds=not expected)
    if expected:
        assert "marked for report but does not exist" in output
    else:
        assert "Interactive report" in (project.folder / "run.html").read_text()
