"""The sampler against sums over every model, with dense formulas and importance sampling."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy import linalg, optimize, special, stats

from pseudofsr.model.loss import Dispersion
from pseudofsr.model.model import Model
from pseudofsr.posterior.candidates import Candidates
from pseudofsr.posterior.target import Target
from pseudofsr.posterior.walk import Walker
from reference import simulate


def walked(target, sweeps, inclusion=None, steady=(), **options):
    walker = Walker(Candidates(target), np.empty(0, np.int64), np.random.default_rng(0))
    walker.is_steady[list(steady)] = True
    walker.walk(100, inclusion)
    return walker.walk(sweeps, inclusion, size=1, **options)


def sampled(target, sweeps, inclusion=None):
    return walked(target, sweeps, inclusion).shares


def plain_target(model, boosts=1, curves="none"):
    target = Target(replace(model, curves=curves))
    target.boosts, target.tails = target.boosts[:boosts], target.tails[:, :1].copy()
    target.trend_prior = np.where(target.trend_prior == 0, 0, -np.inf)
    return target


def orthonormal(model, positions):
    """A basis with variance 1 within strata, as samples by columns."""
    X, share = model.design.columns[positions].T, model.rows.weights / model.rows.weights.sum()
    for stratum in np.unique(model.codes):
        own = model.codes == stratum
        X[own] -= np.average(X[own], axis=0, weights=share[own])
    return X @ np.linalg.inv(np.linalg.cholesky(X.T * share @ X)).T


def enumerated(model, log_evidence):
    """`log_evidence` takes the forced columns and the chosen terms, and sums over scales."""
    term = model.columns.term
    terms = [np.flatnonzero(term == each) for each in np.unique(term[model.candidates])]
    block = np.array([model.columns.block[own[0]] for own in terms])
    masks, prior = np.array(list(product([False, True], repeat=len(terms)))), 1.0
    for own in np.unique(block):
        p, sizes = np.sum(block == own), masks[:, block == own].sum(axis=1)
        k = np.arange(p + 1)
        by_size = (1 - k / (p + 1)) ** 3 / (k + 1) / special.comb(p, k)
        prior = prior * np.cumprod([1, *np.minimum(by_size[1:] / by_size[:-1], 1 / 3)])[sizes]
    bases, forced = [orthonormal(model, own) for own in terms], orthonormal(model, model.always)
    evidence = [log_evidence(forced, [bases[at] for at in np.flatnonzero(m)]) for m in masks]
    probability = special.softmax(np.log(prior) + evidence) @ masks
    assert ((probability > 0.1) & (probability < 0.9)).any()  # or any sampler would pass
    return probability


def joined(terms, n):
    """The terms' columns side by side, and the term of each."""
    widths = [own.shape[1] for own in terms]
    return np.hstack([np.empty((n, 0)), *terms]), np.repeat(np.arange(len(terms)), widths)


def shared_out(scale, terms, smallest):
    """Each term's scale for one of its columns."""
    widths = np.array([own.shape[1] for own in terms])
    return np.maximum(scale / np.sqrt(widths), smallest / widths**0.25)


def log_moments(squares, curvatures, term, scales):
    """The moment prior's factor, from the columns' squared coefficients and their precisions."""
    mean = (term[:, None] == np.unique(term)) / np.bincount(term)
    return np.log((squares @ mean + 1 / (curvatures @ mean)) / scales**2).sum(axis=-1)


def linear_evidence(fixed, terms, y, scales, noise, freedom):
    """One value for each covariance of the noise, from the covariance of y's contrasts."""
    chosen, term = joined(terms, y.size)
    contrasts = np.linalg.qr(fixed, mode="complete")[0][:, fixed.shape[1] :]
    X, z, variances = contrasts.T @ chosen, contrasts.T @ y, scales[term] ** 2
    covariance = contrasts.T @ noise @ contrasts + X * variances @ X.T
    solved = np.linalg.solve(covariance, z[:, None])[..., 0]
    misfit, beta = solved @ z, solved @ X * variances
    curvatures = (chosen * np.linalg.solve(noise, chosen)).sum(axis=1) + 1 / variances
    normal = -np.linalg.slogdet(covariance)[1] / 2 - freedom / 2 * np.log(misfit)
    return normal + log_moments(beta**2 * freedom / misfit[:, None], curvatures, term, scales)


