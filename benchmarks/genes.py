"""Clusters and the average's ridge, on gene expression. The first four parts need PyPI's SurvSet.

development  C-indices in the five studies on which the ridge's weight was tuned
held_out     the same in five others
found        each study's findings, with three seeds of which one has the columns shuffled
sparse       what the ridge costs where three real genes are the truth, and new samples' intervals
effects      the interval of a cluster's mean
cost         time and memory at 500 x 50,000
"""

import subprocess
import tempfile
import time
import tracemalloc
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from lifelines.utils import concordance_index
from runs import run_parts

from pseudofsr import rank_variables
from pseudofsr.errors import InputError
from pseudofsr.fsr.clusters import FIRM, Clusters
from pseudofsr.fsr.groups import narrow_and_wide
from pseudofsr.model.families import make_response
from pseudofsr.prediction.folds import assign_rows
from pseudofsr.prediction.margins import prediction_margins
from pseudofsr.study.cells import Scenario
from pseudofsr.study.designs import standardised
from pseudofsr.study.outcomes import draw_outcome

# Studies that share patients, as DBCD and vdv or NSBCD and gse4335 do, are on one side.
DEVELOPMENT = ("DBCD", "vdv", "NSBCD", "gse4335", "MCLcleaned")
HELD_OUT = ("AML_Bull", "chop", "DLBCL", "gse1992", "gse3143")
CLINICAL = ["num_age", "num_size", "num_grade", "num_erlev"]
TARGET, FOLDS, SPLITS, LACKING = 0.2, 5, 2, 0.03


def study(name: str) -> tuple[pd.DataFrame, np.ndarray]:
    from SurvSet.data import SurvLoader

    table = SurvLoader().load_dataset(name)["df"].query("time > 0")
    genes = table.filter(regex="^num_").drop(columns=CLINICAL, errors="ignore")
    return genes.astype(float), table[["time", "event"]].to_numpy(float)


def by_glmnet(X: pd.DataFrame, y: np.ndarray, held_out: np.ndarray) -> list[np.ndarray]:
    with tempfile.NamedTemporaryFile() as file:
        np.vstack([X.T, y.T, held_out]).tofile(file.name)
        command = ["Rscript", str(Path(__file__).with_suffix(".R")), file.name, *map(str, X.shape)]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
    return [np.array(line.split(), float) for line in done.stdout.splitlines()]


def _folds(name: str) -> Iterator[dict[str, float]]:
    (X, y), rng = study(name), np.random.default_rng(0)
    for split, fold in product(range(SPLITS), range(FOLDS)):
        out = assign_rows(make_response(y, "cox"), FOLDS, 100 + split) == fold
        ranking = rank_variables(X[~out], y[~out], "cox", replicates=1, seed=1)
        risks = dict(zip(("ridge", "lasso"), by_glmnet(X, y, out), strict=True))
        risks["draws"] = replace(ranking, dense=None).predict(X[out], model="average")
        risks["average"] = ranking.predict(X[out], model="average")
        try:
            fewer = X[out].loc[:, rng.random(X.shape[1]) > LACKING]
            risks["lacking"] = ranking.predict(fewer, model="average")
        except InputError:
            pass
        row = {key: concordance_index(y[out, 0], -own, y[out, 1]) for key, own in risks.items()}
        row["lacking"] = row.get("lacking", np.nan) - row["average"]
        weight = ranking.dense.weight if ranking.dense else 0
        yield row | {"refused": "lacking" not in risks, "weight": weight}


def _compare(names: tuple[str, ...]) -> None:
    table = pd.DataFrame({name: pd.DataFrame(_folds(name)).mean() for name in names}).T
    table["better"] = table[["ridge", "lasso"]].max(axis=1)
    table.loc["mean"] = table.mean()
    print(table.round(3).to_string())


def development() -> None:
    _compare(DEVELOPMENT)


def held_out() -> None:
    _compare(HELD_OUT)


def found() -> None:
    for name in DEVELOPMENT + HELD_OUT:
        (X, y), clusters = study(name), []
        for seed in (1, 2, 3):
            X = X.sample(frac=1, axis=1, random_state=0) if seed == 3 else X
            ranking = rank_variables(X, y, "cox", replicates=20, seed=seed)
            wide = (each for each in ranking.groups(TARGET) if each.is_cluster)
            clusters.append({member for each in wide for member in X.columns[each.positions]})
            print(name, seed, ranking.describe_findings(TARGET))
        pairs = [(a, b) for a, b in combinations(clusters, 2) if a or b]
        shared = [round(len(a & b) / (min(len(a), len(b)) or 1), 2) for a, b in pairs]
        print(f"  the smaller answer's members that are in the other: {shared}", flush=True)


