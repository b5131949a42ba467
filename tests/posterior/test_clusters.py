"""Wide findings: how they grow, when they count, and what they leave alone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pseudofsr import rank_variables
from pseudofsr.fsr.clusters import Clusters
from pseudofsr.fsr.groups import PRICES, Cluster, Group, Ladder, false_share
from pseudofsr.fsr.tally import Tally, best_list, label_groups
from pseudofsr.model.model import Model
from reference import module, respond

MEMBERS = 45


def narrow(position, probability):
    return Group(np.array([position]), probability)


def cluster(positions, probability):
    return Cluster(np.array(positions), probability, signs=np.ones(len(positions), int))


def clusters_in(X, draws, findings=(), **rows):
    """Those of the most lenient level."""
    draws = [np.array(each, int) for each in draws]
    probability = np.bincount(np.concatenate(draws), minlength=X.shape[1]) / len(draws)
    model = Model.from_arrays(X, np.sin(np.arange(len(X))), "gaussian", **rows)
    lists = Clusters(model).added_to([list(findings)], draws, probability)
    return [each for each in lists[-1] if each.is_cluster]


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_no_order_sign_unit_or_shift_by_stratum_changes_a_cluster(seed):
    rng, (X, _) = np.random.default_rng(seed), module(100, 200, MEMBERS, seed)
    strata, held = np.arange(100) % 3, rng.choice(MEMBERS, 300, p=rng.dirichlet([9] * MEMBERS))
    (first,) = clusters_in(X, held[:, None], strata=strata)
    assert first.probability == pytest.approx(np.isin(held, first.positions).mean())
    order, factors = rng.permutation(200), rng.choice([-1e3, 1e-2], 200)
    other = (X * factors + rng.normal(0, 50, (3, 200))[strata])[:, order]
    (second,) = clusters_in(other, np.argsort(order)[held, None], strata=strata)
    assert sorted(order[second.positions]) == first.positions.tolist()
    signs = (second.signs * np.sign(factors[order[second.positions]]))[
        order[second.positions].argsort()
    ]
    assert abs(signs @ first.signs) == first.size


def test_a_cluster_needs_correlation_and_more_evidence_than_its_size_gives():
    X, spread = module(300, 400, MEMBERS)[0], [[at % MEMBERS] for at in range(450)]
    assert clusters_in(X, spread)
    assert clusters_in(X, spread + [[]] * 100)
    assert not clusters_in(X[:, :170], spread)  # it would be over a quarter of the variables
    crowded = [
        [*each, *range(45 + at % 30, 400, 30)] for at, each in enumerate(spread + [[]] * 100)
    ]
    assert not clusters_in(X, crowded)  # any 45 variables would do as well
    assert not clusters_in(X[:, ::-1], spread)  # these columns are independent
    assert not clusters_in(X, spread + [[]] * 200)


def test_a_firm_finding_is_no_evidence_for_its_cluster():
    X, firm = module(300, 400, MEMBERS)[0], [narrow(0, 1.0)]
    assert not clusters_in(X, [[0, 1 + at] for at in range(300)], firm)
    (found,) = clusters_in(X, [[0, 1 + at % (MEMBERS - 1)] for at in range(440)], firm)
    assert 0 not in found.positions


def test_a_cluster_around_a_doubtful_finding_must_halve_its_doubt():
    X, doubtful = module(300, 400, MEMBERS)[0], [narrow(0, 0.7)]
    assert not clusters_in(X, [[0]] * 70 + [[at] for at in range(1, 11)] + [[]] * 20, doubtful)
    (found,) = clusters_in(X, [[0]] * 70 + [[at] for at in range(1, 31)], doubtful)
    assert 0 in found.positions
    assert found.probability >= 0.85


def test_one_signal_does_not_count_twice():
    groups = [narrow(0, 0.6), narrow(9, 0.6), cluster([0, 1, 2], 0.9)]
    for true, share in [({0}, 1 / 2), ({1}, 2 / 3), ({0, 9}, 0), (set(), 1)]:
        assert false_share(groups, lambda g, true=true: g.members.isdisjoint(true)) == share


@given(st.integers(0, 10**6), st.floats(0.02, 0.5))
def test_clusters_never_change_the_narrow_findings(seed, target):
    rng, singles = np.random.default_rng(seed), [narrow(at, 0.4 + at / 10) for at in range(5)]
    plain = [singles[at:] for at in np.sort(rng.integers(6, size=PRICES.size))[::-1]]
    wide = [[*each, cluster([7, 8], 0.99)][: rng.integers(len(each), 9)] for each in plain]
    shares = rng.random((3, 2 * PRICES.size)) / 2

    def chosen(ladder):
        tallies = [Tally(at, [], [], 0, own[: len(ladder.lists)]) for at, own in enumerate(shares)]
        best = best_list(label_groups(ladder, tallies), target)
        return {each for each in best.groups if not each.is_cluster}

    assert chosen(Ladder(plain, wide)) == chosen(Ladder(plain, []))


def test_a_shared_signal_is_named_with_the_effect_of_its_mean():
    rng, (X, signs) = np.random.default_rng(1), module(60, 600, 90)
    y = respond("gaussian", X[:, :90] @ signs / (X[:, :90] @ signs).std(), rng)
    ranking = rank_variables(X, y, replicates=10)
    found = ranking.groups(0.2)[-1]
    assert np.mean(found.positions < 90) > 0.65
    assert found.is_cluster
    mean = X[:, found.positions] / X[:, found.positions].std(axis=0) @ found.signs
    slope, intercept = np.polyfit(mean, y, 1)
    row = ranking.effects(0.2).iloc[-1]
    assert (row.variable, row.estimate) == ("(mean)", pytest.approx(slope * mean.std(), rel=0.1))
    error = np.std(y - slope * mean) / np.sqrt(58)
    assert row.high - row.low == pytest.approx(4 * error, rel=0.2)
    refit = ranking.training.refit([], clusters=[found])
    assert refit.predict(X) == pytest.approx(slope * mean + intercept)