def summed_over_scales(target, y, noise, size=None):
    intercepts = target.model.codes[:, None] == np.unique(target.model.codes)

    def log_evidence(forced, terms):
        fixed = np.column_stack([intercepts, forced])
        freedom = (size or y.size) - fixed.shape[1]
        boosts = map(np.array, product(range(target.boosts.size), repeat=len(terms)))
        heights = [
            linear_evidence(
                fixed,
                terms,
                y,
                shared_out(scale, terms, target.scales[0]) * 4.0**each,
                noise,
                freedom,
            )
            + target.boosts[each.astype(int)].sum()
            for each, scale in product(boosts, target.scales)
        ]
        return special.logsumexp(heights)

    return log_evidence


def exact_linear(target, y, noise=None, size=None):
    noise = np.eye(y.size)[None] if noise is None else noise
    return enumerated(target.model, summed_over_scales(target, y, noise, size))


@pytest.mark.parametrize("strata", [None, np.arange(30) % 3], ids=["plain", "strata"])
def test_linear_with_normal_noise(strata):
    X, y = simulate("gaussian", 30, 8, rho=0.8, signals=3, size=0.6)
    target = plain_target(Model.from_arrays(X, y, "gaussian", always=[1], strata=strata))
    assert np.allclose(sampled(target, 40_000), exact_linear(target, y), atol=0.012)


def test_working_sets_leave_the_posterior_as_it_is():
    X, y = simulate("gaussian", 30, 7, rho=0.8, signals=3, size=0.6)
    target = plain_target(Model.from_arrays(X, y, "gaussian"))
    inclusion = np.array([0.2, 1, 0.5, 0.1, 0.3, 1, 0.15])
    assert np.allclose(sampled(target, 200_000, inclusion), exact_linear(target, y), atol=0.03)


def test_terms_that_are_seldom_moved_leave_it_too():
    X, y = simulate("gaussian", 30, 7, rho=0.8, signals=3, size=0.6)
    target = plain_target(Model.from_arrays(X, y, "gaussian"))
    shares = walked(target, 100_000, steady=[0, 1, 4]).shares
    assert np.allclose(shares, exact_linear(target, y), atol=0.02)


def test_linear_with_terms_and_blocks():
    X, y = simulate("gaussian", 40, 9, rho=0.6, signals=3, size=0.5)
    terms, blocks = list("aabcccdef"), list("xxxyyyyyy")
    target = plain_target(Model.from_arrays(X, y, "gaussian", terms=terms, blocks=blocks))
    assert np.allclose(sampled(target, 40_000), exact_linear(target, y), atol=0.012)


def test_a_variable_has_one_shape_at_a_time_and_shares_its_prior_among_them():
    rng = np.random.default_rng(0)
    normal = rng.standard_normal((60, 4))
    X = np.column_stack([np.exp(normal[:, :2]), normal[:, 2], normal[:, 3] > 0])
    y = 0.8 * normal[:, 0] + 0.7 * normal[:, 2] ** 2 + rng.standard_normal(60)
    target = plain_target(Model.from_arrays(X, y, "gaussian"), curves="auto")
    model, log_evidence = target.model, summed_over_scales(target, y, np.eye(60)[None])

    def basis(at, width):
        columns = model.shapes.curves_at(at)[:width].T if width else X[:, [at]] - X[:, at].mean()
        return np.linalg.qr(columns)[0] * np.sqrt(60)

    # For each variable, the curve columns of each of its shapes, and that shape's share.
    shares = [{0: 0.8, 1: 0.1, 3: 0.1}] * 2 + [{0: 0.9, 3: 0.1}, {0: 1}]
    k = np.arange(5)
    by_size = (1 - k / 5) ** 3 / (k + 1) / special.comb(4, k)
    by_size = np.cumprod([1, *np.minimum(by_size[1:] / by_size[:-1], 1 / 3)])
    models, heights = list(product(*([None, *own] for own in shares))), []
    for widths in models:
        held = [(at, width) for at, width in enumerate(widths) if width is not None]
        prior = by_size[len(held)] * np.prod([shares[at][width] for at, width in held])
        heights.append(np.log(prior) + log_evidence(X[:, :0], [basis(*each) for each in held]))
    chances, widths = special.softmax(heights), np.array(models, float)

    walk = walked(target, 60_000, draws=20_000)
    assert np.allclose(walk.shares, chances @ np.isfinite(widths), atol=0.012)
    exact = [chances @ (widths[:, at] == width) for at, own in enumerate(shares) for width in own]
    assert sum(0.1 < each < 0.9 for each in exact) >= 2
    assert np.allclose(np.bincount(np.concatenate(walk.draws)) / 20_000, exact, atol=0.02)


