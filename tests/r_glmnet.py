"""R's glmnet as a child process, for the tests and the benchmarks."""

import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np


def is_installed():
    probe = ["Rscript", "-e", "stopifnot(nzchar(system.file(package = 'glmnet')))"]
    return (
        bool(shutil.which("Rscript")) and subprocess.run(probe, capture_output=True).returncode == 0
    )


def in_r(value):
    return str(value).upper() if isinstance(value, bool) else repr(value)


@contextmanager
def running_glmnet():
    """Yield `fit(X, y, family, lambdas, folds, weights, strata, **arguments of glmnet)`.

    With the argument `coxph_ties`, the fit is coxph's instead.
    """
    with tempfile.TemporaryDirectory() as folder:
        command = ["Rscript", Path(__file__).with_name("glmnet.R"), folder]
        with subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        ) as r:

            def fit(X, y, family, lambdas=(), folds=(), weights=None, strata=(), **arguments):
                weights = np.ones(X.shape[1]) if weights is None else weights
                arrays = {"x": X, "y": y, "lambda": lambdas, "folds": folds, "weights": weights}
                for name, array in {**arrays, "strata": strata}.items():
                    np.asarray(array, float).ravel(order="F").tofile(Path(folder, name))
                named = "".join(f", {key} = {in_r(value)}" for key, value in arguments.items())
                print(f"{family!r}, {len(X)}, {len(folds)} > 0{named}", file=r.stdin, flush=True)
                seconds = float(r.stdout.readline())
                table = np.fromfile(Path(folder, "result"))
                if len(folds):
                    grid, deviance, se = table.reshape(-1, 3).T
                    return SimpleNamespace(lambdas=grid, deviance=deviance, se=se, seconds=seconds)
                table = table.reshape(-1, X.shape[1] + 2)
                return SimpleNamespace(
                    family=family,
                    lambdas=table[:, 0],
                    intercept=table[:, 1],
                    coef=table[:, 2:],
                    seconds=seconds,
                )

            yield fit
