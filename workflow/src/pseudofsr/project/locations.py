"""Where the workflow and the examples are, in an installed package or in a checkout."""

import os
from pathlib import Path

from pseudofsr.files import atomic_path

_PACKAGE = Path(__file__).resolve().parents[1]
_INSTALLED = _PACKAGE / "bundle"
_LONG_AGO = 400_000_000  # 1982, as some file systems know no date before 1980

PROJECT = _INSTALLED if _INSTALLED.is_dir() else _PACKAGE.parents[2]
SNAKEFILE = PROJECT / "Snakefile"
CONFIG = Path("config", "config.yaml")  # within PROJECT, and within a user's own project
SCRIPT_COPIES = Path(".snakemake", "pseudofsr")  # within a project


def undated_script(name: str) -> str:
    """A copy of one of the workflow's scripts, dated long ago.

    Snakemake reruns a job whose script is newer than its results, and pip renews the date with
    every installation. What an upgrade reruns is for revisions.py alone to decide.
    """
    code = (PROJECT / "workflow" / "scripts" / name).read_bytes()
    copy = (SCRIPT_COPIES / name).absolute()
    if not copy.is_file() or copy.read_bytes() != code or copy.stat().st_mtime != _LONG_AGO:
        with atomic_path(copy) as scratch:
            scratch.write_bytes(code)
            os.utime(scratch, (_LONG_AGO, _LONG_AGO))
    return str(copy).replace("{", "{{").replace("}", "}}")  # or they would be taken for wildcards