def test_linear_with_survey_weights():
    X, y = simulate("gaussian", 50, 6, rho=0.6, signals=3, size=0.6)
    weights = np.exp(0.7 * np.random.default_rng(0).standard_normal(50))
    target = plain_target(Model.from_arrays(X, y, "gaussian", weights=weights))
    rest = np.column_stack([y, X]) - np.average(np.column_stack([y, X]), 0, weights)
    squares = rest**2 / (weights @ rest**2)
    by_sample = squares[:, 0], squares[:, 0] * squares[:, 1:].sum(axis=1)
    scaled = weights * min(weights @ each / (weights**2 @ each) for each in by_sample)
    exact = exact_linear(target, y, np.diag(1 / scaled)[None], scaled.sum())
    assert np.allclose(sampled(target, 40_000), exact, atol=0.012)


def test_linear_with_subjects():
    X, y = simulate("gaussian", 36, 5, signals=2, size=0.7)
    subject = np.repeat(np.arange(12), [1, 2, 3, 4, 5, 3] * 2)
    y += np.random.default_rng(1).standard_normal(12)[subject]
    target = plain_target(Model.from_arrays(X, y, "gaussian", subject=subject))
    noise = np.eye(36) + target.variances[:, None, None] * (subject[:, None] == subject)
    assert np.allclose(sampled(target, 60_000), exact_linear(target, y, noise), atol=0.015)


def test_a_dominant_variable_passes_its_boost_to_a_near_copy():
    X, y = simulate("gaussian", 40, 4, signals=4, size=0.4)
    X /= X.std(axis=0)
    y += 8 * X[:, 0]
    X[:, 1] = X[:, 0] + 0.02 * np.random.default_rng(1).standard_normal(40)
    target = plain_target(Model.from_arrays(X, y, "gaussian"), boosts=4)
    assert np.allclose(sampled(target, 150_000), exact_linear(target, y), atol=0.025)


