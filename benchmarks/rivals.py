"""The findings beside other selectors, on two linear cells of the study's `ranking` preset.

    pip install abess ecos ipss knockpy pyblip  # and susieR (Debian: r-cran-susier)
    python benchmarks/rivals.py [DATA SETS]

Each entry is the realised FSR (its standard error) / the true selection rate. A group is false if
it holds no true variable, and a true variable is found if some group holds it.
"""

import sys
import warnings
from collections.abc import Callable

import numpy as np
from susie import susie
from threadpoolctl import threadpool_limits

from pseudofsr import rank_variables
from pseudofsr.study import presets
from pseudofsr.study.generate import Simulated, simulate
from pseudofsr.study.ours import counted_findings
from pseudofsr.study.rival_posterior import CHAINS, SWEEPS

TARGET, SEED, CELLS = 0.2, 1, ("correlated", "faint")
Groups = list[np.ndarray]


def singles(positions: np.ndarray) -> Groups:
    return [np.array([position]) for position in positions]


def findings(data: Simulated) -> Groups:
    ranking = rank_variables(data.X, data.y, seed=data.seed)
    return [group.positions for group in counted_findings(ranking.groups(TARGET), data.true)]


def credible_sets(data: Simulated) -> Groups:
    return susie(data.X, data.y)[1]


def blip(data: Simulated) -> Groups:
    import pyblip

    X = np.ascontiguousarray((data.X - data.X.mean(axis=0)) / data.X.std(axis=0))
    sampler = pyblip.linear.LinearSpikeSlab(X, data.y - data.y.mean())
    sampler.sample(N=SWEEPS, burn=SWEEPS // 5, chains=CHAINS)
    found = pyblip.blip.BLiP(samples=sampler.betas, q=TARGET, error="fdr", verbose=False)
    return [np.array(list(each.group)) for each in found]


def stability(data: Simulated) -> Groups:
    from ipss import ipss

    return singles(ipss(data.X, data.y, selector="l1", target_fdr=TARGET)["selected_features"])


def knockoffs(data: Simulated) -> Groups:
    from knockpy import KnockoffFilter

    sieve = KnockoffFilter(ksampler="gaussian", fstat="lasso")
    return singles(np.flatnonzero(sieve.forward(data.X, data.y, fdr=TARGET)))


def best_subset(data: Simulated) -> Groups:
    from abess import LinearRegression

    return singles(np.flatnonzero(LinearRegression().fit(data.X, data.y).coef_))


METHODS: dict[str, Callable[[Simulated], Groups]] = {
    "pseudofsr's findings": findings,
    "susieR, 80 % credible sets": credible_sets,
    "pyblip, groups": blip,
    "ipss, with the lasso": stability,
    "knockpy, Gaussian knockoffs": knockoffs,
    "abess, which has no target": best_subset,
}


def measured(method: Callable[[Simulated], Groups], datasets: list[Simulated]) -> str:
    false, found = [], []
    sizes: list[int] = []
    for data in datasets:
        np.random.seed(data.seed % 2**32)  # the rivals draw from numpy's global state
        groups, true = method(data), np.flatnonzero(data.true)
        false.append(np.mean([not data.true[each].any() for each in groups] or 0))
        found.append(np.mean([any(at in each for each in groups) for at in true]))
        sizes += map(len, groups)
    error = np.std(false, ddof=1) / np.sqrt(len(false))
    return f"{np.mean(false):.2f} ({error:.2f}) / {np.mean(found):.2f} | {np.mean(sizes or 0):.1f}"


def main(count: int = 60) -> None:
    warnings.simplefilter("ignore")
    scenarios = {
        cell.sweep: cell.scenario
        for cell in presets.ranking()
        if cell.sweep in CELLS and cell.scenario.family == "gaussian"
    }
    cells = [[simulate(scenarios[name], SEED, number) for number in range(count)] for name in CELLS]
    print(f"| method | {' | '.join(f'{name} | group size' for name in CELLS)} |")
    print("|---|" + "--:|--:|" * len(CELLS))
    for name, method in METHODS.items():
        print(f"| {name} | {' | '.join(measured(method, each) for each in cells)} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main(*map(int, sys.argv[1:]))
