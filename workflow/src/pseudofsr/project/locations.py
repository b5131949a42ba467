"""Where the workflow and the examples are, in an installed package or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_INSTALLED = _PACKAGE / "bundle"

PROJECT = _INSTALLED if _INSTALLED.is_dir() else _PACKAGE.parents[2]
SNAKEFILE = PROJECT / "Snakefile"
CONFIG = Path("config", "config.yaml")  # within PROJECT, and within a user's own project
