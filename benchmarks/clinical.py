"""Checks on clinical models that the simulation study does not make. They need Rscript.

forced   how often `always_effects` holds the true effect, and the same without double selection
hazards  how often proportional hazards draw a warning, and how often changing ones do
pbc      raw laboratory values beside the Mayo model's logarithms, and truths planted on them
times    the time with curves over that without, for the findings and for all of `fit`
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from designs import SEEDS, TARGET, from_r
from runs import run_parts

import pseudofsr
from pseudofsr.inference.forced import forced_effects
from pseudofsr.model.families import FAMILIES
from pseudofsr.model.model import Model
from pseudofsr.posterior.chains import sample_posterior
from pseudofsr.prediction.effects import CoefficientDraws
from pseudofsr.study.cells import Scenario
from pseudofsr.study.generate import simulate

DATASETS, EFFECT = 100, 0.4
LOGGED = ["bili", "albumin", "protime"]  # in the Mayo model
LABORATORY = [*LOGGED, "age", "chol", "copper", "alk.phos", "ast", "trig", "platelet"]


def _exposed(kind: str, family: str, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Column 0 is the exposure. Three others go with it and matter a little; two matter much."""
    n, p = {"wide": (200, 500)}.get(kind, (300, 20))
    normal = rng.standard_normal((n, p))
    X, drive = np.exp(normal) if kind == "skewed" else normal.copy(), normal[:, 1:4].sum(axis=1)
    X[:, 0] = normal[:, 0] > 0 if kind == "trial" else (drive + normal[:, 0]) / 2
    if kind == "treated":
        X[:, 0] = drive + normal[:, 0] > 0
    weak = 0.2 if family == "binomial" else 0.1
    eta = EFFECT * X[:, 0] + weak * drive + 0.5 * normal[:, 4:6].sum(axis=1)
    return X, FAMILIES[family].simulate(eta, rng)


def forced() -> None:
    cells = [(kind, "gaussian") for kind in ("trial", "exposure", "treated", "skewed", "wide")]
    cells += [(kind, family) for family in ("binomial", "cox") for kind in ("trial", "exposure")]
    for kind, family in [*cells, ("exposure", "poisson")]:
        held = []
        for number in range(DATASETS):
            X, y = _exposed(kind, family, np.random.default_rng([1, number]))
            model = Model.from_arrays(X, y, family, always=[0])
            posterior = sample_posterior(model, number)
            (row,) = forced_effects(model, posterior, number, 1)[0].rows
            low, high = np.quantile(CoefficientDraws.of(posterior, model).at(0)[0], [0.025, 0.975])
            held.append([row["low"] <= EFFECT <= row["high"], low <= EFFECT <= high])
        print("{} {}: {:.2f}, and {:.2f} without".format(family, kind, *np.mean(held, axis=0)))


def _warns(X: np.ndarray, y: np.ndarray, **design: Any) -> bool:
    check = pseudofsr.rank_variables(X, y, "cox", replicates=1, **design).hazards
    return bool(check and check.changing)


