"""Results of earlier releases still open, and results do not move without a new revision."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from pseudofsr import (
    estimate_fsr,
    lasso_path,
    load_estimate,
    load_pseudo_variables,
    load_ranking,
    rank_variables,
)
from pseudofsr.errors import ArtifactError, InputError
from pseudofsr.fsr.pseudo import PseudoVariables
from pseudofsr.model.model import Model
from pseudofsr.project.revisions import REVISIONS, stages_behind
from pseudofsr.store import pseudo, tables
from pseudofsr.store.data import load_dataset
from pseudofsr.store.schemas import FORMAT_VERSION
from reference import simulate

STORED = Path(__file__).parents[1] / "stored"
NEWEST = "latest" if (STORED / "latest").is_dir() else f"format-{FORMAT_VERSION}"
TARGETS = (0.1, 0.2, 0.3)
# The stages behind each comparison with the newest run. Its data are read as they are stored.
LABELS = stages_behind("aggregate", "select") - {"ingest"}
CALIBRATION = stages_behind("calibration") - {"ingest", "posterior"}
RANKING = stages_behind("rank", "select") - {"ingest"}


def screenings_of(runs):
    folders = sorted(file.parent for file in STORED.glob(f"{runs}/*/*/fsr.parquet"))
    assert folders
    return pytest.mark.parametrize("folder", folders, ids=lambda each: "/".join(each.parts[-3:]))


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_every_table_of_every_format_opens_whole(version):
    files = list((STORED / f"format-{version}").rglob("*.parquet"))
    assert files
    for file in files:
        kind = json.loads(pq.read_schema(file).metadata[b"pseudofsr"])["kind"]
        assert set(tables.read(file, kind)[0]) >= set(pq.read_schema(file).names)


def design_of(data):
    """The keywords that describe a dataset's rows."""
    keys = ("strata", "subject", "weights", "offset")
    return {key: getattr(data, key) for key in keys}


@screenings_of("format-*")
def test_stored_estimates_select_and_materialise_as_they_did(folder):
    estimate, data = load_estimate(folder), load_dataset(folder.parent)
    selected = pd.read_parquet(folder / "selected.parquet")
    assert set(selected.target) <= set(TARGETS)
    for target in TARGETS:  # one that selected nothing has no rows
        rows = selected[selected.target == target]
        choice, path = estimate.choose(target), estimate.path
        by_class = (path.by_class(choice.step, at).values() for at in choice.coefficients)
        assert [each for own in by_class for each in own if each] == rows.coefficient.tolist()
    design = load_pseudo_variables(folder, 0)
    path = lasso_path(design, data.y, data.family, estimate.lambdas, **design_of(data))
    active = path.effects[1:, design.columns.str.startswith("pseudo:")[path.used]] != 0
    stored = pd.read_parquet(folder / "counts/0.parquet").pseudo[0]
    assert np.array_equal(active.sum(axis=1), stored)


@pytest.mark.parametrize(
    ("name", "then"),
    [
        ("linear/cv", 269.94766155568436),
        ("logistic/permutation", 32.98382441908268),
        ("cox/cv", -65.51547231491641),
    ],
)
def test_haar_replicates_of_format_1_hold_the_values_that_release_0_1_gave(name, then):
    designs = [load_pseudo_variables(STORED / "format-1" / name, number) for number in range(4)]
    values = np.concatenate([design.to_numpy().ravel() for design in designs])
    assert values @ np.sin(np.arange(values.size)) == pytest.approx(then, rel=1e-11)


def revised(stages):
    then = json.loads((STORED / NEWEST / "revisions.json").read_text())
    return sorted(stage for stage in stages if REVISIONS[stage] != then.get(stage))


def skip_if_revised(stages):
    if revised(stages):
        pytest.skip(f"these results change with the revision of {revised(stages)}")


def test_a_run_is_frozen_at_todays_revisions():
    """Or some of the comparisons below are skipped."""
    assert not revised(LABELS | CALIBRATION | RANKING), "Run `python tests/freeze.py`."
    assert list(STORED.glob(f"{NEWEST}/*/planted.parquet"))


def estimated_again(folder, **options):
    stored, data = load_estimate(folder), load_dataset(folder.parent)
    today = estimate_fsr(
        data.X,
        data.y,
        data.family,
        replicates=stored.curve.replicates,
        seed=1,
        screening=stored.screening.settings,
        rotation=stored.curve.rotation,
        n_lambdas=20,
        lambda_min_ratio=0.05,
        always=stored.path.always,
        **design_of(data),
        **options,
    )
    assert np.allclose(today.path.coef, stored.path.coef, atol=1e-5)
    return today