@pytest.mark.parametrize("subject", [None, np.arange(10) // 2], ids=["plain", "subjects"])
def test_linear_with_an_outlier(subject):
    X, y = simulate("gaussian", 10, 2, signals=2, size=0, seed=1)
    X[:, 1] = np.arange(10) < 2
    # A wilder outlier would leave the sum over drawn weights less exact than the sampler is.
    y += 3 * X[:, 0] / X[:, 0].std() + 7 * (np.arange(10) == 5)
    model = Model.from_arrays(X, y, "gaussian", subject=subject, curves="none")
    target, rng = Target(model), np.random.default_rng(0)
    target.scales, target.boosts = target.scales[:3], target.boosts[:1]
    freedoms = rng.choice(target.tails[0], 30_000, p=special.softmax(target.tails[1]))
    half = np.minimum(freedoms, 1e9)[:, None] / 2
    weights = rng.gamma(half, 1 / half, (freedoms.size, 10))
    target.trend_prior = np.zeros_like(target.trend_prior)
    noise = np.eye(10) / (weights * rng.choice(target.trends, freedoms.size))[:, None]
    if subject is not None:
        target.variances = np.array([0, 1.0, 4.0])
        noise += rng.choice(target.variances, (freedoms.size, 1, 1)) * (subject[:, None] == subject)
    exact = exact_linear(target, y, noise)
    assert np.allclose(sampled(target, 60_000), exact, atol=0.015)
    assert np.abs(sampled(plain_target(model), 5000) - exact).max() > 0.06  # the tails matter here


def log_likelihood(family, y, strata, etas):
    if family == "binomial":
        return -np.logaddexp(0, (1 - 2 * y) * etas).sum(axis=1)
    time, events = y[:, 0], y[:, 1] == 1
    at_risk = (time >= time[events, None]) & (strata == strata[events, None])
    return (etas[:, events] - np.log(np.exp(etas) @ at_risk.T)).sum(axis=1)


def laplace(likelihood, fixed, terms, scale, random=None):
    """`random` holds the columns of random intercepts, times their standard deviation."""
    chosen, term = joined(terms, len(fixed))
    random, scale = chosen[:, :0] if random is None else random, scale * np.ones(len(terms))
    Z, k = np.hstack([chosen, fixed, random]), term.size
    scales = np.append(scale[term], np.repeat([10.0, 1.0], [fixed.shape[1], random.shape[1]]))
    beta, steps = np.zeros(scales.size), 1e-3 * np.eye(scales.size)

    def height(betas):
        return likelihood(betas @ Z.T) - ((betas / scales) ** 2).sum(1) / 2

    def slope(at):
        return (height(at + steps) - height(at - steps)) / 2e-3

    for _ in range(6):
        hessian = np.array([slope(beta - step) - slope(beta + step) for step in steps]) / 2e-3
        beta = beta + np.linalg.solve(hessian, slope(beta))
    own = k + fixed.shape[1]
    explained = (hessian[:k, own:] * np.linalg.solve(hessian[own:, own:], hessian[own:, :k]).T).sum(
        1
    )
    moments = log_moments(beta[:k] ** 2, hessian.diagonal()[:k] - explained, term, scale)
    volume = -np.linalg.slogdet(hessian)[1] / 2 - np.log(scales).sum()
    return height(beta[None])[0] + volume + moments


def laplace_for_classes(chosen, fixed, terms, scale, random):
    """The intercepts are integrated out first. `chosen` marks each sample's class."""
    columns, term = joined(terms, len(fixed))
    Z, k = np.hstack([columns, fixed]), term.size
    scales = np.repeat([scale, 10.0], [k, fixed.shape[1]])

    def integrated(beta):
        own = np.zeros(random.shape[1])
        for _ in range(8):
            logs = special.log_softmax((Z @ beta + random @ own).reshape(chosen.shape), axis=1)
            W = linalg.block_diag(*(np.diag(p) - np.outer(p, p) for p in np.exp(logs)))
            curvature = random.T @ W @ random + np.eye(own.size)
            own = own + np.linalg.solve(curvature, random.T @ (chosen - np.exp(logs)).ravel() - own)
        height = logs[chosen].sum() - (own @ own + np.linalg.slogdet(curvature)[1]) / 2
        W -= W @ random @ np.linalg.solve(curvature, random.T @ W)
        return height - np.sum((beta / scales) ** 2) / 2, Z.T @ W @ Z + np.diag(scales**-2)

    beta, steps = np.zeros(scales.size), 1e-5 * np.eye(scales.size)
    for _ in range(5):
        height, hessian = integrated(beta)
        slope = [(integrated(beta + step)[0] - height) / 1e-5 for step in steps]
        beta = beta + np.linalg.solve(hessian, slope)
    moments = log_moments(beta[:k] ** 2, hessian.diagonal()[:k], term, scale)
    return height + moments - np.linalg.slogdet(hessian)[1] / 2 - np.log(scales).sum()


def small_problem(family, groups, **options):
    X, y = simulate(family, 70, 5, rho=0.7, signals=2, size=0.8 if family == "binomial" else 0.4)
    strata = np.arange(70) % groups
    model = Model.from_arrays(X, y, family, always=[4], strata=strata, curves="none", **options)
    intercepts = (strata[:, None] == np.arange(groups))[:, : groups * (family != "cox")]
    return lambda etas: log_likelihood(family, y, strata, etas), intercepts, plain_target(model)


@pytest.mark.parametrize("family", ["binomial", "cox"])
@pytest.mark.parametrize(("groups", "terms"), [(1, None), (2, list("abbcd"))])
def test_logistic_and_cox_equal_laplaces_formula(family, groups, terms):
    likelihood, intercepts, target = small_problem(family, groups, terms=terms)

    def log_evidence(forced, terms):
        fixed = np.hstack([intercepts, forced])
        scales = (shared_out(each, terms, target.scales[0]) for each in target.scales)
        return special.logsumexp([laplace(likelihood, fixed, terms, each) for each in scales])

    assert np.allclose(sampled(target, 30_000), enumerated(target.model, log_evidence), atol=0.015)


# The sampler takes the curvature of a Cox model's intercepts to be diagonal.
@pytest.mark.parametrize(("family", "allowed"), [("binomial", 0.02), ("cox", 0.04)])
def test_random_intercepts_equal_laplaces_formula(family, allowed):
    subject = np.arange(70) // 5
    likelihood, intercepts, target = small_problem(family, 1, subject=subject)
    target.scales, target.variances = target.scales[:3:2].copy(), np.array([0, 0.3])

    def log_evidence(forced, terms):
        fixed, dummies = np.hstack([intercepts, forced]), subject[:, None] == np.arange(14)
        return special.logsumexp(
            [
                laplace(likelihood, fixed, terms, scale, dummies * np.sqrt(variance))
                for scale, variance in product(target.scales, target.variances)
            ]
        )

    exact = enumerated(target.model, log_evidence)
    assert np.allclose(sampled(target, 30_000), exact, atol=allowed)


def test_two_classes_with_large_subject_effects_allow_for_the_intercepts_volume():
    rng, subject = np.random.default_rng(0), np.arange(60) // 3
    X = rng.standard_normal((60, 2))
    y = X @ [1.5, 0.8] + rng.normal(0, 3, 20)[subject] > rng.logistic(size=60)
    target = plain_target(Model.from_arrays(X, y, "binomial", subject=subject))
    target.scales, target.variances = target.scales[2:3].copy(), np.array([9.0])

    def log_evidence(_, terms):
        fixed, random, *terms = (
            np.kron(each, [[0], [1]])
            for each in (np.ones((60, 1)), 3 * (subject[:, None] == np.arange(20)), *terms)
        )
        return laplace_for_classes(np.column_stack([~y, y]), fixed, terms, *target.scales, random)

    assert np.allclose(sampled(target, 30_000), enumerated(target.model, log_evidence), atol=0.02)


def test_counts_equal_laplaces_formula_for_the_negative_binomial():
    rng = np.random.default_rng(0)
    X, exposure = rng.standard_normal((80, 3)), rng.uniform(1, 3, 80)
    y = rng.poisson(exposure * np.exp(0.3 * X[:, 0] + 0.2 * X[:, 1]) * rng.gamma(2, 0.5, 80))
    target = plain_target(Model.from_arrays(X, y, "poisson", offset=np.log(exposure)))
    target.dispersion = Dispersion(target.loss, target.dispersion.grid[9:16].copy(), np.array([7]))

    def likelihood(shape):
        return lambda etas: stats.nbinom.logpmf(
            y, shape, shape / (shape + exposure * np.exp(etas))
        ).sum(axis=1)

    def log_evidence(_, terms):
        grid = product(target.dispersion.grid[:, 0], target.scales)
        return special.logsumexp(
            [laplace(likelihood(a), np.ones((80, 1)), terms, s) for a, s in grid]
        )

    assert np.allclose(sampled(target, 30_000), enumerated(target.model, log_evidence), atol=0.015)


@pytest.mark.parametrize("subject", [None, np.arange(60) // 10], ids=["plain", "subjects"])
def test_three_classes_equal_laplaces_formula(subject):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((60, 3))
    y = (np.outer(X[:, 0] + X[:, 1] / 2, [0.8, 0, -0.3]) + rng.gumbel(size=(60, 3))).argmax(axis=1)
    target = plain_target(Model.from_arrays(X, y, "multinomial", subject=subject))
    random = None
    if subject is not None:
        target.variances, target.scales = np.ones(1), target.scales[::2].copy()
        random = np.kron(subject[:, None] == np.arange(6), np.eye(3))
    contrasts = linalg.null_space(np.ones((1, 3))) / np.sqrt(2)

    def likelihood(etas):
        return special.log_softmax(etas.reshape(-1, 60, 3), axis=2)[:, np.arange(60), y].sum(axis=1)

    def log_evidence(_, terms):
        fixed, terms = np.kron(np.ones((60, 1)), contrasts), [np.kron(t, contrasts) for t in terms]
        if subject is None:
            return special.logsumexp([laplace(likelihood, fixed, terms, s) for s in target.scales])
        chosen = y[:, None] == np.arange(3)
        heights = [laplace_for_classes(chosen, fixed, terms, s, random) for s in target.scales]
        return special.logsumexp(heights)

    assert np.allclose(sampled(target, 30_000), enumerated(target.model, log_evidence), atol=0.015)


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_the_approximations_cost_about_a_tenth_at_seventy_samples(family):
    (likelihood, intercepts, target), rng = small_problem(family, 1), np.random.default_rng(0)

    def log_evidence(forced, terms):
        """The moment prior itself, with neither of the sampler's approximations."""
        fixed = np.hstack([intercepts, forced])
        Z, own = np.hstack([fixed, *terms]), slice(fixed.shape[1], None)

        def flat(betas):
            prior = stats.norm.logpdf(betas[:, : fixed.shape[1]], 0, 10).sum(axis=1)
            return prior + likelihood(betas @ Z.T)

        mode = optimize.minimize(lambda beta: -flat(beta[None])[0], np.zeros(Z.shape[1]))
        proposal = stats.multivariate_t(mode.x, 1.3 * mode.hess_inv, df=8, seed=rng)
        betas = proposal.rvs(6000).reshape(6000, -1)
        slabs = [
            (stats.norm.logpdf(betas[:, own], 0, s) + np.log((betas[:, own] / s) ** 2)).sum(axis=1)
            for s in target.scales
        ]
        return special.logsumexp(slabs + flat(betas) - proposal.logpdf(betas))

    assert np.allclose(sampled(target, 20_000), enumerated(target.model, log_evidence), atol=0.11)


def test_coefficients_follow_the_moment_prior():
    X, y = simulate("binomial", 200, 1, signals=1, size=0.6)
    target = plain_target(Model.from_arrays(X, y, "binomial"))
    target.scales = np.array([0.25])
    walk = walked(target, 4000, draws=4000, with_coefficients=True)
    drawn = np.concatenate(walk.coefficients)
    slopes, intercepts = np.linspace(-1, 2, 301), np.linspace(-1, 1, 81)
    etas = intercepts[:, None, None] + slopes[:, None] * target.model.design.columns[0]
    density = np.exp(-np.logaddexp(0, (1 - 2 * y) * etas).sum(axis=2)).sum(axis=0)
    density *= slopes**2 * stats.norm.pdf(slopes, 0, 0.25)
    mean = np.average(slopes, weights=density)
    assert drawn.mean() == pytest.approx(mean, abs=0.01)
    assert drawn.var() == pytest.approx(np.average((slopes - mean) ** 2, weights=density), rel=0.1)


def test_products_have_their_own_scale_and_prior_and_the_arms_their_own_noise():
    rng, arm = np.random.default_rng(0), 1.0 * (np.arange(40) < 14)
    X = rng.normal(size=(40, 2))
    y = 1.5 * X[:, 0] + 2.6 * arm * X[:, 1] + rng.normal(size=40) * (1 + arm)
    model = Model.from_arrays(np.column_stack([X, arm]), y, "gaussian", treatment=2, curves="none")
    target = Target(model.for_modifiers)
    target.boosts, target.tails = target.boosts[:1], target.tails[:, :1].copy()
    target.trend_prior[np.ptp(target.trends[:, arm == 1], axis=1) > 0] = -np.inf

    columns = np.hstack([X, (arm - arm.mean())[:, None] * (X - X.mean(axis=0))])
    columns = (columns - columns.mean(axis=0)) / columns.std(axis=0)
    ratios, fixed = 0.4 * np.arange(-6, 7), np.column_stack([np.ones(40), arm])
    noise = np.array([np.diag(np.exp(each * (arm - arm.mean()))) for each in ratios])
    odds = [1, (2 / 3) ** 3 / 4, (1 / 3) ** 3 / 3], [1, (2 / 3) ** 3 / 2, (1 / 3) ** 3]
    masks, heights = np.array(list(product([False, True], repeat=4))), []
    for mask in masks:
        terms, prior = (
            list(columns.T[mask, :, None]),
            odds[0][sum(mask[:2])] * odds[1][sum(mask[2:])],
        )
        every = [
            linear_evidence(fixed, terms, y, np.repeat([first, second], 2)[mask], noise, 38)
            + np.log(np.where(ratios, 0.1, 1) * prior / 2**step)
            for first, (step, second) in product(target.scales, enumerate(target.scales))
        ]
        heights.append(special.logsumexp(every))
    exact = special.softmax(heights) @ masks
    assert 0.1 < exact[3] < 0.9
    assert np.allclose(sampled(target, 400_000), exact, atol=0.01)
