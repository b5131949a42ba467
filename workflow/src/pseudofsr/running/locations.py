"""The Snakefile of a project folder made by version 0.1 imports this name."""

from pseudofsr.project.locations import SNAKEFILE

__all__ = ["SNAKEFILE"]
