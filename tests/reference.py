"""Plain dense implementations and data generators that the tests compare against."""

import numpy as np

PLAIN_FAMILIES = ["gaussian", "binomial", "cox", "poisson", "multinomial"]  # y alone describes them


def simulate(family, n, p, seed=0, rho=0.5, signals=5, size=1.0, tied=False):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p))
    for j in range(1, p):
        X[:, j] = rho * X[:, j - 1] + np.sqrt(1 - rho**2) * X[:, j]
    eta = X[:, :: max(p // max(signals, 1), 1)][:, :signals].sum(axis=1) * size
    X = X * rng.uniform(0.5, 20, p) + rng.normal(0, 10, p)
    return X, respond(family, eta, rng, tied)


def respond(family, eta, rng, tied=False):
    n = eta.size
    if family == "gaussian":
        return 3 + eta + rng.standard_normal(n)
    if family == "binomial":
        return (rng.random(n) < 1 / (1 + np.exp(-eta))).astype(float)
    if family == "poisson":
        return rng.poisson(np.exp(np.minimum(0.5 + eta / 2, 6))).astype(float)
    if family == "multinomial":
        return (np.outer([-1, 0, 1], eta) + rng.gumbel(size=(3, n))).argmax(axis=0).astype(float)
    death, censoring = rng.exponential(np.exp(-eta)), rng.exponential(5, n)
    time = np.minimum(death, censoring)
    if tied:
        time = 1.0 + np.argsort(np.argsort(time)) // 5
    return np.column_stack([time, death <= censoring])


def residual(family, y, eta, ties="breslow", weights=1.0):
    """Minus the derivative of the summed loss, straight from its definition."""
    if family == "gaussian":
        return weights * (y - eta)
    if family == "binomial":
        return weights * (y - np.exp(-np.logaddexp(0, -eta)))
    if family == "poisson":
        return weights * (y - np.exp(eta))
    if family == "multinomial":  # eta is classes by samples
        odds = np.exp(eta - eta.max(axis=0))
        return weights * ((y == np.unique(y)[:, None]) - odds / odds.sum(axis=0))
    time, event = y.T
    weights = weights * np.ones(len(y))
    result = weights * event
    for moment in np.unique(time[event == 1]):
        at_risk, dying = time >= moment, (time == moment) & (event == 1)
        risk = weights * np.exp(np.where(at_risk, eta - eta[at_risk].max(), -np.inf))
        for rank in range(dying.sum()):
            left = risk * (1 - dying * (rank / dying.sum() if ties == "efron" else 0))
            result -= weights[dying].mean() * left / left.sum()
    return result


def path_violation(X, y, path, l1_ratio=1.0, always=(), ties="breslow", weights=None, offset=0.0):
    """The largest violation of the optimality conditions over a path, as a share of lambda."""
    weights = np.ones(len(X)) if weights is None else weights / weights.mean()
    centred = X - np.average(X, axis=0, weights=weights)
    sd = np.sqrt(np.average(centred**2, axis=0, weights=weights)) * (np.ptp(X, axis=0) > 0)
    standard = centred / np.where(sd > 0, sd, np.inf)
    penalised = ~np.isin(np.arange(X.shape[1]), always)
    ridge = 1 - l1_ratio
    if path.family == "gaussian":
        ridge /= np.sqrt(np.cov(y - offset, aweights=weights, ddof=0))
    violations = []
    for penalty, beta, intercept in zip(path.lambdas, path.coef, path.intercept, strict=True):
        r = residual(path.family, y, (X @ beta.T + intercept).T + offset, ties, weights)
        gradient = r @ standard / len(X) - penalised * penalty * ridge * beta * sd
        bound = penalised * penalty * l1_ratio
        gaps = np.where(
            beta != 0, np.abs(gradient - bound * np.sign(beta)), np.abs(gradient) - bound
        )
        violations += [gaps.max() / penalty, np.abs(r.mean(axis=-1)).max() / penalty]
    return np.max(violations)  # Python's own max would pass over a NaN


def split_follow_up(y, step):
    """Cut each time at every multiple of `step`. Gives each spell's row of y, and the spells."""
    cuts = np.arange(0, y[:, 0].max() + step, step)
    rows, spell = np.nonzero(cuts < y[:, :1])
    stop = np.minimum(np.append(cuts[1:], np.inf)[spell], y[rows, 0])
    return rows, np.column_stack([cuts[spell], stop, y[rows, 1] * (stop == y[rows, 0])])


def module(n, p, members, seed=0, rho=0.4):
    """Normal columns, of which the first correlate at `rho` in size, and those columns' signs."""
    rng = np.random.default_rng(seed)
    X, signs = rng.standard_normal((n, p)), np.where(np.arange(members) % 4, 1, -1)
    X[:, :members] = np.sqrt(1 - rho) * X[:, :members] + np.sqrt(rho) * rng.normal(size=(n, 1))
    X[:, :members] *= signs
    return X, signs
