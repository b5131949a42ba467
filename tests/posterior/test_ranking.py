"""Labels of lists and of groups, and a user's own selector."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.ensemble import RandomForestRegressor
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import Ridge
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from pseudofsr import FSRWarning, InputError, rank_variables
from pseudofsr.fsr.groups import Group, Ladder, groups_by_price
from pseudofsr.fsr.look_alikes import look_alike_groups
from pseudofsr.fsr.tally import GroupList, Tally, label_groups, label_scores
from pseudofsr.model.model import Model
from pseudofsr.posterior.candidates import Candidates
from pseudofsr.posterior.chains import run_chains
from pseudofsr.posterior.target import Target
from pseudofsr.prediction.effects import CoefficientDraws
from pseudofsr.study import generate
from pseudofsr.study.cells import Scenario
from reference import respond, simulate

each_family = pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
SCORES = st.lists(st.sampled_from([-1, 0, 0.2, 0.5, 1]), min_size=1, max_size=8).map(np.array)


def correlations(X, y):
    return np.abs(np.corrcoef(X.T, y)[-1, :-1])


@given(score=SCORES, replicates=st.lists(st.tuples(SCORES, SCORES), min_size=1, max_size=3))
def test_labels_equal_counting_by_hand(score, replicates):
    probability = np.linspace(0, 1, score.size)
    tallies = [
        Tally(at, np.sort(real), np.sort(false[false != 0]), np.sum(false == 0), np.empty(0))
        for at, (real, false) in enumerate(replicates)
    ]

    def label(bar):
        counts = [(np.sum(real >= bar), np.sum(false >= bar)) for real, false in replicates]
        shares = [false / max(real + false, 1) for real, false in counts]
        return np.mean([*shares, np.mean(1 - probability[score >= bar])])

    expected = [min(label(bar) for bar in score if bar <= own) for own in score]
    assert np.allclose(label_scores(score, probability, tallies), expected)


@each_family
def test_it_finds_the_signals_and_keeps_always_apart(family):
    X, y = simulate(family, 150, 40, signals=2, size=1.5)
    X[:, 5] = 3
    frame = pd.DataFrame(X).add_prefix("v")
    ranking = rank_variables(frame, y, family, always=["v9"])
    assert ranking.select(0.001).tolist() == [0, 9, 20]
    assert np.delete(ranking.score, [0, 9, 20]).max() < 0.5
    assert sorted(each.positions.tolist() for each in ranking.groups(0.05)) == [[0], [20]]
    assert (ranking.score[5], ranking.fsr[5]) == (0, 1)
    assert (np.diff(ranking.fsr[ranking.order]) >= 0).all()
    assert ranking.evidence < 0.01
    assert ranking.to_frame().variable.iloc[0] == "v9"
    assert "v20" in repr(ranking)
    predicted = ranking.predict(frame[["v20", "v9", "v0"]], 0.001)
    assert np.corrcoef(predicted, X[:, [0, 20]] @ (1 / X[:, [0, 20]].std(axis=0)))[0, 1] > 0.9


@each_family
def test_look_alikes_are_found_as_a_group(family):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((150, 50))
    X[:, 1:4] = X[:, :1] * [1, -1, 1] + 0.01 * X[:, 1:4]
    ranking = rank_variables(X, respond(family, 1.5 * X[:, 0], rng), family, replicates=20)
    (group,) = ranking.groups(0.1)
    assert (group.positions.tolist(), group.probability) == (
        [0, 1, 2, 3],
        pytest.approx(1, abs=0.01),
    )
    assert ranking.select(0.2).size == 0
    assert "came closest" in ranking.describe(0.2)


def test_groups_are_disjoint_and_only_join_correlated_variables():
    rng = np.random.default_rng(0)
    columns = rng.standard_normal((4, 500))
    columns[1] = columns[0] + 0.2 * columns[1]
    terms = Candidates(Target(Model.from_arrays(columns.T, columns.sum(axis=0), "gaussian")))
    draws = [np.array([at % 2, 2 + at // 2 % 2]) for at in range(40)]
    levels = groups_by_price(look_alike_groups(draws, np.full(4, 0.5), terms))
    assert {tuple(g.positions) for level in levels for g in level if g.size > 1} == {(0, 1)}
    for level in levels:
        members = [at for each in level for at in each.positions]
        assert len(members) == len(set(members))
    assert [tuple(each.positions) for each in levels[0]] == [(0, 1)]


@each_family
def test_pure_noise_on_mutations_rarely_gives_a_discovery(family):
    found, evidence = [], []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        X = rng.random((100, 30)) < 0.04
        rare = rng.permutation(100) < 10
        y = {"gaussian": np.exp(rng.normal(size=100)), "binomial": rare}.get(
            family, np.column_stack([rng.random(100), rare])
        )
        ranking = rank_variables(X, y, family, replicates=9, seed=seed)
        found.append(ranking.select(0.2).size + len(ranking.groups(0.2)) > 0)
        evidence.append(ranking.evidence)
    assert np.mean(found) <= 0.2 + 2.5 * np.sqrt(0.16 / 40)
    assert np.mean(evidence) > 0.5 - 2.5 * np.sqrt(1 / 12 / 40)


@each_family
def test_a_batch_effect_gives_discoveries_only_without_strata(family):
    rng = np.random.default_rng(0)
    batch = np.arange(150) % 3
    X = rng.standard_normal((150, 30)) + 2 * rng.standard_normal((3, 30))[batch]
    y = respond(family, 1.5 * (batch - 1), rng)
    assert rank_variables(X, y, family, replicates=20, curves="none").groups(0.3)
    ranking = rank_variables(X, y, family, strata=batch)
    assert not ranking.groups(0.3)
    assert ranking.score.max() < 0.5


@pytest.mark.parametrize(
    "selector",
    [
        correlations,
        Ridge(),
        RandomForestRegressor(15, max_depth=4, random_state=0),
        make_pipeline(StandardScaler(), SelectKBest(f_regression, k=6), Ridge()),
    ],
    ids=["function", "coef", "importances", "pipeline"],
)
def test_a_users_own_selector(selector):
    X, y = simulate("gaussian", 120, 12, rho=0, signals=2, size=2)
    X[:, 0] *= 1000
    ranking = rank_variables(X, y, selector=selector, replicates=10)
    assert set(ranking.order[:2]) == {0, 6}
    assert ranking.fsr[[0, 6]].max() < 0.05 < np.delete(ranking.fsr, [0, 6]).min()
    with pytest.raises(InputError, match="Groups need posterior draws"):
        ranking.groups(0.2)


def test_a_list_that_the_posterior_doubts_draws_a_warning():
    """This selector knows the real noise columns, so it never picks their pseudo-variables."""
    X, y = simulate("gaussian", 120, 12, rho=0, signals=2, size=2)

    def favouring(given, y):
        is_real = np.isclose(given[:, :, None], X[:, None, 1:4]).all(axis=0).any(axis=1)
        return correlations(given, y) + is_real

    with pytest.warns(FSRWarning, match="of your selector's list to be false"):
        ranking = rank_variables(X, y, selector=favouring)
    assert set(ranking.select(0.1)) == {0, 1, 2, 3, 6}
    assert not rank_variables(X[:, [0, 6]], y, selector=correlations).warnings


def test_a_selector_that_scores_at_random_gets_high_labels():
    X, y = simulate("gaussian", 100, 40, signals=2)
    rng = np.random.default_rng(0)
    ranking = rank_variables(X, y, selector=lambda X, y: rng.random(X.shape[1]))
    assert ranking.fsr[ranking.order[4]] > 0.8


@pytest.mark.parametrize(
    ("selector", "message"),
    [
        ("lasso", "must be"),
        (Ridge, "must be"),
        (KNeighborsRegressor(), "neither"),
        (lambda X, y: np.ones(6), "however many there are"),
        (lambda X, y: np.full(X.shape[1], np.nan), "NaN"),
    ],
)
def test_unusable_selectors_are_refused(selector, message):
    with pytest.raises(InputError, match=message):
        rank_variables(*simulate("gaussian", 60, 6), selector=selector)


@each_family
def test_effects_are_in_the_units_of_x_and_y(family):
    rng = np.random.default_rng(0)
    X, slopes = rng.standard_normal((3000, 6)), np.array([0.5, -0.8, 0, 0, 0, 0.3])
    y = respond(family, X @ slopes, rng)
    units, unit = np.array([10, 0.01, 1, 1, 1, 3]), 50 if family == "gaussian" else 1
    effects = rank_variables(X * units + 7, y * unit, family, always=[5]).effects(0.05)
    assert list(effects.columns[:6]) == [
        "finding",
        "variable",
        "probability",
        "estimate",
        "low",
        "high",
    ]
    effects = effects.sort_values("variable")
    assert effects.variable.tolist() == ["x0", "x1"]
    assert np.allclose(effects.estimate * units[:2] / unit, slopes[:2], atol=0.1)
    # With so many samples, the interval is that of a plain fit, whose error is about 1 / sqrt(n).
    error = {"gaussian": 1, "binomial": 2.3, "cox": 1.3}[family] / np.sqrt(3000)
    assert np.allclose((effects.high - effects.low) * units[:2] / unit, 3.92 * error, rtol=0.2)


def test_very_clear_signals_bring_no_improbable_variable_along():
    for seed in range(5):
        X, y = simulate("gaussian", 260, 140, seed, signals=4, size=2.5)
        ranking = rank_variables(X, y, seed=seed)
        assert ranking.score[ranking.select(0.3)].min() >= 0.2
        assert min(each.probability for each in ranking.groups(0.9)) > 0.35


def test_the_label_is_the_replicates_unless_the_sampler_has_not_settled():
    levels = Ladder([[Group(np.array([0]), 0.9), Group(np.array([1]), 0.5)]], [])
    tallies = [Tally(at, np.empty(0), np.empty(0), 0, np.array([0.1])) for at in range(3)]
    assert label_groups(levels, tallies)[0].fsr == pytest.approx((3 * 0.1 + 0.3) / 4)
    assert label_groups(levels, tallies, settled=False)[0].fsr == pytest.approx(0.3)


def test_the_positive_class_is_named():
    X, y = simulate("binomial", 150, 5, signals=1, size=2)
    ranking = rank_variables(X, np.where(y, "case", "control"), "binomial")
    assert ranking.positive == "control"
    assert "binomial for 'control'" in repr(ranking)
    assert ranking.effects().high[0] < 0
    assert np.corrcoef(ranking.predict(X, model="average"), y)[0, 1] < -0.5


def test_look_alikes_have_a_summed_effect_that_is_surer_than_any_members():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((400, 10))
    y = X[:, 0] + rng.standard_normal(400)
    X[:, 1] = -100 * (X[:, 0] + 0.01 * X[:, 1])
    together, first, second = rank_variables(X, y).effects(0.01).itertuples()
    assert (together.variable, {first.variable, second.variable}) == ("(together)", {"x0", "x1"})
    assert np.sign(together.estimate) == np.sign(first.estimate) == -np.sign(second.estimate)
    assert abs(together.estimate) == pytest.approx(1, abs=0.15)
    assert together.high - together.low < 0.25
    assert first.low <= 0 <= first.high


@pytest.mark.parametrize("direction", [1, -1])
def test_look_alikes_are_summed_by_their_correlation_and_not_by_their_means(direction):
    """The second column stands in for the first, or joins it with the opposite sign."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((400, 2))
    y = X[:, 0] + rng.standard_normal(400)
    X[:, 1] = direction * (X[:, 0] + 0.01 * X[:, 1])
    kinds = np.array([[1.0, 0.0], [0.0, 1.0], [2.2, -1.2]]) * [1, direction]
    draws = CoefficientDraws(np.arange(2), np.repeat(kinds, [50, 20, 30], 0)[:, None], np.ones(2))
    pair = [GroupList([Group(np.arange(2), 1.0)], 0.0)]
    ranking = replace(rank_variables(X, y), coefficient_draws=draws, group_lists=pair)
    ranking = replace(ranking, score=np.array([0.8, 0.5]))
    together = ranking.effects(0.05).set_index("variable").loc["(together)"]
    assert together[["estimate", "low", "high"]].tolist() == pytest.approx([1, 1, 1])


