"""False selection rates along lasso paths, estimated with pseudo-variables."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pseudofsr.data.ingest import read_dataset
    from pseudofsr.errors import ConvergenceWarning, FSRWarning, InputError, PseudoFSRError
    from pseudofsr.estimate import estimate_fsr
    from pseudofsr.lasso.path import lasso_path
    from pseudofsr.lasso.result import LassoPath
    from pseudofsr.project.fit import fit
    from pseudofsr.rank import rank_variables
    from pseudofsr.report.analysis import Analysis
    from pseudofsr.report.loading import load
    from pseudofsr.results.estimate import FSREstimate
    from pseudofsr.results.ranking import Ranking
    from pseudofsr.selector import FSRSelector
    from pseudofsr.store.results import load_estimate, load_pseudo_variables, load_ranking
    from pseudofsr.validate import validate_selection

__version__ = "0.4.0"
__all__ = [
    "Analysis",
    "ConvergenceWarning",
    "FSREstimate",
    "FSRSelector",
    "FSRWarning",
    "InputError",
    "LassoPath",
    "PseudoFSRError",
    "Ranking",
    "estimate_fsr",
    "fit",
    "lasso_path",
    "load",
    "load_estimate",
    "load_pseudo_variables",
    "load_ranking",
    "rank_variables",
    "read_dataset",
    "validate_selection",
]

# Each name is imported on first use: a job should not pay for numba or scikit-learn unasked.
_MODULES = {
    "Analysis": "report.analysis",
    "ConvergenceWarning": "errors",
    "FSREstimate": "results.estimate",
    "FSRSelector": "selector",
    "FSRWarning": "errors",
    "InputError": "errors",
    "LassoPath": "lasso.result",
    "PseudoFSRError": "errors",
    "Ranking": "results.ranking",
    "estimate_fsr": "estimate",
    "fit": "project.fit",
    "lasso_path": "lasso.path",
    "load": "report.loading",
    "load_estimate": "store.results",
    "load_pseudo_variables": "store.results",
    "load_ranking": "store.results",
    "rank_variables": "rank",
    "read_dataset": "data.ingest",
    "validate_selection": "validate",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'pseudofsr' has no attribute {name!r}")
    return getattr(import_module(f"pseudofsr.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
