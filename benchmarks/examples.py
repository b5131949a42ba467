"""The paper's two examples over several seeds, for docs/validation.md."""

from collections import Counter
from itertools import product

import numpy as np
from speed import LEUKEMIA, ROOT

from pseudofsr import estimate_fsr, lasso_path, read_dataset

prostate = read_dataset(ROOT / "data/prostate.csv", response="lpsa")
file = next(file for file in LEUKEMIA if file.exists())
leukemia = read_dataset(file, response="ALL.AML", positive="AML", transform="normal_scores")

for data, rotation in product((prostate, leukemia), ("haar", "shuffle")):
    print(rotation)
    runs = [
        estimate_fsr(data.X, data.y, data.family, seed=seed, rotation=rotation)
        for seed in range(1, 13)
    ]
    for target in (0.1, 0.2, 0.3):
        sizes = Counter(run.select(target).size for run in runs)
        print(f"{data.family}, target {target}: seeds by model size {sorted(sizes.items())}")
    if data is prostate:
        four = [run.fsr[run.path.n_selected == 4] for run in runs]
        print(
            f"four variables: FSR {np.mean(four):.3f}, s.d. over seeds {np.std(four, ddof=1):.3f}"
        )

path = lasso_path(leukemia.X, leukemia.y, "binomial")
fixed = {"method": "fixed", "variables": np.flatnonzero(path.coef[39])}
estimate = estimate_fsr(
    leukemia.X, leukemia.y, "binomial", 600, seed=1, screening=fixed, rotation="haar"
)
print(estimate.to_frame().iloc[[9, 19, 29, 39]].round(4).to_string(index=False))
