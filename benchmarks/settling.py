"""How far the answer moves with the seed on real studies, and whether the reported error says so.

For each study: the largest gap in a probability between seeds; the largest reported standard error;
the spread between seeds over the reported error, among variables above 0.05 (1 is honest); and how
many findings above 0.7 at target 0.2 share no variable with the findings of some other seed.
"""

import argparse
import re
import time
import warnings
from pathlib import Path

import numpy as np
from runs import compile_kernels
from studies import Study, hiv_drugs, omics
from threadpoolctl import threadpool_limits

from pseudofsr.model.model import Model
from pseudofsr.posterior.chains import sample_posterior
from pseudofsr.rank import Labeller
from pseudofsr.results.ranking import REPLICATES

TARGET, LIKELY = 0.2, 0.7


def row(study: Study, seeds: int) -> str:
    model = Model.from_arrays(study.X, study.y, study.family, subject=study.subject)
    started, posteriors, findings = time.process_time(), [], []
    for seed in range(1, seeds + 1):
        posteriors.append(posterior := sample_posterior(model, seed))
        findings.append(Labeller(model, posterior, seed).label_findings(REPLICATES).groups(TARGET))
    seconds = (time.process_time() - started) / seeds
    probability = np.array([each.probability for each in posteriors])
    error, telling = np.array([each.error for each in posteriors]), probability.mean(axis=0) > 0.05
    honesty = np.sqrt(
        probability.var(axis=0, ddof=1)[telling].sum() / (error**2).mean(axis=0)[telling].sum()
    )
    named = [{at for group in own for at in group.positions} for own in findings]
    fickle = {
        tuple(group.positions)
        for own in findings
        for group in own
        if group.probability > LIKELY and any(each.isdisjoint(group.positions) for each in named)
    }
    sizes = sorted(map(len, findings))
    return (
        f"| {study.name} | {np.ptp(probability, axis=0).max():.2f} | {error.max():.3f} | "
        f"{honesty:.2f} | {sizes[0]} to {sizes[-1]} | {len(fickle)} | "
        f"{sum(each.settled for each in posteriors)} | {seconds:.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the studies")
    parser.add_argument("--only", default="", help="a pattern that the studies' names must match")
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    compile_kernels()
    print("| study | gap | error | spread / error | findings | come or go | settled | seconds |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    for study in (*omics(given.folder), *(each[0] for each in hiv_drugs(given.folder))):
        if re.search(given.only, study.name):
            print(row(study, given.seeds), flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
