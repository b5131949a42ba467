"""Time the README's example in processor seconds: with nothing compiled yet, and compiled.

Name other checkouts to time them in the same run. All share one core and run at once, so that
whatever else slows the machine slows them alike.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from runs import ROOT

REPEATS = 5  # of the compiled run; the median counts


def processor_seconds(checkout: Path, cache: Path) -> float:
    """Of every process in the run."""
    settings = {"PYTHONPATH": str(checkout / "workflow/src"), "NUMBA_CACHE_DIR": str(cache)}
    with tempfile.TemporaryDirectory() as out:
        example = ["run", "data/prostate.csv", "--response", "lpsa", "--out", out, "--cores", "2"]
        run = subprocess.Popen(
            [sys.executable, "-m", "pseudofsr", *example],
            cwd=checkout,
            env=os.environ | settings,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        _, run.returncode, usage = os.wait4(run.pid, 0)
    if run.returncode:
        sys.exit(f"The example failed in {checkout}.")
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("others", nargs="*", type=Path, metavar="CHECKOUT")
    checkouts = [ROOT, *(each.resolve() for each in parser.parse_args().others)]
    for checkout in checkouts:
        subprocess.run([sys.executable, "-m", "compileall", "-q", checkout / "workflow/src"])
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(len(checkouts)) as pool:
        caches = [Path(scratch, str(number)) for number in range(len(checkouts))]
        runs = [list(pool.map(processor_seconds, checkouts, caches)) for _ in range(1 + REPEATS)]
    print("| checkout | compiling, s | ours / its | compiled run, s | ours / its |")
    print("|---|--:|--:|--:|--:|")
    compiled = [statistics.median(times) for times in zip(*runs[1:], strict=True)]
    compiling = [first - later for first, later in zip(runs[0], compiled, strict=True)]
    for checkout, once, always in zip(checkouts, compiling, compiled, strict=True):
        shares = compiling[0] / once, compiled[0] / always
        print(f"| {checkout} | {once:.1f} | {shares[0]:.2f} | {always:.1f} | {shares[1]:.2f} |")


if __name__ == "__main__":
    main()