@screenings_of("format-1")
def test_haar_rotations_give_the_labels_of_release_0_1(folder):
    stored = load_estimate(folder)
    assert stored.curve.rotation == "haar"
    assert np.allclose(estimated_again(folder).fsr, stored.fsr)


@screenings_of(NEWEST)
def test_results_change_only_with_a_revision(folder):
    stored, calibrated = load_estimate(folder), (folder.parent / "planted.parquet").exists()
    sampled = {"posterior"} if stored.screening.settings["method"] == "posterior" else set()
    skip_if_revised((CALIBRATION if calibrated else LABELS) | sampled)
    today = estimated_again(folder, calibrate=calibrated, calibration_trials=10)
    pd.testing.assert_frame_equal(today.to_frame(), stored.to_frame())
    if calibrated:
        assert np.allclose(today.calibration.realised, stored.calibration.realised)


def rankings_of(runs):
    folders = sorted(file.parent for file in STORED.glob(f"{runs}/*/ranking.parquet"))
    assert folders
    return pytest.mark.parametrize("folder", folders, ids=lambda each: "/".join(each.parts[-2:]))


@rankings_of("format-*")
def test_stored_rankings_keep_their_groups_and_predict(folder):
    stored, data = load_ranking(folder), load_dataset(folder)
    for target, rows in pd.read_parquet(folder / "groups.parquet").groupby("target"):
        members = [stored.name(at) for group in stored.groups(target) for at in group.positions]
        assert sorted(members) == sorted(rows.variable)
        assert stored.group_fsr(target) == rows.fsr.iloc[0]
    for model in ("ranking", "groups"):
        assert np.isfinite(stored.predict(data.X, model=model, strata=data.strata)).all()


@rankings_of("format-2")
def test_rankings_without_drawn_coefficients_say_how_to_get_them(folder):
    with pytest.raises(InputError, match="Run the analysis again"):
        load_ranking(folder).effects()


@rankings_of(NEWEST)
def test_rankings_change_only_with_a_revision(folder):
    stored, data = load_ranking(folder), load_dataset(folder)
    effects = pd.read_parquet(folder / "effects.parquet").query("target == 0.2")
    assert stored.effects(0.2).low.tolist() == effects.low.tolist()
    skip_if_revised(RANKING)
    columns = {"terms": data.terms, "blocks": data.blocks, "treatment": stored.treatment}
    today = rank_variables(data.X, data.y, data.family, seed=1, **design_of(data), **columns)
    assert np.allclose([today.score, today.fsr], [stored.score, stored.fsr])
    assert np.allclose(today.effects(0.2).estimate, effects.estimate)
    if stored.modifying:
        assert np.allclose(today.modifying.fsr, stored.modifying.fsr)


def test_a_screening_left_over_from_another_path_is_refused(tmp_path):
    shutil.copytree(STORED / "format-1/linear", tmp_path / "data")
    shutil.copytree(STORED / "format-1/cox/cv", tmp_path / "data/old")
    with pytest.raises(ArtifactError, match="left over"):
        load_estimate(tmp_path / "data/old")


def test_a_newer_format_is_refused(tmp_path):
    tables.write_rows(tmp_path / "cv.parquet", "cv", [], format_version=FORMAT_VERSION + 1)
    with pytest.raises(ArtifactError, match="Upgrade pseudofsr"):
        tables.read(tmp_path / "cv.parquet", "cv")


def test_a_frame_too_large_to_store_is_drawn_again_and_checked(tmp_path):
    X, y = simulate("binomial", 3000, 30)
    model = Model.from_arrays(X, y, "binomial")
    sampler = PseudoVariables(model, 1, "haar")
    (drawn,) = sampler.replicates([np.array([0])], [7])
    pseudo.write_replicates(tmp_path / "0.parquet", [drawn], seed=1)
    assert (tmp_path / "0.parquet").stat().st_size < drawn.frame.nbytes / 10
    loaded = pseudo.load_replicate(tmp_path / "0.parquet", model, 7)
    assert np.array_equal(loaded.materialise(), drawn.materialise())
    pseudo.write_replicates(tmp_path / "0.parquet", [drawn], seed=2)
    with pytest.raises(ArtifactError, match="does not fit"):
        pseudo.load_replicate(tmp_path / "0.parquet", model, 7)
