"""A data file's name is text, whatever it would mean to Snakemake."""

from projects import Project

TARGET = "results/a/data.parquet"


def test_angle_brackets(tmp_path):
    name = "age<cutoff>.csv"
    (tmp_path / name).write_text("y,a\n" + "".join(f"{k * k / 7},{k % 5 / 3}\n" for k in range(20)))
    project = Project(tmp_path, {"datasets": {"a": {"path": name, "response": "y"}}})
    project.run(TARGET)
    assert len(project.table("a/data")) > 0


def test_a_download_to_such_a_path_is_refused(tmp_path):
    source = {"url": "http://127.0.0.1/a.csv", "sha256": "0" * 64}
    project = Project(tmp_path, {"datasets": {"a": {"path": "<a>.csv", "response": "y", **source}}})
    assert "Choose a path without them" in project.run(TARGET, "--dry-run", succeeds=False)
