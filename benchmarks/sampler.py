"""Time the posterior sampler beside pyblip's, to equal accuracy. Needs `pip install pyblip`.

The priors differ, so each sampler is judged against itself: its error is the variance of its
probabilities between independent chains, summed over the variables. That falls in proportion to the
time spent, so the ratio of time x variance is the ratio of the times to equal accuracy.
"""

import time
from collections.abc import Callable, Iterator

import numpy as np
from speed import LEUKEMIA
from threadpoolctl import threadpool_limits

from pseudofsr import read_dataset
from pseudofsr.model.model import Model
from pseudofsr.posterior.chains import run_chain
from pseudofsr.posterior.walk import compile_kernels
from pseudofsr.study import rival_posterior
from pseudofsr.study.cells import Scenario
from pseudofsr.study.generate import simulate

CHAINS, DATASETS = 8, 5


def cases() -> Iterator[tuple[str, Scenario, np.ndarray | None]]:
    file = next(file for file in LEUKEMIA if file.exists())
    genes = read_dataset(file, response="ALL.AML", positive="AML", transform="normal_scores").X
    yield "linear, 72 x 500 genes, 8 signals", Scenario(n=72, p=500, signals=8), genes
    yield "linear, 72 x 7,128 genes, 3 signals", Scenario(n=72, p=7128, signals=3), genes
    yield "linear, 200 x 60, rho 0.9", Scenario(p=60, rho=0.9, signals=4, amplitude=0.5), None


def cost(chain: Callable[[Model, int], np.ndarray], model: Model) -> tuple[float, float]:
    """The seconds of one chain, and the variance between chains."""
    started = time.process_time()
    runs = [chain(model, number) for number in range(CHAINS)]
    return (time.process_time() - started) / CHAINS, np.var(runs, axis=0, ddof=1).sum()


def ours(model: Model, number: int) -> np.ndarray:
    return run_chain(model, 0, number).probability(model.design.p)


def theirs(model: Model, number: int) -> np.ndarray:
    return rival_posterior.probabilities(model, number, chains=1)


def main() -> None:
    compile_kernels()
    print("| data | pyblip: s, variance | ours: s, variance | median ratio | range |")
    print("|---|--:|--:|--:|--:|")
    for name, scenario, real in cases():
        drawn = (simulate(scenario, 0, number, real) for number in range(DATASETS))
        models = [Model.from_arrays(data.X, data.y, scenario.family) for data in drawn]
        costs = np.array([[cost(chain, model) for model in models] for chain in (theirs, ours)])
        ratios = costs[0].prod(axis=1) / costs[1].prod(axis=1)
        medians = [
            f"{seconds:.3f}, {variance:.3f}" for seconds, variance in np.median(costs, axis=1)
        ]
        spread = f"{ratios.min():.1f} to {ratios.max():.1f}"
        print(
            f"| {name} | {' | '.join(medians)} | {np.median(ratios):.1f}x | {spread} |", flush=True
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
