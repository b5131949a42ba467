"""After a crash or damage, a rerun gives the undisturbed results or names the damaged file."""

import os
import resource
import signal
import subprocess
import time
from contextlib import suppress

import pandas as pd
import psutil
import pytest


def kill_once_it_exists(project, file):
    with subprocess.Popen(project.command(), stderr=subprocess.DEVNULL) as run:
        deadline = time.monotonic() + 300
        while not list(project.folder.glob(file)):
            assert run.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.002)
        run.send_signal(signal.SIGSTOP)  # so that it starts no job while its jobs are killed
        for job in psutil.Process(run.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                job.kill()
        run.kill()


def test_killed_again_and_again(fresh, finished):
    for file in (
        "results/*/data.parquet",
        "logs/*/posterior.log",
        "results/*/*/pseudo/*",  # matches a file that is still being written, too
        "results/*/*/fsr.parquet",
    ):
        kill_once_it_exists(fresh, file)
        for artifact in fresh.results.rglob("[!.]*.parquet"):
            assert len(pd.read_parquet(artifact).columns) > 0
        fresh.run("--unlock")
    fresh.run()
    fresh.assert_same_results(finished)


def test_truncated_files_are_named_and_come_back_the_same(project, finished):
    names = ["wide/cv/counts/0.parquet", "tall/report.html", "tall/perm/selected.csv"]
    for name in names:
        file, before = project.results / name, (project.results / name).stat()
        file.write_bytes(file.read_bytes()[: before.st_size // 2].rstrip())
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    output = project.run(succeeds=False)
    for name in names:
        assert f"results/{name}" in output.partition("damaged")[2]
        (project.results / name).unlink()
    project.run()
    project.assert_same_results(finished)


def test_data_in_the_place_of_a_result_are_refused_and_kept(fresh):
    file = fresh.results / "tall/variables.csv"
    file.parent.mkdir(parents=True)
    (fresh.folder / "tall.csv").rename(file)
    fresh.config["datasets"]["tall"]["path"] = str(file)
    assert "Move the file out of results" in fresh.run("--forceall", succeeds=False)
    assert file.exists()


def test_data_dated_in_the_future(fresh):
    os.utime(fresh.folder / "tall.csv", (time.time() + 1e6,) * 2)
    assert fresh.jobs("results/tall/data.parquet") == {"tall/ingest"}
    assert fresh.planned("results/tall/data.parquet") == set()


def test_a_flipped_bit_is_named(project):
    file = project.results / "wide" / "data.parquet"
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    output = project.run("results/wide/path.parquet", "--force", succeeds=False)
    assert "results/wide/data.parquet is damaged" in output


@pytest.mark.skipif(not hasattr(resource, "RLIMIT_FSIZE"), reason="needs a limit on file size")
def test_a_failed_write_leaves_nothing_behind(project, finished):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))

    file = project.results / "wide" / "data.parquet"
    file.unlink()
    command = project.command("results/wide/data.parquet")
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=small_disk)
    output = done.stdout + done.stderr
    assert done.returncode, output
    assert "Could not write results/wide/data.parquet" in output
    assert not list(file.parent.glob("*data.parquet*"))
    project.run()
    project.assert_same_results(finished)
