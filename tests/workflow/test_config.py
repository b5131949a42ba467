"""A bad config stops the run before any job, and says which key is wrong."""

import re

import pytest

from projects import ROOT
from pseudofsr import InputError
from pseudofsr.project.config import load_plan, make_plan, read_config
from pseudofsr.project.schema import config_schema

OWN = {"path": "x.csv", "response": "y"}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"replicats": 5}, "`replicats` is not a known key. Did you mean `replicates`?"),
        ({"replicates": 0}, "`replicates`"),
        ({"replicates": 10**9}, "`replicates`"),
        ({"replicates": "many"}, "`replicates` must be a whole number"),
        ({"targets": [0.1, 20]}, "`targets`"),
        ({"targets": [float("nan")]}, "`targets` must be a number"),
        ({"permutation": "both"}, "`permutation` must be one of add, none, max"),
        ({"screenings": {"a": {"method": "cv", "rul": "min"}}}, "`screenings.a.rul`"),
        ({"screenings": {"a": {"method": "permutation", "folds": 5}}}, "`screenings.a.folds`"),
        ({"screenings": {"a": {"method": "fixed"}}}, "needs `variables`"),
        ({"datasets": {"a": OWN | {"famly": "cox"}}}, "`datasets.a.famly`"),
        ({"datasets": {"a": {"response": "y"}}}, "`datasets.a.path` is missing"),
        ({"datasets": {"a": {"path": "x.csv", "time": "t"}}}, "both `time` and `event`"),
        ({"datasets": {"../a": OWN}}, "cannot be a name"),
        ({"datasets": {"a\n": OWN}}, "cannot be a name"),
        ({"preset": "huge"}, "`preset`"),
    ],
)
def test_mistakes_are_named(config, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_plan(config)


def test_snakemake_stops_before_any_job_without_a_traceback(fresh):
    output = fresh.run("--config", "replicats=5", succeeds=False)
    assert "`replicats` is not a known key" in output
    assert "Traceback" not in output
    assert not fresh.results.exists()


def test_a_missing_data_file_is_named(fresh):
    (fresh.folder / "wide.csv").unlink()
    assert "`datasets.wide.path` is 'wide.csv'" in fresh.run(succeeds=False)


def test_values_from_the_command_line_arrive_as_text():
    config = {"targets": ["0.2", "1e-1"], "datasets": {"a": OWN | {"replicates": "7"}}}
    dataset = load_plan(config).datasets["a"]
    assert (dataset["targets"], dataset["replicates"]) == ([0.1, 0.2], 7)


def test_the_bundled_plan_needs_no_download():
    plan = load_plan({})
    assert plan.default_datasets == ["prostate", "leukemia", "gbsg2"]
    assert plan.datasets["gbsg2"].files == {"path": str(ROOT / "data" / "gbsg2.csv")}


def test_a_repeated_key_is_refused(tmp_path):
    (tmp_path / "c.yaml").write_text("seed: 1\nseed: 2\n")
    with pytest.raises(InputError, match=r"`seed` is given twice.*line 2"):
        read_config(tmp_path / "c.yaml")


def test_every_key_is_documented():
    def keys(schema):
        for key, rules in schema.get("properties", {}).items():
            yield key, rules
            yield from keys(rules)
        for part in ("additionalProperties", "items"):
            if schema.get(part):
                yield from keys(schema[part])

    # The manual's reference of keys is made from these descriptions.
    assert [key for key, rules in keys(config_schema()) if not rules.get("description")] == []


def test_a_cohorts_sheet_without_the_cohort_names_the_dataset():
    own = {"path": "a.csv", "response": "y", "validation_samples": "sheet.csv"}
    with pytest.raises(InputError, match=r"`datasets\.mine` has `validation_samples`"):
        make_plan({"datasets": {"mine": own}})
