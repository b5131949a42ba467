"""Several data files, joined by sample id."""

import numpy as np
import pytest
import yaml

from projects import update_config
from pseudofsr.data.ingest import read_dataset
from pseudofsr.data.new_samples import read_new_samples
from pseudofsr.data.prepare.recipe import fold_matrices
from pseudofsr.errors import InputError
from pseudofsr.project.config import make_plan, reading_arguments
from pseudofsr.store.data import load_dataset, write_dataset

N = 12
IDS = [f"s{at}" for at in range(N)]
rng = np.random.default_rng(0)
A, B, Y, AGE = rng.normal(size=(4, N)).round(3)
C, D = rng.integers(1, 500, (2, N))


@pytest.fixture
def study(write):
    """The genes lie in rows, in another order, and lack the first sample."""
    genes = {"gene": ["TP53", "MYC"], **{IDS[at]: [C[at], D[at]] for at in range(N - 1, 0, -1)}}
    proteins = write({"sample": IDS, "TP53": A, "IL6": [*B[:-1], ""]}, "proteins.csv")
    return {
        "blocks": {
            "proteins": {"path": proteins, "missing": "median"},
            "genes": {"path": write(genes, "genes.csv"), "transform": "log2"},
        },
        "samples": [
            write({"sample": IDS[::-1], "y": Y[::-1]}, "outcome.csv"),
            write({"sample": IDS, "age": AGE}, "clinic.csv"),
        ],
        "response": "y",
        "covariates": "age",
    }


def test_each_block_is_read_in_its_own_way(study, note, tmp_path):
    data = read_dataset(**study)
    assert data.variables == ["proteins:TP53", "IL6", "genes:TP53", "MYC", "age"]
    assert data.blocks == ["proteins", "proteins", "genes", "genes", "covariates"]
    filled = [*B[:-1], np.median(B[1:-1])]
    expected = np.column_stack([A, filled, np.log2(C), np.log2(D), AGE])[1:]
    np.testing.assert_allclose(data.X, expected)
    assert (data.samples, data.y.tolist()) == (IDS[1:], Y[1:].tolist())
    assert (note(data, "lacking_block").items, note(data, "lacking_block").warning) == (
        ("s0",),
        True,
    )
    write_dataset(tmp_path, data, {})
    assert load_dataset(tmp_path).blocks == data.blocks

    train, test = fold_matrices(data.X, data.recipe, range(5), range(5, N - 1))
    expected[-1, 1] = np.median(B[1:6])
    np.testing.assert_allclose(np.vstack([train, test]), expected)


def test_new_samples_come_in_the_same_set_of_files(study):
    data, paths = read_dataset(**study), [block["path"] for block in study["blocks"].values()]
    new = read_new_samples(data.recipe, paths, data.variables, study["samples"], with_outcome=True)
    assert (new.X.tolist(), new.y.tolist()) == (data.X.tolist(), data.y.tolist())
    assert read_new_samples(data.recipe, paths, ["IL6"]).samples == IDS  # needs no genes
    with pytest.raises(InputError, match="in this order: 'proteins', 'genes'"):
        read_new_samples(data.recipe, paths * 2, ["IL6"])
    with pytest.raises(InputError, match="check the files' order"):
        read_new_samples(data.recipe, paths[::-1], ["IL6"])


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"sample": [f"t{at}" for at in range(N)], "b": B}, "share no sample"),
        ({"sample": [*IDS[1:], "s1"], "b": B}, "more than once: 's1'"),
        ({"b": B, "c": AGE}, "no column of ids"),
        ({"sample": IDS, "b": B, "y": Y[::-1]}, "they disagree"),
    ],
)
def test_files_that_do_not_fit_together(write, other, message):
    paths = [write({"sample": IDS, "a": A, "y": Y}), write(other, "other.csv")]
    with pytest.raises(InputError, match=message):
        read_dataset(paths, response="y")


def test_the_command_keeps_a_blocks_own_settings(study, tmp_path):
    paths = [block["path"] for block in study["blocks"].values()]
    flags = {"response": "y", "covariates": ["age"], "samples": list(map(str, study["samples"]))}
    out, config = tmp_path / "out", tmp_path / "out/config/config.yaml"
    update_config(out, paths, flags)
    edited = yaml.safe_load(config.read_text())
    edited["datasets"]["proteins_genes"]["blocks"]["genes"]["transform"] = "log2"
    config.write_text(yaml.safe_dump(edited, sort_keys=False))
    update_config(out, paths, flags | {"missing": "median"})
    (plan,) = make_plan(yaml.safe_load(config.read_text())).datasets.values()
    data = read_dataset(**reading_arguments(plan.files, plan.reading))
    assert data.X.tolist() == read_dataset(**study).X.tolist()
    with pytest.raises(InputError, match="`validation` can have no more"):
        update_config(out, paths, flags | {"validation": [str(paths[0])] * 3})
