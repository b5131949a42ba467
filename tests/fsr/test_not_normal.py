"""Labels on sparse and skewed data, where a Haar rotation fails."""

import numpy as np
import pytest

from pseudofsr import estimate_fsr, rank_variables
from pseudofsr.fsr.alike import alike_samples
from pseudofsr.fsr.rotation import Subspace
from pseudofsr.model.model import Model
from pseudofsr.study.cells import Scenario
from pseudofsr.study.generate import simulate

pytestmark = pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")
NOTHING = {"method": "fixed", "variables": []}


@pytest.mark.parametrize(
    "settings",
    [
        {"design": "lognormal", "noise": "skewed"},
        {"design": "counts", "noise": "uneven"},
        {"design": "rare", "family": "binomial", "prevalence": 0.08},
        {"design": "rare", "family": "cox", "prevalence": 0.08},
    ],
    ids=lambda settings: " ".join(map(str, settings.values())),
)
def test_on_pure_noise_a_shuffle_holds_its_target_and_haar_does_not(settings):
    scenario, sets = Scenario(n=150, p=150, signals=0, **settings), 100
    found = {"shuffle": 0, "haar": 0}
    for number in range(sets):
        data = simulate(scenario, 0, number)
        for rotation in found:
            options = {"rotation": rotation, "n_lambdas": 4, "lambda_min_ratio": 0.9}
            estimate = estimate_fsr(
                data.X, data.y, scenario.family, 19, number, None, NOTHING, **options
            )
            found[rotation] += estimate.select(0.2).size > 0
    assert found["shuffle"] / sets <= 0.2 + 2.5 * np.sqrt(0.16 / sets) < found["haar"] / sets


def test_samples_are_exchanged_only_within_a_stratum_and_with_like_fitted_values():
    rng = np.random.default_rng(0)
    X, strata = rng.standard_normal((400, 5)), np.arange(400) % 2
    model = Model.from_arrays(X, X[:, 0] + rng.logistic(size=400) > 0, "binomial", strata=strata)
    alike = alike_samples(model, Subspace(model.design, np.array([0]), model.strata))
    order = alike.draw(rng)
    assert sorted(order) == list(range(400))
    assert np.array_equal(strata[order], strata)
    assert np.corrcoef(X[order, 0], X[:, 0])[0, 1] > 0.8
    assert abs(np.corrcoef(X[order, 1], X[:, 1])[0, 1]) < 0.15


def test_noise_that_follows_one_variable_draws_a_warning_and_even_noise_does_not():
    rng = np.random.default_rng(0)
    X = np.exp(rng.standard_normal((200, 50)))
    signal, noise = X[:, :3].sum(axis=1), rng.standard_t(3, 200)
    for analyse in (estimate_fsr, rank_variables):
        (note,) = analyse(X, signal + noise * X[:, 7], replicates=4).notes[:1]
        assert "more spread out at some values of 'x7'" in note
        assert not any("spread" in note for note in analyse(X, signal + noise, replicates=4).notes)