def hazards() -> None:
    real = from_r("pbc")[LABORATORY].dropna().to_numpy(float)
    base: dict[str, Any] = {"family": "cox", "n": 250, "p": 10, "signals": 3, "amplitude": 0.5}
    cells: dict[str, dict[str, Any]] = {
        "pbc's values, through their ranks": {"dataset": "pbc", "shape": "ranks"},
        "log-normal, straight": {"design": "lognormal"},
        "few events": {"prevalence": 0.2},
        "split follow-up": {"repeats": "split", "within": 0.5, "n": 100},
        "recurrent events": {"repeats": "recurrent", "within": 1.0, "n": 60},
        "case-cohort": {"sampling": "cases"},
    }
    for name, own in cells.items():
        scenario, matrix = Scenario(**base | own), real if "dataset" in own else None
        sets = (simulate(scenario, 1, number, matrix) for number in range(DATASETS))
        print(f"{name}: {np.mean([_warns(d.X, d.y, **d.design) for d in sets]):.2f}")
    warned = []
    for rng in map(np.random.default_rng, range(DATASETS // 2)):
        X = rng.standard_normal((300, 10))
        early, late = (rng.exponential(np.exp(-X[:, :2] @ [own, 0.5])) for own in (0.6, 0))
        warned.append(
            _warns(X, np.column_stack([np.where(early < 0.6, early, 0.6 + late), [1] * 300]))
        )
    print(f"an effect of 0.6 that ends halfway: {np.mean(warned):.2f}")


def pbc() -> None:
    raw = pd.get_dummies(from_r("pbc").dropna(), drop_first=True, dtype=float)
    y, raw = (
        np.column_stack([raw.time, raw.status == 2]),
        raw.drop(columns=["id", "time", "status"]),
    )
    logged = raw.assign(**np.log(raw[LOGGED]))
    for seed in SEEDS:
        effects = pseudofsr.rank_variables(raw, y, "cox", seed=seed).effects(TARGET)
        print(dict(zip(effects.variable, effects["shape"], strict=True)))
        for name, X, curves in ("raw", raw, "auto"), ("raw", raw, "none"), ("logs", logged, "none"):
            table = pseudofsr.validate_selection(X, y, "cox", [TARGET], 5, seed=seed, curves=curves)
            scores = table.set_index("model").value[["average", "groups"]].round(3).tolist()
            print(f"  seed {seed}, {name}, curves {curves}: C-index {scores}")

    real = raw[LABORATORY].to_numpy(float)
    scenario = Scenario(dataset="pbc", n=len(real), p=10, signals=3, shape="ranks")
    for curves in ("auto", "none"):
        rates = []
        for data in (simulate(scenario, 1, number, real) for number in range(DATASETS)):
            ranking = pseudofsr.rank_variables(data.X, data.y, replicates=20, curves=curves)
            hits = [data.true[each.positions].any() for each in ranking.groups(TARGET)]
            rates.append([1 - np.mean(hits or [1]), sum(hits) / scenario.signals])
        print("ranks, curves {}: FSR {:.2f}, found {:.2f}".format(curves, *np.mean(rates, axis=0)))

    X = (logged - logged.mean()) / logged.std()
    eta = X[["bili", "age", "albumin", "edema", "protime"]] @ [0.9, 0.35, -0.3, 0.25, 0.25]
    rows = []
    for rng in map(np.random.default_rng, range(DATASETS)):
        death, censoring = rng.exponential(np.exp(-eta)), rng.exponential(0.6, len(X))
        y = np.column_stack([np.minimum(death, censoring), death < censoring])
        effects = (
            pseudofsr.rank_variables(X, y, "cox", replicates=1).effects(1).set_index("variable")
        )
        rows.append([effects.estimate.bili, effects.low.bili <= 0.9 <= effects.high.bili])
    print(
        "the strongest effect, of 0.9: mean {:.2f}, covered {:.2f}".format(*np.mean(rows, axis=0))
    )


def _seconds(work: Callable[..., Any], *arguments: Any, **keywords: Any) -> float:
    started = time.process_time()
    work(*arguments, **keywords)
    return time.process_time() - started


def times() -> None:
    """On log-normal columns with five straight signals, where curves only cost."""
    shapes = [("gaussian", 20_000, 30), ("binomial", 2000, 20), ("cox", 5000, 30)]
    shapes += [("gaussian", 200, 1000), ("binomial", 100, 5000), ("gaussian", 500, 50_000)]
    for family, n, p in shapes:
        spent = np.zeros((2, 2))
        for number in range(3 if n * p < 1e7 else 1):
            d = simulate(Scenario(family, "lognormal", n=n, p=p, amplitude=0.5), 1, number)
            outcome = {"time": "y0", "event": "y1"} if family == "cox" else {"response": "y0"}
            table = pd.DataFrame(d.X).add_prefix("x").join(pd.DataFrame(d.y).add_prefix("y"))
            for at, curves in enumerate(("none", "auto")):
                own = {"curves": curves, "family": family}
                spent[0, at] += _seconds(pseudofsr.rank_variables, d.X, d.y, replicates=20, **own)
                if not number:
                    spent[1, at] += _seconds(pseudofsr.fit, table, progress=False, **outcome, **own)
        findings, whole = spent[:, 1] / spent[:, 0]
        print(f"{family} {n:,} x {p:,}: findings {findings:.2f}x, fit {whole:.2f}x")


if __name__ == "__main__":
    run_parts(__doc__, forced, hazards, pbc, times)
