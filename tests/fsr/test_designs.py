"""No design of a study may hide a signal, or invent one."""

import weakref
from dataclasses import replace

import numpy as np
import pytest

from pseudofsr import estimate_fsr, rank_variables
from pseudofsr.fsr.alike import alike_samples
from pseudofsr.fsr.any_signal import signal_p_value
from pseudofsr.fsr.pseudo import PseudoVariables
from pseudofsr.fsr.rotation import Subspace
from pseudofsr.fsr.tally import is_close_call
from pseudofsr.model.model import Model
from pseudofsr.model.strata import centred_within, means_within
from pseudofsr.rank import MOST_REPLICATES
from pseudofsr.study.cells import Scenario
from pseudofsr.study.generate import simulate
from pseudofsr.study.presets import hard_designs

pytestmark = pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")
DESIGNS = {cell.sweep: cell.scenario for cell in hard_designs() if cell.value}
FOLLOWED, WEIGHTED = ["split", "periods", "recurrent"], ["case_control", "case_cohort", "spread"]


def drawn(name, number=0, **changes):
    scenario = replace(DESIGNS[name], **changes)
    return simulate(scenario, 0, number), scenario.family


def model_of(name, number=0, **changes):
    data, family = drawn(name, number, **changes)
    return Model.from_arrays(data.X, data.y, family, **data.design)


@pytest.mark.parametrize("name", [*FOLLOWED, *WEIGHTED, "high_responses", "replicates"])
def test_plain_signals_are_found_by_all_three_methods(name):
    n, amplitude = 3 * DESIGNS[name].n, 2 * DESIGNS[name].amplitude
    data, family = drawn(name, n=n, p=8, signals=2, rho=0, amplitude=amplitude)
    true = set(np.flatnonzero(data.true))
    ranking = rank_variables(data.X, data.y, family, replicates=10, **data.design)
    assert true <= set(ranking.model_columns("groups", 0.2))
    assert ranking.evidence <= 0.01
    design = {"strata": data.design["subject"]} if name == "replicates" else data.design
    for screening in ({"repeats": 1}, {"method": "permutation", "repeats": 1}):
        estimate = estimate_fsr(data.X, data.y, family, 20, screening=screening, **design)
        assert true <= set(estimate.screening.draws[0]) & set(estimate.select(0.2))


@pytest.mark.parametrize("name", ["recurrent_lognormal", "spread", "replicates", "case_cohort"])
def test_the_test_for_any_signal_holds_its_level(name):
    sets = 80
    p = [signal_p_value(model_of(name, at, signals=0), at) for at in range(sets)]
    assert np.mean(np.less_equal(p, 0.1)) < 0.1 + 3 * np.sqrt(0.09 / sets)
    assert np.mean(p) == pytest.approx(0.5, abs=3 * np.sqrt(1 / 12 / sets))


def test_noise_that_is_constant_within_patients_neither_drowns_signals_nor_joins_them():
    rng, patient = np.random.default_rng(0), np.arange(300) // 5
    X = np.hstack([rng.normal(size=(300, 8)), rng.normal(size=(60, 6))[patient]])
    signal, noise = X[:, :8].sum(axis=1), rng.normal(0, 6, 60)[patient] + rng.normal(size=300)
    faint = Model.from_arrays(X, 0.3 * signal + noise, "gaussian", subject=patient)
    assert signal_p_value(faint, 0) <= 0.01
    ranking = rank_variables(X, 0.5 * signal + noise, subject=patient)
    assert ranking.score[:8].min() > 0.99
    assert np.median(ranking.score[8:]) < 0.3


@pytest.mark.parametrize("name", FOLLOWED)
def test_borrowed_histories_keep_the_screened_covariances_and_lose_the_score(name):
    model = model_of(name, n=200, amplitude=1.0)
    real, residual = model.design.columns, model.response.null_residual[0]
    strongest, weakest = np.argsort(np.abs(real @ residual))[[-1, 0]]
    scores = []
    for replicate in PseudoVariables(model, 0).replicates([np.array([weakest])], range(20)):
        columns = replicate.columns()
        assert not replicate.is_rotation
        assert np.allclose(columns[:-1] @ real[weakest], real @ real[weakest])
        assert np.allclose([columns.mean(axis=1), columns.std(axis=1) - 1], 0)
        scores.append(columns[strongest] @ residual)
        pairs = zip(model.rows.subject, model.rows.subject[replicate.shuffle], strict=True)
        assert len(set(pairs)) == 200
    assert abs(np.mean(scores) / (real[strongest] @ residual)) < 0.15


@pytest.mark.parametrize("name", WEIGHTED)
def test_every_band_of_weight_holds_the_same_share_of_cases(name):
    model = model_of(name)
    pattern = alike_samples(model, Subspace(model.design, model.always)).pattern
    band = np.unique(pattern, return_inverse=True)[1]
    shares = np.bincount(band, model.response.y) / np.bincount(band)
    assert np.ptp(shares) < 0.06
    assert shares.size == (4 if name == "spread" else 1)


def test_an_exposure_is_banded_unless_it_is_the_time_to_the_only_event():
    rng = np.random.default_rng(0)
    X, years = rng.normal(size=(200, 3)), rng.exponential(size=200)

    def bands(y):
        model = Model.from_arrays(X, y, "poisson", offset=np.log(years))
        pattern = alike_samples(model, Subspace(model.design, model.always)).pattern
        return np.ptp([years[pattern == each].mean() for each in np.unique(pattern)])

    assert bands(rng.poisson(2 * years)) > 2 * bands(rng.random(200) < 0.9)


