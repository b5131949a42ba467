"""A run that is told to stop leaves no process and no lock, and the next one goes on from there."""

import errno
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

from projects import ROOT
from pseudofsr.cli.stopping import sole_use
from pseudofsr.errors import PseudoFSRError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds jobs by their names")
# Jobs that would run for many minutes, so that none can pass by finishing.
ENDLESS = ["--replicates", "1000000", "--replicates-per-job", "1000000"]
FEW = ["--replicates", "4"]


def command(folder, *flags):
    data = [ROOT / "data/prostate.csv", "--response", "lpsa", "--no-ranking"]
    return [sys.executable, "-m", "pseudofsr", "run", *data, "--out", folder, *flags]


def alive(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    return list(filter(is_alive, processes))


def wait_until(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def in_a_long_job(arguments, folder):
    """The run, and all of its processes."""
    run = subprocess.Popen(
        arguments,
        stderr=subprocess.PIPE,
        text=True,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    processes = [psutil.Process(run.pid)]
    try:
        wait_until(lambda: run.poll() or list(folder.glob("results/*/cv/pseudo/.*.partial")), 300)
        assert run.poll() is None, run.stderr.read()
        processes += processes[0].children(recursive=True)
        assert "fit_replicates" in [each.name() for each in processes]
        yield run, processes
    finally:
        for each in alive(processes):
            each.kill()
        run.communicate()


def assert_goes_on(folder, *flags):
    screened = folder / "results/prostate/cv/screened.parquet"
    before = screened.stat().st_mtime_ns
    done = subprocess.run(command(folder, *FEW, *flags), capture_output=True, text=True)
    assert "answer at target FSR" in done.stdout, done.stderr
    assert screened.stat().st_mtime_ns == before
    assert not list(folder.rglob("*.partial"))


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.kill, signal.SIGTERM), (os.killpg, signal.SIGTERM), (os.killpg, signal.SIGINT)],
    ids=["terminated", "group terminated", "Ctrl-C"],
)
def test_a_signal_ends_everything_and_the_next_run_goes_on(tmp_path, send, number):
    with in_a_long_job(command(tmp_path, *ENDLESS), tmp_path) as (run, processes):
        send(run.pid, number)
        assert run.wait(60) == -number
        assert run.stderr.read().splitlines()[-1].startswith("Stopped.")
        wait_until(lambda: not alive(processes), 30)
    assert_goes_on(tmp_path)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_snakemake_by_itself_ends_with_its_group(fresh, number):
    fresh.config["datasets"]["tall"] |= {"replicates": 10**6, "replicates_per_job": 10**6}
    arguments = fresh.command("results/tall/cv/fsr.parquet")
    with in_a_long_job(arguments, fresh.folder) as (run, processes):
        os.killpg(run.pid, number)
        wait_until(lambda: not alive(processes), 60)
    assert not list(fresh.folder.glob(".snakemake/locks/*"))


def test_a_second_run_changes_nothing_and_a_killed_one_leaves_no_job(tmp_path):
    with in_a_long_job(command(tmp_path, *ENDLESS), tmp_path) as (run, processes):
        config = (tmp_path / "config/config.yaml").read_text()
        second = subprocess.run(command(tmp_path, *FEW, "--unlock"), capture_output=True, text=True)
        assert "Another run is using" in second.stderr
        assert (tmp_path / "config/config.yaml").read_text() == config
        assert list(tmp_path.glob(".snakemake/locks/*"))
        run.kill()
        wait_until(lambda: not alive(processes), 30)
    assert_goes_on(tmp_path, "--unlock")


def test_a_file_system_without_locks_is_no_obstacle(tmp_path, monkeypatch):
    def without_locks(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr("fcntl.flock", without_locks)
    with sole_use(tmp_path, unlock=False):
        (tmp_path / ".snakemake/locks").mkdir()
        (tmp_path / ".snakemake/locks/0.output.lock").touch()
        with pytest.raises(PseudoFSRError, match="Another run"), sole_use(tmp_path, unlock=False):
            pass


def test_a_job_that_is_killed_is_blamed_on_memory(tmp_path):
    with in_a_long_job(command(tmp_path, *ENDLESS), tmp_path) as (run, processes):
        next(each for each in processes if each.name() == "fit_replicates").kill()
        assert run.wait(60) == 1
        assert "lack of memory" in run.stderr.read()


def test_a_full_disk_between_jobs_is_one_line(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import errno, os, sys\n"
        "def full(event, arguments):\n"
        "    if event == 'os.rename' and '.snakemake/metadata' in str(arguments[1]):\n"
        "        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))\n"
        "    if event == 'open' and '.snakemake/metadata' in str(arguments[0]):\n"
        "        if arguments[2] & (os.O_WRONLY | os.O_RDWR):\n"
        "            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))\n"
        "sys.addaudithook(full)\n"
    )
    search = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    done = subprocess.run(
        command(tmp_path / "out", *FEW),
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": search},
    )
    assert done.returncode == 1
    assert done.stderr.splitlines()[2:] == [
        f"Error: No space left on device, while working in {tmp_path / 'out'}. "
        "Free some space, then run again: the jobs that had finished are kept."
    ]
