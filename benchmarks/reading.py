"""The processor time of reading tables with gaps, beside that of the complete tables.

python benchmarks/reading.py
"""

import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pseudofsr import read_dataset

SHAPES = ((200, 20_000), (20_000, 50))
SHARE = 0.1  # of all cells


def table(n: int, p: int, rng: np.random.Generator) -> pd.DataFrame:
    """Neighbours correlate, and all columns share five factors, so each has many correlates."""
    X = rng.standard_normal((p, n))
    for at in range(1, p):
        X[at] = 0.7 * X[at - 1] + np.sqrt(0.51) * X[at]
    X = X.T + rng.standard_normal((n, 5)) @ rng.standard_normal((5, p)) / 2
    return pd.DataFrame(X.round(3)).add_prefix("x")


def seconds(source: Any, **settings: Any) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        read_dataset(source, response="y", **settings)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        for n, p in SHAPES:
            X, y = table(n, p, rng), pd.Series(rng.standard_normal(n), name="y")
            frames = [
                pd.concat([each, y], axis=1) for each in (X, X.mask(rng.random(X.shape) < SHARE))
            ]
            for kind in ("csv", "parquet", "DataFrame"):
                sources: list[Any] = frames
                if kind != "DataFrame":
                    sources = [Path(folder, f"{name}.{kind}") for name in ("complete", "patchy")]
                    for frame, file in zip(frames, sources, strict=True):
                        getattr(frame, f"to_{kind}")(file, index=False)
                whole, patchy = seconds(sources[0]), seconds(sources[1], missing="impute")
                print(
                    f"{n:,} x {p:,}, {kind}: complete {whole:.2f} s, imputed {patchy:.2f} s, "
                    f"ratio {patchy / whole:.1f}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