def test_a_factor_is_one_finding_with_an_effect_for_each_level():
    rng = np.random.default_rng(0)
    level = rng.integers(3, size=600)
    X = np.column_stack([level == 1, rng.standard_normal((600, 4)), level == 2])
    y = np.array([0, 1.0, 0.0])[level] + rng.standard_normal(600)
    ranking = rank_variables(X, y, terms=list("fabcdf"))
    (finding,) = ranking.groups(0.01)
    assert (finding.positions.tolist(), ranking.is_single(finding)) == ([0, 5], True)
    assert np.allclose(ranking.effects(0.01).estimate, [1, 0], atol=0.25)


def test_effects_say_which_classes_a_variable_separates():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((1500, 4))
    y = (np.outer(X[:, 2], [0, 1, 0]) + rng.gumbel(size=(1500, 3))).argmax(axis=1)
    effects = rank_variables(X, np.array(list("abc"))[y], "multinomial").effects(0.01)
    assert (set(effects.variable), effects.contrast.tolist()) == ({"x2"}, list("abc"))
    assert np.allclose(effects.estimate, [-0.5, 1, -0.5], atol=0.17)


def test_a_small_block_is_not_drowned_by_a_large_one():
    rng = np.random.default_rng(0)
    X, blocks = rng.standard_normal((100, 1012)), ["clinic"] * 12 + ["genes"] * 1000
    y = 0.35 * X[:, :4].sum(axis=1) + rng.standard_normal(100)
    pooled, apart = (rank_variables(X, y, replicates=1, blocks=each) for each in (None, blocks))
    assert apart.score[:4].sum() > pooled.score[:4].sum() + 1
    assert set(apart.effects(0.5).block) >= {"clinic"}


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_repeated_samples_of_noise_convince_only_without_subject(family):
    highest = np.zeros((8, 2))
    for seed, own in enumerate(highest):
        data = generate.simulate(
            Scenario(family, n=40, p=60, signals=0, repeats="varying", within=0.8), 0, seed
        )
        for at, design in enumerate(({}, data.design)):
            model = Model.from_arrays(data.X, data.y, family, curves="none", **design)
            own[at] = next(run_chains(model, 0, [0])).shares.max(initial=0)
    without, with_subject = highest.mean(axis=0)
    assert with_subject < 0.3 < 0.5 < without
