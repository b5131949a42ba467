"""Small files that stand for vast tables are refused, or sized, before they are unpacked."""

import gzip
import io
import tarfile
import tracemalloc

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pseudofsr.data.ingest import read_dataset
from pseudofsr.errors import InputError
from pseudofsr.project.resources import matrix_bytes_of_file


def save_h5ad(path, n_obs, n_var, stored, sparse=False):
    """All zeros, for which HDF5 needs no room."""
    with h5py.File(path, "w") as root:
        for name, length in (("obs", n_obs), ("var", n_var)):
            frame = root.create_group(name)
            frame.attrs.update({"_index": "name", "column-order": []})
            frame.create_dataset("name", (length,), "S8", chunks=True)
        if sparse:
            matrix = root.create_group("X")
            matrix.attrs.update({"encoding-type": "csr_matrix", "shape": stored})
            for part, length in (("data", 0), ("indices", 0), ("indptr", stored[0] + 1)):
                matrix.create_dataset(part, (length,), "i4")
        else:
            root.create_dataset("X", stored, "f4", chunks=True)
    return path


def assert_refused_early(path, message="is too large", most_mb=100):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read_dataset(path, response="y")
        assert tracemalloc.get_traced_memory()[1] < most_mb * 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["long_sequence.rds", "long_text.rds"])
def test_compact_r_vectors(fixtures, name):
    assert_refused_early(fixtures / name)


@pytest.mark.parametrize(
    ("n_obs", "n_var", "stored", "message"),
    [
        (200_000_000, 2, (3, 2), "is too large"),
        (3, 200_000_000, (3, 2), "is too large"),
        (3, 2, (100_000, 100_000), "is too large"),
        (3, 2, (20_000, 20_000), "is 20,000 x 20,000, but obs lists 3 samples"),
    ],
)
def test_h5ad(tmp_path, n_obs, n_var, stored, message):
    assert_refused_early(save_h5ad(tmp_path / "a", n_obs, n_var, stored), message)


@pytest.mark.parametrize(("part", "name"), [("obs", "y"), ("X", "data")])
def test_one_vast_part_of_an_h5ad(tmp_path, part, name):
    with h5py.File(save_h5ad(tmp_path / "a", 3, 2, (3, 2), sparse=True), "a") as root:
        root[part].pop(name, None)
        root[part].create_dataset(name, (10**9,), "f8", chunks=True)
        root["obs"].attrs["column-order"] = ["y"]
    assert_refused_early(tmp_path / "a")


@pytest.mark.parametrize("sparse", [False, True])
def test_a_turned_h5ad_is_refused(tmp_path, sparse):
    with pytest.raises(InputError, match=r"is 3 x 5, but obs lists 5 .* Transpose"):
        read_dataset(save_h5ad(tmp_path / "a", 5, 3, (3, 5), sparse), response="y")


def test_a_long_member_of_an_archive(tmp_path):
    content = gzip.compress(b"g\t1\n" * 6_000_000, compresslevel=1)
    with tarfile.open(tmp_path / "a", "w") as archive:
        member = tarfile.TarInfo("s1.gz")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    assert_refused_early(tmp_path / "a", "'s1.gz' in .* is too large", most_mb=200)


@pytest.mark.parametrize("as_category", [False, True])
def test_parquet_text_that_repeats(tmp_path, as_category):
    text = pa.DictionaryArray.from_arrays(np.zeros(200_000, np.int32), ["x" * 100_000])
    pq.write_table(pa.table({"note": text}), tmp_path / "a", store_schema=as_category)
    before = pa.default_memory_pool().max_memory()
    assert_refused_early(tmp_path / "a")
    assert pa.default_memory_pool().max_memory() < before + 200e6


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_sparse_h5ad_is_sized_as_dense(tmp_path, pack):
    path = save_h5ad(tmp_path / "a", 4000, 20_000, (4000, 20_000), sparse=True)
    path.write_bytes(pack(path.read_bytes()))
    assert matrix_bytes_of_file(str(path)) == 8 * 4000 * 20_000


def test_a_sparse_r_matrix_is_sized_as_dense(fixtures):
    assert matrix_bytes_of_file(str(fixtures / "sparse.rds")) == 8 * 4000 * 20_000


def test_a_file_that_will_be_refused_asks_for_little(tmp_path):
    path = save_h5ad(tmp_path / "a", 200_000_000, 2000, (3, 2))
    assert matrix_bytes_of_file(str(path)) < 1e6
