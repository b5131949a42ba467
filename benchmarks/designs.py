"""Checks on study designs that the simulation study does not make. Those on R's data need Rscript.

times    a factor of many levels, and subjects' intercepts, beside the plain model
weights  the share of what a robust regression finds at p < 0.001 that the findings hold too
test     how often the test for any signal rejects at 0.05, in the cells of `hard_designs`
real     R's cgd, nwtco, pbcseq and pbc, with several seeds
"""

import io
import subprocess
import time
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from runs import run_parts

from pseudofsr import rank_variables
from pseudofsr.fsr.any_signal import signal_p_value
from pseudofsr.model.families import FAMILIES
from pseudofsr.model.model import Model
from pseudofsr.study.cells import Scenario
from pseudofsr.study.generate import simulate
from pseudofsr.study.presets import hard_designs
from r_glmnet import running_glmnet

TARGET, SEEDS = 0.2, (1, 2, 3)
_ROBUST_Z = {
    "cox": """fit <- survival::coxph(survival::Surv(y[, 1], y[, 2]) ~ x, weights = w, robust = TRUE)
        cbind(coef(fit) / sqrt(diag(fit$var)))""",
    "binomial": """fit <- glm(y ~ x, quasibinomial, weights = w / mean(w))
        spread <- (cbind(1, x) * residuals(fit, "working") * fit$weights) %*%
            summary(fit)$cov.unscaled
        cbind(coef(fit) / sqrt(colSums(spread^2)))[-1, , drop = FALSE]""",
}


def timed(X: np.ndarray, y: np.ndarray, family: str, **design: Any) -> tuple[float, np.ndarray]:
    started = time.process_time()
    ranking = rank_variables(X, y, family, replicates=20, **design)
    return time.process_time() - started, ranking.score


def times() -> None:
    """Processor seconds, summed over three data sets."""
    base = Scenario("binomial", n=1000, p=50, signals=4, amplitude=0.6)
    for levels in (5, 20, 30, 50):
        sets = [simulate(replace(base, levels=levels), 1, number) for number in range(3)]
        seconds, scores = zip(
            *(timed(d.X, d.y, base.family, **d.design) for d in sets), strict=True
        )
        print(
            f"{levels} levels: {sum(seconds):.1f} s,", [round(each[0].item(), 2) for each in scores]
        )
    subject = np.arange(320) // 8
    for family in ("poisson", "cox", "multinomial", "binomial"):
        spent = np.zeros(2)
        for rng in map(np.random.default_rng, range(3)):
            X = np.hstack([rng.normal(size=(320, 14)), rng.normal(size=(40, 10))[subject]])
            classes = 3 if family == "multinomial" else 1
            signals = X[:, :9].reshape(320, classes, -1).sum(axis=2).T
            eta = 0.5 * signals + rng.normal(0, 1.5, (classes, 40))[:, subject]
            y = FAMILIES[family].simulate(eta.squeeze(), rng)
            spent += timed(X, y, family)[0], timed(X, y, family, subject=subject)[0]
        print(f"{family}: {spent[0]:.1f} s, and {spent[1] / spent[0]:.1f} times that with subjects")


def weights() -> None:
    with running_glmnet() as r:
        for cell in hard_designs():
            if cell.value and cell.scenario.sampling and cell.scenario.family in _ROBUST_Z:
                family, found = cell.scenario.family, []
                for data in (simulate(cell.scenario, 1, number) for number in range(100)):
                    formula = _ROBUST_Z[family].replace("%*%\n", "%*%").replace("\n", ";")
                    z = r.table(formula, x=data.X, y=data.y, w=data.design["weights"]).ravel()
                    if (clear := np.flatnonzero(data.true & (np.abs(z) > 3.29))).size:
                        ranking = rank_variables(
                            data.X, data.y, family, replicates=20, **data.design
                        )
                        found += np.isin(clear, ranking.model_columns("groups", TARGET)).tolist()
                print(f"{cell.sweep}: {np.mean(found):.2f} of {len(found)}", flush=True)


def test() -> None:
    for cell in hard_designs():
        rejected = []
        for number in range(100 if cell.value else 400):
            data = simulate(cell.scenario, 1, number)
            model = Model.from_arrays(data.X, data.y, cell.scenario.family, **data.design)
            rejected.append(signal_p_value(model.for_findings, data.seed) <= 0.05)
        print(f"{cell.sweep} {cell.value:g}: {np.mean(rejected):.3f}", flush=True)


def from_r(name: str) -> pd.DataFrame:
    command = ["Rscript", "-e", f"write.csv(survival::{name}, row.names = FALSE)"]
    return pd.read_csv(io.BytesIO(subprocess.check_output(command)))


def _show(
    name: str, X: pd.DataFrame, y: Any, family: str, seeds: Any = SEEDS, **design: Any
) -> None:
    for seed in seeds:
        ranking = rank_variables(pd.get_dummies(X, drop_first=True), y, family, seed=seed, **design)
        print(f"{name}, seed {seed}: p = {ranking.evidence:.3f}, {ranking.replicates} replicates")
        for target in (0.1, TARGET):
            print(f"  {ranking.group_fsr(target):.3f}", ranking.describe_findings(target))


def real() -> None:
    cgd = from_r("cgd")
    X = cgd[["treat", "sex", "age", "height", "weight", "inherit", "steroids", "propylac"]]
    _show("cgd", X, cgd[["tstart", "tstop", "status"]], "cox", subject=cgd.id)

    cohort = from_r("nwtco")
    sample = cohort[cohort["in.subcohort"] | (cohort.rel == 1)]
    weight = np.where(sample.rel == 1, 1, (cohort.rel == 0).sum() / (sample.rel == 0).sum())
    X = sample[["histol", "stage", "age", "study"]]
    _show("nwtco", X, sample[["edrel", "rel"]], "cox", weights=weight)

    visits = from_r("pbcseq").drop(columns=["chol", "futime", "status"]).dropna()
    noise = np.random.default_rng(0).normal(size=(visits.id.max() + 1, 10))[visits.id]
    X = visits.drop(columns=["id", "bili"]).join(
        pd.DataFrame(noise, visits.index).add_prefix("noise")
    )
    _show("pbcseq", X, visits.bili, "gaussian", subject=visits.id)

    pbc = from_r("pbc").dropna()
    y = np.column_stack([pbc.time, pbc.status == 2])
    _show("pbc", pbc.drop(columns=["id", "time", "status"]), y, "cox", range(1, 6))


if __name__ == "__main__":
    run_parts(__doc__, times, weights, test, real)
