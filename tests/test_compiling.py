"""Kernels are compiled once, only if they are used, and with or without numba's private parts."""

import os
import re
import shutil
import subprocess
import sys

from projects import ROOT
from pseudofsr.kernels import linking
from pseudofsr.lasso.kernels.stepper import advance
from pseudofsr.wording import COMPILING

SOURCE = ROOT / "workflow/src/pseudofsr"
LOGISTIC_LOSS = """
import numpy as np
from pseudofsr.model.families import make_response
loss = make_response(np.array([0.0, 1.0, 1.0, 0.0]), "binomial").loss
(deviance,), _ = loss.evaluate(np.array([[0.3, -1.0, 2.0, 0.5]]))
assert np.isclose(deviance, 2 * np.log1p(np.exp([0.3, 1.0, -2.0, 0.5])).sum())
"""
ANALYSIS = """
import numpy as np
from pseudofsr import estimate_fsr, rank_variables
X = np.random.default_rng(0).normal(size=(50, 400))
def analyse(y, family):
    estimate_fsr(X, y, family, replicates=2)
    rank_variables(X[:, :8], y, family)
"""


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        env=os.environ | {key: str(value) for key, value in environment.items()},
    )
    assert done.returncode == 0, done.stderr
    return done.stderr


def test_numba_still_has_the_private_parts_that_save_time():
    """If not, numba's own ways take over, and everything starts more slowly."""
    assert linking.is_supported(advance.targetctx.codegen())
    assert advance._cache.load_overload.__name__ == "_load_overload"


def test_kernels_compile_where_the_private_parts_differ(tmp_path):
    differing = "from pseudofsr.kernels import linking; linking._NEEDED_BY_LIBRARY += ('gone',)"
    unusable = "linking._LazyLibrary = None"
    assert COMPILING in python(f"{differing}; {unusable}{LOGISTIC_LOSS}", NUMBA_CACHE_DIR=tmp_path)


def test_a_users_own_numba_code_compiles_after_ours(tmp_path):
    theirs = """
import numba
from pseudofsr.kernels.elementary import exponentiate
assert numba.njit(lambda n: np.empty((8, n)).size)(3) == 24
values = np.array([-1.0])
numba.njit(lambda each: exponentiate(each))(values)
assert np.isclose(values[0], np.exp(-1))
"""
    assert COMPILING in python(LOGISTIC_LOSS + theirs, NUMBA_CACHE_DIR=tmp_path)


def test_only_changed_code_is_compiled_again(tmp_path):
    def installed(name):
        without_dates = {"copy_function": shutil.copyfile}
        skipped = shutil.ignore_patterns("__pycache__")
        shutil.copytree(SOURCE, tmp_path / name / "pseudofsr", ignore=skipped, **without_dates)
        return {"PYTHONPATH": tmp_path / name, "NUMBA_CACHE_DIR": tmp_path / "cache"}

    def cached():
        return {file: file.stat().st_mtime_ns for file in (tmp_path / "cache").rglob("*.nb?")}

    assert python(LOGISTIC_LOSS, **installed("first")) == COMPILING + "\n"
    before, again = cached(), installed("again")
    assert python(LOGISTIC_LOSS, **again) == ""
    assert cached() == before != {}
    with open(tmp_path / "again/pseudofsr/kernels/elementary.py", "a") as inner_kernels:
        inner_kernels.write("# changed\n")
    assert python(LOGISTIC_LOSS, **again) == COMPILING + "\n"
    assert len(cached()) == 2 * len(before)


def test_a_linear_analysis_needs_no_other_loss():
    check = """
from pseudofsr.kernels.losses import _LOSSES
from pseudofsr.posterior.kernels.mode import _newton
def used():
    every = (_newton, *(each for pair in _LOSSES.values() for each in pair))
    return {each.__name__ for each in every if each.overloads}
analyse(X[:, 0] + X[:, -1], "gaussian")
assert used() == {"gaussian", "weights_times"}
analyse(X[:, 0] + X[:, -1] > 0, "binomial")
assert used() == {"gaussian", "weights_times", "binomial", "diagonal_times", "_newton"}
"""
    python(ANALYSIS + check)


def test_kernels_free_what_they_allocate():
    check = """
from numba.core.runtime import rtsys
analyse(X[:, 0] + X[:, -1], "gaussian")
analyse(X[:, 0] + X[:, -1] > 0, "binomial")
counts = rtsys.get_allocation_stats()
assert counts.alloc == counts.free > 0, counts
"""
    python(ANALYSIS + check, NUMBA_NRT_STATS=1)


def test_only_kernels_that_count_references_return_arrays():
    """Any other would hand out an array that its caller may free."""
    code = "".join(file.read_text() for file in SOURCE.glob("**/kernels/*.py"))
    kinds = re.findall(r"^@(\w+)\ndef \w+\([^)]*\) -> [^:]*ndarray", code, re.MULTILINE)
    assert set(kinds) == {"allocating", "entry_point"}
