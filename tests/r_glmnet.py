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


class Glmnet:
    def __init__(self, process, folder):
        self.process, self.folder = process, folder

    def __call__(self, X, y, family, lambdas=(), folds=(), penalty=None, **arguments):
        """A path, or with `folds` its cross-validation. Other `arguments` are glmnet's own."""
        arrays = {name: arguments.pop(name, ()) for name in ("strata", "weights", "offset")}
        arrays["penalty"] = np.ones(X.shape[1]) if penalty is None else penalty
        named = "".join(f", {key} = {in_r(value)}" for key, value in arguments.items())
        arrays |= {"x": X, "y": y, "lambda": lambdas, "folds": folds}
        seconds, table = self._ask(f"fit_path({family!r}, {len(X)}{named})", arrays)
        if len(folds):
            grid, deviance, se = table.reshape(-1, 3).T
            return SimpleNamespace(lambdas=grid, deviance=deviance, se=se, seconds=seconds)
        blocks = np.unique(y).size if family == "multinomial" else 1
        table = table.reshape(-1, 1 + blocks * (1 + X.shape[1]))
        shape = (len(table), blocks) if blocks > 1 else (len(table),)
        return SimpleNamespace(
            family=family,
            lambdas=table[:, 0],
            intercept=table[:, 1 : 1 + blocks].reshape(shape),
            coef=table[:, 1 + blocks :].reshape(*shape, -1),
            seconds=seconds,
        )

    def table(self, expression, **arrays):
        """What an R expression gives, as rows by columns. It can name the `arrays`."""
        known = "".join(
            f"{name} <- drop(matrix(doubles({name!r}), {len(array)})); "
            for name, array in arrays.items()
        )
        rows, table = self._ask(f"store(local({{{known}{expression}}}))", arrays)
        return table.reshape(-1, int(rows)).T

    def _ask(self, line, arrays):
        for name, array in arrays.items():
            np.asarray(array, float).ravel(order="F").tofile(Path(self.folder, name))
        print(line, file=self.process.stdin, flush=True)
        return float(self.process.stdout.readline()), np.fromfile(Path(self.folder, "result"))


@contextmanager
def running_glmnet():
    with tempfile.TemporaryDirectory() as folder:
        command = ["Rscript", Path(__file__).with_name("glmnet.R"), folder]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, text=True, **pipes) as process:
            yield Glmnet(process, folder)
