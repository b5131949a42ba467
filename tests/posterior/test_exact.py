"""The sampler against sums over every model, with dense formulas and importance sampling."""

from itertools import product

import numpy as np
import pytest
from scipy import optimize, special, stats

from pseudofsr.model.model import Model
from pseudofsr.posterior.walk import Target, Walker, compile_kernels
from reference import simulate


def sampled(target, draws):
    compile_kernels()
    walker = Walker(target, np.empty(0, np.int64), np.random.default_rng(0))
    walker.walk(100, 6)
    return walker.walk(draws, 6).probability(len(target.columns))


def make_noise_plain(target):
    target.tails = target.tails[:, :1].copy()
    target.trend_prior = np.where(target.trend_prior == 0, 0, -np.inf)


def enumerated(model, target, log_evidence):
    """`log_evidence` takes the unpenalised columns and the chosen ones, and sums over scales."""
    X, candidates = model.design.columns.T, np.flatnonzero(model.candidates)
    p, fixed = candidates.size, np.column_stack([*target.intercepts, X[:, model.always]])
    masks = np.array(list(product([False, True], repeat=p)))
    sizes = masks.sum(axis=1)
    prior = (1 - sizes / (p + 1)) ** 3 / (sizes + 1) / special.comb(p, sizes)
    evidence = [log_evidence(fixed, X[:, candidates[mask]]) for mask in masks]
    probability = np.zeros(model.design.p)
    probability[candidates] = special.softmax(np.log(prior) + evidence) @ masks
    assert ((probability > 0.1) & (probability < 0.9)).any()  # or any sampler would pass
    return probability


def linear_evidence(fixed, chosen, y, scales, weights):
    """One value for each row of weights, from the covariance of y's contrasts."""
    contrasts = np.linalg.qr(fixed, mode="complete")[0][:, fixed.shape[1] :]
    X, z = contrasts.T @ chosen, contrasts.T @ y
    covariance = (contrasts.T / weights[:, None, :]) @ contrasts + X * scales**2 @ X.T
    solved = np.linalg.solve(covariance, z[:, None])[..., 0]
    misfit, beta = solved @ z, solved @ X * scales**2
    moments = beta**2 * z.size / misfit[:, None] + 1 / (weights @ chosen**2 + scales**-2.0)
    normal = -np.linalg.slogdet(covariance)[1] / 2 - z.size / 2 * np.log(misfit)
    return normal + np.log(moments / scales**2).sum(axis=1)


def summed_over_scales(target, y, weights):
    def log_evidence(fixed, chosen):
        boosts = map(np.array, product(range(target.boosts.size), repeat=chosen.shape[1]))
        heights = [
            linear_evidence(fixed, chosen, y, scale * 4.0**each, weights)
            + target.boosts[each.astype(int)].sum()
            for each, scale in product(boosts, target.scales)
        ]
        return special.logsumexp(heights)

    return log_evidence


@pytest.mark.parametrize("strata", [None, np.arange(30) % 3], ids=["plain", "strata"])
def test_linear_with_normal_noise(strata):
    X, y = simulate("gaussian", 30, 8, rho=0.8, signals=3, size=0.6)
    model = Model.from_arrays(X, y, "gaussian", always=[1], strata=strata)
    target = Target(model)
    target.boosts = target.boosts[:1]
    make_noise_plain(target)
    exact = enumerated(model, target, summed_over_scales(target, y, np.ones((1, 30))))
    assert np.allclose(sampled(target, 40_000), exact, atol=0.012)


def test_linear_with_one_dominant_variable():
    X, y = simulate("gaussian", 40, 4, signals=4, size=0.4)
    y += 8 * X[:, 0] / X[:, 0].std()
    model = Model.from_arrays(X, y, "gaussian")
    target = Target(model)
    target.boosts = target.boosts[:4]
    make_noise_plain(target)
    exact = enumerated(model, target, summed_over_scales(target, y, np.ones((1, 40))))
    assert np.allclose(sampled(target, 150_000), exact, atol=0.025)


