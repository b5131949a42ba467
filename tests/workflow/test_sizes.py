"""How work is shared out, and what a job asks a cluster for."""

import bz2
import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pseudofsr.project import batches, resources
from pseudofsr.project.batches import Shape
from pseudofsr.project.config import load_plan

SETTINGS = load_plan({}).datasets["prostate"].settings
CV = SETTINGS["screenings"]["cv"]
shapes = st.builds(
    Shape, st.integers(3, 10**5), st.integers(1, 10**5), st.sampled_from(["gaussian", "cox"])
)


@given(shapes, st.integers(1, 10**6), st.integers(1, 10**4))
def test_batches_cover_the_work_once_in_few_jobs(shape, replicates, repeats):
    parts = batches.replicate_batches(SETTINGS | {"replicates": replicates}, shape)
    draws = batches.draw_batches(SETTINGS, CV | {"repeats": repeats}, shape) or [range(repeats)]
    for each, total in ((parts, replicates), (draws, repeats)):
        assert [part.start for part in each] + [total] == [0] + [part.stop for part in each]
        assert len(each) <= 64


@pytest.mark.parametrize(
    "shape", [Shape(97, 8, "gaussian"), Shape(38, 3051, "binomial"), Shape(686, 9, "cox")]
)
def test_small_data_get_one_job_for_each_stage(shape):
    assert len(batches.replicate_batches(SETTINGS, shape)) == 1
    assert batches.chain_batches(SETTINGS, shape) == batches.tally_batches(SETTINGS, shape) == []
    for screening in SETTINGS["screenings"].values():
        assert batches.draw_batches(SETTINGS, screening, shape) == []


def test_large_data_get_many_jobs_unless_the_user_says_otherwise():
    shape = Shape(500, 10_000, "cox")
    assert len(batches.draw_batches(SETTINGS, CV, shape)) >= 3
    assert len(batches.replicate_batches(SETTINGS, shape)) >= 8
    chosen = SETTINGS | {"replicates_per_job": 50, "draws_per_job": 20}
    assert batches.draw_batches(chosen, CV, shape) == []
    assert batches.replicate_batches(chosen, shape) == [range(50), range(50, 100)]


@pytest.mark.parametrize("name", ["g.csv", "g.csv.gz", "g.csv.bz2", "g.parquet"])
def test_the_size_of_compressible_genotypes_is_guessed_before_reading(tmp_path, monkeypatch, name):
    monkeypatch.setattr("pseudofsr.data.read.sizes.SAMPLED_BYTES", 1 << 20)
    genotypes = np.random.default_rng(0).binomial(2, 0.02, (4000, 500)).astype(np.uint8)
    if name.endswith("parquet"):
        pd.DataFrame(genotypes).add_prefix("rs").to_parquet(tmp_path / name)
    else:
        text = np.full((4000, 1000), ord(","), np.uint8)
        text[:, ::2], text[:, -1] = genotypes + ord("0"), ord("\n")
        pack = {"csv": bytes, "gz": gzip.compress, "bz2": bz2.compress}[name.rpartition(".")[2]]
        (tmp_path / name).write_bytes(pack(text.tobytes()))
    guess = resources.matrix_bytes_of_file(str(tmp_path / name))
    assert guess == pytest.approx(8 * genotypes.size, rel=0.35)


def test_a_damaged_file_is_left_for_its_job_to_explain(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"1,2\n" * 1000)[:30])
    assert resources.matrix_bytes_of_file(str(tmp_path / "a.gz")) == 30


def test_requests_double_with_each_retry():
    for request in (resources.memory_mb, resources.minutes):
        assert [request(1e8, attempt) / request(1e8, 1) for attempt in (2, 3)] == [2, 4]
