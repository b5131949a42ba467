"""Checks on competing events, counted rows and coarse times. Those on R's data need Rscript.

people   time and memory of `fit` on 200 rows, beside those of the table written out
law      how far a table's answers lie from the full table's, and the full table's from its own
coarse   a log hazard ratio of 1, as each method for ties estimates it
real     R's mgus2, esoph, Titanic and quine, with three seeds
"""

import io
import subprocess
import time
import tracemalloc
from typing import Any

import numpy as np
import pandas as pd
from runs import run_parts

import pseudofsr
from pseudofsr import estimate_fsr, rank_variables
from pseudofsr.model.families import make_response
from pseudofsr.prediction.fitting import fit_slopes
from pseudofsr.study.cells import Scenario
from pseudofsr.study.generate import Simulated, simulate

SEEDS, TABLES = (1, 2, 3), 5
_MGUS = """with(survival::mgus2, data.frame(age, sex, hgb, creat, mspike,
    months = ifelse(pstat, ptime, futime), status = ifelse(pstat, 1, 2 * death)))"""
_STUDIES: dict[str, tuple[str, dict[str, Any]]] = {
    "mgus2": (_MGUS, {"time": "months", "event": "status", "competing": 2, "missing": "impute"}),
    "esoph": (
        "transform(esoph, n = ncases + ncontrols, ncontrols = NULL)",
        {"response": "ncases", "trials": "n", "categorical": ["agegp", "alcgp", "tobgp"]},
    ),
    "Titanic": ("as.data.frame(Titanic)", {"response": "Survived", "frequency": "Freq"}),
    "quine": ("MASS::quine", {"response": "Days", "family": "poisson"}),
}


def _table(size: int, number: int, rows: int = 100) -> Simulated:
    """Its three signals are equally hard to find at any size."""
    amplitude = 8 / size**0.5
    scenario = Scenario("binomial", n=rows, p=10, signals=3, amplitude=amplitude, people=size)
    return simulate(scenario, 1, number)


def people() -> None:
    for size, is_written_out in (10**4, False), (10**6, False), (10**7, False), (10**4, True):
        data = _table(size, 0)
        table = pd.DataFrame(data.X).add_prefix("x").assign(y=data.y, n=data.design["frequency"])
        settings: dict[str, Any] = {"response": "y", "frequency": "n", "progress": False}
        if is_written_out:
            table = table.loc[table.index.repeat(table.pop("n"))].reset_index(drop=True)
            settings |= {"frequency": None, "dependent_rows": "keep"}
        start = time.process_time()
        pseudofsr.fit(table, **settings)
        seconds = time.process_time() - start
        tracemalloc.start()
        pseudofsr.fit(table, **settings)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"{size:,} people in {len(table):,} rows: {seconds:.1f} s, {megabytes:.0f} MB")


def _answers(X: np.ndarray, y: np.ndarray, seed: int, **rows: Any) -> list[np.ndarray]:
    """The probabilities, the list's labels, the lasso's, and the intervals."""
    ranking = rank_variables(X, y, "binomial", replicates=40, seed=seed, **rows)
    grid: dict[str, Any] = {"n_lambdas": 10, "lambda_min_ratio": 0.05}
    lasso = estimate_fsr(X, y, "binomial", seed=seed, **grid, **rows)
    draws = np.array([ranking.checked_draws().at(at)[0][:, 0] for at in range(X.shape[1])])
    return [ranking.score, ranking.fsr, lasso.fsr, np.quantile(draws, [0.025, 0.975], axis=1)]


def law() -> None:
    gaps = []
    for number in range(TABLES):
        data = _table(10_000, number, 50)
        row = np.repeat(np.arange(len(data.y)), data.design["frequency"])
        full, again = (_answers(data.X[row], data.y[row], seed) for seed in (1, 2))
        counted, is_clear = _answers(data.X, data.y, 2, **data.design), full[0] > 0.3
        for other in counted, again:
            ends = np.abs(other[3] - full[3])[:, is_clear] / np.ptp(full[3], axis=0)[is_clear]
            labels = np.abs(other[1] - full[1])[is_clear]
            gaps.append([np.abs(other[0] - full[0]), labels, np.abs(other[2] - full[2]), ends])
    names = "probability", "list's label", "lasso's label", "interval's end, in widths"
    for name, own in zip(names, zip(*gaps, strict=True), strict=True):
        means = (np.mean([each.mean() for each in own[side::2]]) for side in (0, 1))
        print("{}: {:.3f} from the table, and {:.3f} between seeds".format(name, *means))


def coarse() -> None:
    rng = np.random.default_rng(1)
    x = rng.standard_normal((40_000, 1))
    death = rng.exponential(np.exp(-x[:, 0]))
    for periods in 2, 4, 8, 20, 50:
        y = np.column_stack([np.ceil(np.minimum(death, 2) * periods / 2), death < 2])
        fits = [make_response(y, "cox", ties) for ties in ("breslow", "efron", "grouped")]
        cells = (
            f"{e.ties} {fit_slopes(x, e).item():.2f}{' (warned)' * bool(e.cautions)}" for e in fits
        )
        print(f"{periods} periods: {', '.join(cells)}")


def _from_r(expression: str) -> pd.DataFrame:
    command = ["Rscript", "-e", f"write.csv({expression}, stdout(), row.names = FALSE)"]
    return pd.read_csv(io.StringIO(subprocess.check_output(command, text=True)))


def real() -> None:
    for name, (expression, settings) in _STUDIES.items():
        table = _from_r(expression)
        for seed in SEEDS:
            analysis = pseudofsr.fit(table, seed=seed, progress=False, title=name, **settings)
            print(analysis if seed == 1 else analysis.findings().variable.unique().tolist())
            if name == "mgus2":
                print(analysis.findings(competing=True).variable.tolist())
                print(analysis.predict(table, [60, 120, 240]).mean().round(4).tolist()[1:])
    print(
        _from_r(
            f"with(summary(survival::survfit(survival::Surv(months, factor(status)) ~ 1, {_MGUS}), "
            "times = c(60, 120, 240)), data.frame(aalen_johansen = pstate[, 2], se = std.err[, 2]))"
        )
    )


if __name__ == "__main__":
    run_parts(__doc__, people, law, coarse, real)
