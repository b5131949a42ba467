"""Effects whose size the data cannot tell, as the likelihood rises for ever with it."""

import numpy as np

from pseudofsr.model.separation import separates_classes
from pseudofsr.report.analysis_data import AnalysisData


def why_unbounded(analysis: AnalysisData, position: int) -> str:
    """Why a variable's effect has no finite estimate, without a full stop. Else it is ""."""
    if not analysis.family.effects_are_ratios:  # least squares always has a solution
        return ""
    training, source = analysis.training, analysis.input(position)
    x = training.columns(np.array([position]))[:, 0]
    (title,), levels = analysis.titles([position]), analysis.levels(position)
    sides = {} if levels is None else {levels[0]: x == x.min(), levels[1]: x == x.max()}
    if levels and source and len(source.variables) > 1:
        # A level is compared with the reference, so either of the two can make it unbounded.
        first = position - source.variables.index(analysis.data.variables[position])
        is_other = training.columns(first + np.arange(len(source.variables))).sum(axis=1)
        sides[levels[0]] = is_other == 0
        if _is_separating(analysis, is_other):
            x = is_other
    if not _is_separating(analysis, x):
        return ""
    lacks = {level: what for level, rows in sides.items() if (what := _lack(analysis, rows))}
    if len(lacks) == 1:
        ((level, what),) = lacks.items()
        return f"No sample with {title} = {level} {what}"
    if analysis.family.has_classes:
        return f"{title} separates the classes"
    return f"All events are at one end of {title}"


def why_mean_is_unbounded(analysis: AnalysisData, mean: np.ndarray, cluster: str) -> str:
    """As `why_unbounded`, for a cluster."""
    if analysis.family.has_classes and _is_separating(analysis, mean):
        return f"The mean of {cluster} separates the classes"
    return ""


def _is_separating(analysis: AnalysisData, x: np.ndarray) -> bool:
    response = analysis.training.response
    if response.has_classes:
        is_paired = analysis.ranking is not None and analysis.ranking.within_pairs
        pairs = response.rows.subject if is_paired else None
        return separates_classes(x, response.outcome, response.codes if pairs is None else pairs)
    if (events := response.had_event) is None:
        return False
    return bool((x[events] == x.min()).all() or (x[events] == x.max()).all())


def _lack(analysis: AnalysisData, rows: np.ndarray) -> str:
    """What none of the samples in `rows` does, such as "had an event", or else ""."""
    response = analysis.training.response
    if (events := response.had_event) is not None:
        return "" if events[rows].any() else "had an event"
    names = response.classes or ["0", "1"]
    absent = [name for code, name in enumerate(names) if code not in response.outcome[rows]]
    return f"is of class {' or '.join(absent)}" if absent else ""
