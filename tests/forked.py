"""Snakemake in a process of its own, forked from one that has imported it already.

Its imports take longer than most of the runs that tests make. Tests of signals, of the command and
of the installed package start it as a user does.
"""

import atexit
import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

SNAKEMAKE = (sys.executable, "-m", "snakemake")
_SEARCH_PATH = os.environ.get("PYTHONPATH")
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    ["snakemake.cli", "snakemake.workflow", "snakemake_executor_plugin_slurm", "jsonschema"]
)


def run_snakemake(arguments):
    """Its exit code and all that it printed."""
    arguments = list(map(str, arguments))
    if os.environ.get("PYTHONPATH") != _SEARCH_PATH:  # only a new Python reads a sitecustomize.py
        command = [*SNAKEMAKE, *arguments]
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        return done.returncode, done.stdout
    with tempfile.NamedTemporaryFile() as output:
        surroundings = dict(os.environ), os.getcwd(), output.name
        process = _CONTEXT.Process(target=_become_snakemake, args=(arguments, *surroundings))
        process.start()
        process.join()
        return process.exitcode, Path(output.name).read_text()


def _become_snakemake(arguments, environment, folder, output):
    from snakemake.cli import main

    file = os.open(output, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(file, stream)
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    sys.argv = ["snakemake", *arguments]
    try:
        main(arguments)
    finally:
        atexit._run_exitfuncs()  # a forked process would skip them
