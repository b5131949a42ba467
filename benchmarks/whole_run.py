"""Time the default run on two cores beside a rerun with nothing to do, what compiling adds, and
the ranking of the full leukemia data."""

import os
import statistics
import tempfile
from pathlib import Path

from runs import ROOT, print_costs, timed_run

MIRRORS = (ROOT / "downloads", ROOT.parent / "shared" / "data")

with tempfile.TemporaryDirectory() as scratch:
    environment = {**os.environ, "NUMBA_CACHE_DIR": f"{scratch}/kernels"}
    first = timed_run(Path(scratch, "first"), environment=environment)
    whole = timed_run(Path(scratch, "second"), environment=environment)
    idle = statistics.median(
        timed_run(Path(scratch, "second"), environment=environment) for _ in range(5)
    )
    print(f"default run: {whole:.1f} s, which is {whole / idle:.1f} reruns of {idle:.2f} s")
    print(f"compiling added {first - whole:.1f} s to the first run")
    print_costs(Path(scratch, "second"))

    mirror = next((each for each in MIRRORS if (each / "Golub_Merge.rda").exists()), None)
    if mirror is None:
        raise SystemExit("The full leukemia ranking needs the download of `snakemake paper`.")
    folder, config = Path(scratch, "leukemia"), f"data_mirror={mirror}"
    groups = "results/leukemia_full/groups.csv"
    seconds = timed_run(folder, groups, "--config", config, environment=environment)
    print(f"full leukemia, from its file to the ranking and its groups: {seconds:.1f} s")
    print_costs(folder)
