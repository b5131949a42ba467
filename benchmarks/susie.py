"""Time `rank_variables`, with its 20 replicates, beside susieR (Debian: r-cran-susier).

Times are processor seconds on one thread. A finding, or one of susieR's 80 % credible sets, is true
if it holds one of the ten signals.
"""

import os
import subprocess
import tempfile
import time
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from runs import compile_kernels
from threadpoolctl import threadpool_limits

from pseudofsr import rank_variables
from pseudofsr.study.cells import Scenario
from pseudofsr.study.generate import Simulated, simulate

TARGET = 0.2
AMPLITUDES = {"gaussian": 0.3, "binomial": 0.8, "cox": 0.35}
CASES = (  # the family, n, p, and whether susieR runs too
    ("gaussian", 500, 5000, False),
    ("gaussian", 500, 50_000, True),
    ("gaussian", 5000, 5000, True),
    ("binomial", 500, 50_000, False),
    ("cox", 500, 50_000, False),
)


def susie(X: np.ndarray, y: np.ndarray) -> tuple[float, list[np.ndarray]]:
    """Its seconds, and its credible sets."""
    with tempfile.NamedTemporaryFile() as file:
        np.vstack([X.T, y]).tofile(file.name)
        command = ["Rscript", str(Path(__file__).with_suffix(".R")), file.name, *map(str, X.shape)]
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        done = subprocess.run(command, capture_output=True, text=True, check=True, env=one_thread)
    seconds, *sets = done.stdout.splitlines()
    return float(seconds), [np.array(line.split(), np.int64) for line in sets]


def described(data: Simulated, seconds: float, sets: Sequence[np.ndarray]) -> str:
    true = sum(data.true[each].any() for each in sets)
    return f"{seconds:.1f} | {true}, {len(sets) - true}"


def main() -> None:
    warnings.simplefilter("ignore")
    compile_kernels()
    print("| data | pseudofsr, s | true, false | susieR, s | true, false | ratio |")
    print("|---|--:|--:|--:|--:|--:|")
    for family, n, p, with_peer in CASES:
        data = simulate(Scenario(family, n=n, p=p, signals=10, amplitude=AMPLITUDES[family]), 1, 0)
        started = time.process_time()
        groups = rank_variables(data.X, data.y, family, replicates=20).groups(TARGET)
        seconds = time.process_time() - started
        ours, theirs = described(data, seconds, [each.positions for each in groups]), "| | "
        if with_peer:
            spent, sets = susie(data.X, data.y)
            theirs = f"{described(data, spent, sets)} | {spent / seconds:.1f}x"
        print(f"| {family}, {n:,} x {p:,} | {ours} | {theirs} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
