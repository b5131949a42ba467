"""The ranking's probabilities and its groups' correlations, as the page draws them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pseudofsr.report.analysis import Analysis
from pseudofsr.report.answer import Answer, Finding

_FEWEST_BARS, _MOST_BARS = 10, 40
_MOST_GROUPS, _MOST_MEMBERS = 12, 8


@dataclass(frozen=True)
class GroupTable:
    finding: Finding
    targets: list[float]
    correlations: np.ndarray  # of its most probable members


def probability_bars(analysis: Analysis) -> list[dict[str, Any]]:
    """The most probable variables, with the part that each plays in the headline answer."""
    if analysis.ranking is None:
        return []
    ranking, answer = analysis.ranking, analysis.answers[0]
    roles = {each.positions[0]: "alone" for each in answer.alone}
    roles |= {at: "grouped" for each in answer.groups for at in each.positions}
    order = ranking.order[:_MOST_BARS].tolist()
    return [
        {
            "position": at,
            "role": roles.get(at, "other"),
            "probability": float(ranking.score[at]),
            "fsr": float(ranking.fsr[at]),
        }
        for rank, at in enumerate(order)
        if rank < _FEWEST_BARS or at in roles or ranking.fsr[at] <= max(analysis.targets)
    ]


def group_tables(analysis: Analysis) -> list[GroupTable]:
    """Each distinct group once, beginning with the headline's."""
    tables: dict[tuple[int, ...], GroupTable] = {}
    for answer in analysis.answers:
        for group in answer.groups:
            key = tuple(group.positions)
            if key in tables:
                tables[key].targets[:] = sorted(tables[key].targets + answer.targets)
            elif len(tables) < _MOST_GROUPS:
                correlations = analysis.training.correlations(np.array(key[:_MOST_MEMBERS]))
                tables[key] = GroupTable(group, list(answer.targets), correlations)
    return list(tables.values())


def signs(analysis: Analysis, answer: Answer) -> dict[int, float]:
    """The direction of each variable that holds up alone, beside one member of every group."""
    leaders = [each.positions[0] for each in answer.findings]
    refit = analysis.training.refit([*analysis.path.always, *leaders])
    return dict(zip(refit.positions.tolist(), np.sign(refit.coefficients), strict=True))