def test_linear_with_an_outlier():
    X, y = simulate("gaussian", 10, 2, signals=2, size=0, seed=1)
    X[:, 1] = np.arange(10) < 2
    y += 4 * X[:, 0] / X[:, 0].std() + 25 * (np.arange(10) == 5)
    model = Model.from_arrays(X, y, "gaussian")
    target, rng = Target(model), np.random.default_rng(0)
    target.scales, target.boosts = target.scales[:3], target.boosts[:1]
    freedoms = rng.choice(target.tails[0], 30_000, p=special.softmax(target.tails[1]))
    half = np.minimum(freedoms, 1e9)[:, None] / 2
    weights = rng.gamma(half, 1 / half, (freedoms.size, 10))
    target.trend_prior = np.zeros_like(target.trend_prior)
    weights *= rng.choice(target.trends, freedoms.size)
    exact = enumerated(model, target, summed_over_scales(target, y, weights))
    assert np.allclose(sampled(target, 60_000), exact, atol=0.025)
    make_noise_plain(target)
    assert np.abs(sampled(target, 5000) - exact).max() > 0.06  # the tails do matter here


def log_likelihood(family, y, strata, etas):
    if family == "binomial":
        return -np.logaddexp(0, (1 - 2 * y) * etas).sum(axis=1)
    time, events = y[:, 0], y[:, 1] == 1
    at_risk = (time >= time[events, None]) & (strata == strata[events, None])
    return (etas[:, events] - np.log(np.exp(etas) @ at_risk.T)).sum(axis=1)


def small_problem(family, groups):
    X, y = simulate(family, 70, 5, rho=0.7, signals=2, size=0.8 if family == "binomial" else 0.4)
    strata = np.arange(70) % groups
    model = Model.from_arrays(X, y, family, always=[4], strata=strata)
    target = Target(model)
    target.boosts = target.boosts[:1]
    return y, strata, model, target


@pytest.mark.parametrize("family", ["binomial", "cox"])
@pytest.mark.parametrize("groups", [1, 2])
def test_logistic_and_cox_equal_laplaces_formula(family, groups):
    y, strata, model, target = small_problem(family, groups)

    def at_scale(Z, scales, own):
        beta, steps = np.zeros(scales.size), 1e-3 * np.eye(scales.size)

        def height(betas):
            return (
                log_likelihood(family, y, strata, betas @ Z.T) - ((betas / scales) ** 2).sum(1) / 2
            )

        def slope(at):
            return (height(at + steps) - height(at - steps)) / 2e-3

        for _ in range(5):
            hessian = np.array([slope(beta - step) - slope(beta + step) for step in steps]) / 2e-3
            beta = beta + np.linalg.solve(hessian, slope(beta))
        moments = ((beta**2 + 1 / hessian.diagonal()) / scales**2)[own]
        volume = -np.linalg.slogdet(hessian)[1] / 2 - np.log(scales).sum()
        return height(beta[None])[0] + volume + np.log(moments).sum()

    def log_evidence(fixed, chosen):
        Z = np.column_stack([fixed, chosen])
        own = np.arange(Z.shape[1]) >= fixed.shape[1]
        return special.logsumexp([at_scale(Z, np.where(own, s, 10), own) for s in target.scales])

    assert np.allclose(sampled(target, 30_000), enumerated(model, target, log_evidence), atol=0.015)


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_the_approximations_cost_about_a_tenth_at_seventy_samples(family):
    (y, strata, model, target), rng = small_problem(family, 1), np.random.default_rng(0)

    def log_evidence(fixed, chosen):
        """The moment prior itself, with neither of the sampler's approximations."""
        Z, own = np.column_stack([fixed, chosen]), slice(fixed.shape[1], None)

        def flat(betas):
            prior = stats.norm.logpdf(betas[:, : fixed.shape[1]], 0, 10).sum(axis=1)
            return prior + log_likelihood(family, y, strata, betas @ Z.T)

        mode = optimize.minimize(lambda beta: -flat(beta[None])[0], np.zeros(Z.shape[1]))
        proposal = stats.multivariate_t(mode.x, 1.3 * mode.hess_inv, df=8, seed=rng)
        betas = proposal.rvs(6000).reshape(6000, -1)
        slabs = [
            (stats.norm.logpdf(betas[:, own], 0, s) + np.log((betas[:, own] / s) ** 2)).sum(axis=1)
            for s in target.scales
        ]
        return special.logsumexp(slabs + flat(betas) - proposal.logpdf(betas))

    assert np.allclose(sampled(target, 20_000), enumerated(model, target, log_evidence), atol=0.11)
