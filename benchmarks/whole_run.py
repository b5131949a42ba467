"""Time the default run on two cores beside a rerun with nothing to do, and what compiling adds."""

import os
import statistics
import tempfile
from pathlib import Path

from runs import job_costs, timed_run

with tempfile.TemporaryDirectory() as scratch:
    environment = {**os.environ, "NUMBA_CACHE_DIR": f"{scratch}/kernels"}
    first = timed_run(Path(scratch, "first"), environment=environment)
    whole = timed_run(Path(scratch, "second"), environment=environment)
    idle = statistics.median(
        timed_run(Path(scratch, "second"), environment=environment) for _ in range(5)
    )
    print(f"default run: {whole:.1f} s, which is {whole / idle:.1f} reruns of {idle:.2f} s")
    print(f"compiling added {first - whole:.1f} s to the first run")
    for rule, (seconds, _) in job_costs(Path(scratch, "second")).items():
        print(f"  {rule}: {seconds:.1f} processor seconds")
