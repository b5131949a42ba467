"""The paper's two examples, against an independent implementation on R's glmnet 4.1-6."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pseudofsr import estimate_fsr, lasso_path, read_dataset

PROSTATE = Path(__file__).parents[2] / "data" / "prostate.csv"


@pytest.fixture(scope="module")
def leukemia(golub_file):
    return read_dataset(golub_file, response="ALL.AML", positive="AML", transform="normal_scores")


@pytest.mark.parametrize("rotation", ["shuffle", "haar"])
def test_prostate_gives_the_papers_models(rotation):
    X = pd.read_csv(PROSTATE)
    y = X.pop("lpsa")
    result = estimate_fsr(X, y, replicates=1000, screening={"repeats": 100}, rotation=rotation)
    three = {"lcavol", "lweight", "svi"}
    assert set(X.columns[result.select(0.1)]) == three
    assert set(X.columns[result.select(0.3)]) == three | {"pgg45", "lbph"}
    (four,) = np.flatnonzero(result.path.n_selected == 4)
    assert set(X.columns[result.path.coef[four] != 0]) == three | {"pgg45"}
    assert result.lambdas[four] == pytest.approx(0.131, abs=5e-4)
    # The reference is "about 0.20", to two digits.
    assert result.fsr[four] == pytest.approx(0.20, abs=0.005 + 3 * result.fsr_se[four])
    assert result.choose(0.2).borderline


def test_full_leukemia_with_the_screened_set_fixed(leukemia):
    path = lasso_path(leukemia.X, leukemia.y, "binomial")
    steps = np.array([10, 20, 30, 40]) - 1
    assert np.allclose(path.lambdas[steps], [0.2664, 0.1673, 0.1051, 0.0660], atol=5e-5)
    assert path.n_selected[steps].tolist() == [4, 7, 14, 16]

    screening = {"method": "fixed", "variables": np.flatnonzero(path.coef[39])}
    result = estimate_fsr(
        leukemia.X, leukemia.y, "binomial", 600, 0, path.lambdas[:40], screening, rotation="haar"
    )
    error = np.hypot(result.fsr_se[steps], 0.004)
    assert (np.abs(result.fsr[steps] - [0.041, 0.206, 0.316, 0.356]) < 3 * error).all()


def test_full_leukemia_selects_the_same_genes_as_glmnet_at_every_step(leukemia, glmnet):
    path = lasso_path(leukemia.X, leukemia.y, "binomial")
    tight = glmnet(leukemia.X, leukemia.y, "binomial", path.lambdas[1:], thresh=1e-14)
    assert np.array_equal(path.coef[1:] != 0, tight.coef != 0)
    assert leukemia.variables.index("M84526_at") in path.used[path.entry_order[:3]]