def sparse() -> None:
    """100 of DBCD's patients predict the other 195, from 1,000 genes."""
    genes = study("DBCD")[0].to_numpy()
    for family, size in [("gaussian", 0.5), ("gaussian", 1), ("binomial", 1.3), ("cox", 0.6)]:
        rows = []
        for seed in range(100, 130):
            rng = np.random.default_rng(seed)
            X = standardised(rng.permutation(rng.permutation(genes)[:, ::4], axis=1)[:, :1000])
            y = draw_outcome(Scenario(family), X, size * X[:, :3].sum(axis=1), rng)
            ranking = rank_variables(X[:100], y[:100], family, replicates=1)
            row = {}
            for name, own in {"draws": replace(ranking, dense=None), "average": ranking}.items():
                model, new = own.predictor("average"), y[100:]
                values = model.predict(X[100:])
                if family == "cox":
                    row[name] = concordance_index(new[:, 0], -values, new[:, 1])
                else:
                    row[name] = 1 - np.mean((new - values) ** 2) / np.var(new)
                if family == "gaussian":
                    margins = prediction_margins(
                        model, model.columns_of(X[100:]), 0 * new.astype(int)
                    )
                    row[f"covered by {name}"] = np.mean(np.abs(new - values) < margins)
            rows.append(row | {"gain": row["average"] - row["draws"]})
        print(family, size, pd.DataFrame(rows).agg(["mean", "sem", "std"]).round(3), sep="\n")


def effects() -> None:
    """100 of 1,000 normal columns correlate at 0.3 and act by their mean, in 71 samples.

    The truth for a cluster is its mean's slope in the population, with the same adjustments.
    """
    loadings = np.sqrt(0.3) * (np.arange(1000) < 100)
    covariance = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    for size in (0.7, 0.9):
        slopes, rows = size * loadings / np.sqrt(loadings @ covariance @ loadings), []
        for rng in map(np.random.default_rng, range(100)):
            X = rng.normal(size=(71, 1)) * loadings
            X += rng.normal(size=X.shape) * np.sqrt(1 - loadings**2)
            ranking = rank_variables(X, X @ slopes + rng.normal(size=71), replicates=20)
            clusters = narrow_and_wide(ranking.groups(TARGET))[1]
            means = np.zeros((len(clusters), 1000))
            for mean, each in zip(means, clusters, strict=True):
                mean[each.positions] = each.signs / X[:, each.positions].std(axis=0)
            terms = np.vstack([means, np.eye(1000)[(ranking.score >= FIRM) & ~means.any(axis=0)]])
            truths = np.linalg.solve(terms @ covariance @ terms.T, terms @ covariance @ slopes)
            for each, truth in zip(clusters, truths * (X @ terms.T).std(axis=0), strict=False):
                estimate, low, high = np.ravel(np.asarray(each.effect))
                rows.append([low <= truth <= high, estimate / truth, each.size])
        print(
            size, len(rows), "clusters; coverage, ratio and size:", np.mean(rows, axis=0).round(2)
        )


def cost() -> None:
    """Modules of 200 genes correlate at 0.33. Three of them matter, and one gene."""
    rng = np.random.default_rng(0)
    factors = rng.normal(size=(500, 250))
    X = rng.normal(size=(500, 50_000)) + 0.7 * np.repeat(factors, 200, axis=1)
    y = 0.3 * (factors[:, :3].sum(axis=1) + X[:, -1]) + rng.normal(size=500)
    no_ridge = patch("pseudofsr.rank.dense_part", return_value=None)
    no_clusters = patch.object(Clusters, "_proposed", return_value=[])
    variants = {"neither": [no_ridge, no_clusters], "clusters": [no_ridge], "both": []}
    seconds, peaks = dict.fromkeys(variants, 0.0), dict[str, float]()
    for seed, (name, patches) in product(range(4), variants.items()):
        with ExitStack() as stack:
            for each in patches:
                stack.enter_context(each)
            if not seed:  # tracing is slow, so this round is not timed
                tracemalloc.start()
            started = time.process_time()
            rank_variables(X, y, replicates=20, seed=seed)
            seconds[name] += (time.process_time() - started) * bool(seed)
            peaks.setdefault(name, tracemalloc.get_traced_memory()[1] / 1e6)
            tracemalloc.stop()
    for name, spent in seconds.items():
        print(f"{name}: {spent / 3:.1f} s, {spent / seconds['neither']:.2f}x, {peaks[name]:.0f} MB")


if __name__ == "__main__":
    run_parts(__doc__, development, held_out, found, sparse, effects, cost)
