"""The clusters among the findings, ready to be drawn and downloaded."""

from typing import Any

import numpy as np

from pseudofsr.data.follow_up import CENSORED, FollowUp
from pseudofsr.figures.cluster import HeatMap
from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.report.findings import Finding

LEADERS = 8  # the members that are named
MEMBER_COLUMNS = ("variable", "label", "sign", "probability")
_MOST_SAMPLES = 400  # a picture cannot show more


def member_rows(analysis: AnalysisData, cluster: Finding) -> list[list[Any]]:
    """A row of MEMBER_COLUMNS for each member, the most probable first."""
    data, ranking = analysis.data, analysis.ranking
    assert ranking is not None
    return [
        [data.variables[at], data.labels[at], sign, round(float(ranking.score[at]), 4)]
        for at, sign in zip(cluster.positions, cluster.signs, strict=True)
    ]


def heat_map(analysis: AnalysisData, cluster: Finding) -> HeatMap:
    """The cluster's picture: its leaders, then the others by their correlation with the mean."""
    training, response = analysis.training, analysis.training.response
    values = training.standardised(np.array(cluster.positions)).T
    mean = cluster.signs @ values
    shown = min(mean.size, _MOST_SAMPLES)
    samples = np.argsort(mean, kind="stable")[np.linspace(0, mean.size - 1, shown).astype(int)]
    named, others = np.split(values, [LEADERS])
    values = np.vstack([named, others[np.argsort(-others @ mean)]])[:, samples]
    names = cluster.names[:LEADERS]
    if not response.has_times:
        classes = (response.classes or ["0", "1"]) if response.has_classes else ()
        return HeatMap(values, names, response.y[samples], analysis.data.outcome, classes)
    spells = FollowUp.of(training.y[samples])
    kinds = {"event": spells.event, "censored": spells.status == CENSORED}
    kinds |= {"competing event": spells.competed} if response.has_competing else {}
    return HeatMap(values, names, spells.time, "Time", kinds=kinds)