def test_the_effective_size_makes_the_information_equal_to_the_scores_variance():
    model = model_of("case_control")
    y, w = model.response.y, model.rows.weights
    share = np.average(y, weights=w)
    factor = w.sum() * share * (1 - share) / np.sum((w * (y - share)) ** 2)
    assert model.response.effective_size == pytest.approx(factor * w.sum())
    assert model.response.effective_size > 10 * model.rows.effective_size()


def test_pairs_given_as_subjects_have_the_findings_of_strata_and_still_predict():
    pairs = Scenario("binomial", n=100, p=6, signals=1, repeats="pairs", within=0.8, amplitude=2)
    data = simulate(pairs, 0, 0)
    X = np.column_stack([data.X, data.design["subject"] % 7])  # what the pairs were matched on
    by_subject, by_strata = (
        rank_variables(X, data.y, "binomial", replicates=5, **{key: data.design["subject"]})
        for key in ("subject", "strata")
    )
    assert len(by_subject.effects())
    assert by_subject.effects().equals(by_strata.effects())
    chance = by_subject.predict(X, model="average")
    assert np.mean((chance - data.y) ** 2) < 0.25
    assert rank_variables(X, data.y, "binomial", subject=data.design["subject"], always=[6]).groups(
        0.2
    )


def matched_pairs():
    pairs = Scenario("binomial", n=80, p=6, signals=1, repeats="pairs", within=0.95, amplitude=6)
    return simulate(pairs, 0, 0), np.arange(160)


@pytest.mark.parametrize("flaw", ["weight", "batch", "large", "alone", "doubled"])
def test_a_few_irregular_pairs_do_not_undo_the_matching(flaw):
    data, row = matched_pairs()
    design = {
        "weight": {"weights": np.where(row == 0, 1.3, 1)},
        "batch": {"strata": row > 80},
        "large": {"subject": np.maximum(row // 2, 4)},
        "alone": {"subject": np.where(row < 40, 200 + row, row // 2)},
        "doubled": {"subject": np.where(row < 80, 200 + row // 4, row // 2)},
    }[flaw]
    design = data.design | design
    # The samples of a set share their level, as those of a pair do.
    sets = np.unique(design["subject"], return_inverse=True)[1]
    X = (centred_within(data.X.T, row // 2) + means_within(data.X.T, sets)[:, sets]).T
    ranking = rank_variables(X, data.y, "binomial", replicates=1, **design)
    assert ranking.within_pairs
    assert ranking.score[data.true] > 0.9


def test_pairs_that_cannot_be_conditioned_on_are_warned_of():
    data, row = matched_pairs()
    ranking = rank_variables(
        data.X, data.y, "binomial", replicates=1, strata=row % 2, **data.design
    )
    assert not ranking.within_pairs
    assert any("cannot compare within them" in note for note in ranking.notes)


def test_sampled_controls_give_the_effects_of_the_sample_and_the_risks_of_the_population():
    data, family = drawn("case_control_lognormal")
    weights = data.design["weights"]
    weighted = rank_variables(data.X, data.y, family, replicates=2, weights=weights)
    assert weighted.balanced
    assert weighted.effects().equals(rank_variables(data.X, data.y, family, replicates=2).effects())
    risk = np.average(weighted.predict(data.X, model="average"), weights=weights)
    assert risk == pytest.approx(np.average(data.y, weights=weights))
    assert model_of("spread").response.balanced_weights is None


def test_a_model_is_freed_as_soon_as_it_is_dropped():
    model = model_of("levels")
    assert model.for_findings is model
    design = weakref.ref(model.design)
    del model
    assert design() is None


def test_a_factor_of_many_levels_is_found_beside_a_strong_variable():
    many = Scenario("binomial", n=1000, p=4, signals=1, amplitude=0.6, levels=50)
    data = simulate(many, 0, 0)
    rng = np.random.default_rng(0)
    X = np.column_stack([data.X, data.y + rng.normal(size=1000)])
    ranking = rank_variables(X, data.y, "binomial", replicates=1, terms=[*data.design["terms"], 9])
    assert ranking.settled
    assert min(ranking.score[[0, -1]]) > 0.9


def test_effects_within_subjects_are_not_shrunk_for_classes():
    data, family = drawn("close_classes", n=400, p=3, signals=1)
    ranking = rank_variables(data.X, data.y, family, replicates=1, **data.design)
    (row,) = ranking.effects(0.5).query("probability > 0.99").itertuples()
    assert row.low < 2 < row.high < 2 * row.low


def test_only_a_close_call_gets_more_replicates():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(100, 10))
    y = X[:, :4] @ [1, 0.7, 0.5, 0.4] + rng.normal(size=100)
    first = rank_variables(X, y, replicates=20)
    label = max(each.fsr for each in first.group_lists)
    assert is_close_call(first.group_lists, label)
    longer = rank_variables(X, y, targets=[label])
    assert 20 < longer.replicates <= MOST_REPLICATES
    # Twenty replicates give only a rough error, so several seeds' are averaged.
    short = [rank_variables(X, y, replicates=20, seed=seed).group_list(1) for seed in range(8)]
    assert longer.group_list(1).error < np.mean([each.error for each in short])
    again = rank_variables(X, y, replicates=longer.replicates)
    assert np.array_equal(again.fsr, longer.fsr)
    assert rank_variables(X[:, :1], y).replicates == 20
