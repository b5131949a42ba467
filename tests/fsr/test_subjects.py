"""Repeated samples: shuffles and folds keep subjects whole, and the label holds."""

import numpy as np
import pytest

from pseudofsr import FSRWarning, InputError, estimate_fsr, lasso_path
from pseudofsr.fsr.pseudo import PseudoVariables
from pseudofsr.lasso.cv import assign_folds
from pseudofsr.model.model import Model
from pseudofsr.model.shuffles import Shuffler
from reference import PLAIN_FAMILIES, simulate

pytestmark = pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")
QUICK = {"replicates": 4, "screening": {"repeats": 2}, "n_lambdas": 15, "lambda_min_ratio": 0.1}


def visits(rng, subjects=40, p=30, correlation=0.8):
    """Pure noise in X and y, with 1 to 4 samples of each subject in a random order."""
    subject = rng.permutation(np.repeat(np.arange(subjects), 1 + np.arange(subjects) % 4))
    own, shared = rng.standard_normal((subject.size, p + 1)), rng.standard_normal((subjects, p + 1))
    values = np.sqrt(correlation) * shared[subject] + np.sqrt(1 - correlation) * own
    return values[:, 1:], values[:, 0], subject


def test_shuffles_exchange_whole_subjects_within_strata():
    rng = np.random.default_rng(0)
    X, y, subject = visits(rng, 120)
    strata = rng.integers(2, size=y.size)
    model = Model.from_arrays(X, y + X[:, 0], "gaussian", subject=subject, strata=strata)
    replicate = PseudoVariables(model, 0).replicate(0, 0, np.array([0]))
    for order in (replicate.shuffle, replicate.permutation):
        assert sorted(order) == list(range(y.size))
        assert np.array_equal(strata[order], strata)
        assert len(set(zip(subject, subject[order], strict=True))) == 120
        assert np.mean(subject[order] != subject) > 0.7


def test_a_subjects_rows_come_in_every_order():
    shuffler = Shuffler(np.zeros(5, int), np.array([0, 0, 0, 1, 1]))
    rng = np.random.default_rng(0)
    assert len({tuple(shuffler.draw(rng)) for _ in range(200)}) == 12


def test_folds_keep_subjects_and_matched_sets_whole():
    X, y, subject = visits(np.random.default_rng(0))
    pairs = np.minimum(np.arange(y.size) // 2, 8)
    y[:16] = np.arange(16) % 2
    response = Model.from_arrays(X, y > 0, "binomial", subject=subject, strata=pairs).response
    folds = assign_folds(response, 5, np.random.default_rng(0))
    assert len(set(zip(subject, folds, strict=True))) == 40
    assert np.array_equal(folds[:16:2], folds[1:16:2])
    assert set(folds) == set(range(5))


@pytest.mark.parametrize("family", PLAIN_FAMILIES)
def test_subjects_of_one_sample_and_averaged_subjects_give_the_plain_result(family):
    X, y = simulate(family, 60, 8)
    plain = estimate_fsr(X, y, family, **QUICK)
    assert np.array_equal(estimate_fsr(X, y, family, subject=range(60), **QUICK).fsr, plain.fsr)
    subject, noise = np.append(np.arange(60), np.arange(20)), X[20:40]
    spread = np.vstack([X[:20] + noise, X[20:], X[:20] - noise])
    with pytest.warns(FSRWarning, match="80 rows were averaged into 60 samples"):
        averaged = estimate_fsr(spread, y[subject], family, subject=subject, **QUICK)
    assert np.allclose(averaged.path.coef, plain.path.coef, atol=1e-6)
    assert np.allclose(averaged.fsr, plain.fsr)


def test_the_model_knows_the_sample_of_each_row():
    X, y, subject = np.arange(12.0).reshape(6, 2) ** 2, [1, 2, 2, 3, 1, 4], list("abbcad")
    model = Model.from_arrays(X, y, "gaussian", subject=subject, weights=[1, 1, 1, 0, 1, 1])
    assert model.sample_of.tolist() == [0, 1, 1, -1, 0, 2]
    with pytest.raises(InputError, match="'b' lies in several strata"):
        Model.from_arrays(X, y, "gaussian", subject=subject, strata=[0, 0, 1, 1, 0, 1])


def test_subjects_without_a_partner_draw_a_warning():
    subject = np.repeat(np.arange(12), np.arange(1, 13))
    X, y = simulate("gaussian", subject.size, 5)
    assert not lasso_path(X, y, subject=subject).cautions  # these exchange histories
    alone = lasso_path(X, y, subject=subject, strata=np.maximum(subject, 8))
    assert alone.cautions[0].kind == "lone_subjects"
    X, y, subject = visits(np.random.default_rng(0))
    assert not lasso_path(X, y, subject=subject).cautions


def test_pure_noise_within_subjects_is_rarely_selected():
    sets, found = 30, np.zeros(2)
    for seed in range(sets):
        X, y, subject = visits(np.random.default_rng(seed))
        for at, given in enumerate((subject, None)):
            settings = {**QUICK, "replicates": 20, "subject": given}
            found[at] += estimate_fsr(X, y, **settings).select(0.2).size > 0
    assert found[0] / sets <= 0.2 + 2 * np.sqrt(0.16 / sets) < found[1] / sets


def test_pairs_of_a_case_and_a_control_are_pointed_to_strata():
    X, y, pair = (
        np.random.default_rng(0).standard_normal((60, 4)),
        np.arange(60) % 2,
        np.arange(60) // 2,
    )
    for design, kinds in (({"subject": pair}, ["matched_subjects"]), ({"strata": pair}, [])):
        assert [note.kind for note in lasso_path(X, y, "binomial", **design).cautions] == kinds
