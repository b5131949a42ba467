"""From draws to lists of findings, in the same way for the real data and for each replicate."""

from collections.abc import Sequence

import numpy as np

from pseudofsr.fsr.clusters import Clusters
from pseudofsr.fsr.groups import Ladder, groups_by_price
from pseudofsr.fsr.look_alikes import look_alike_groups
from pseudofsr.posterior.candidates import Candidates


def lists_of_findings(
    draws: Sequence[np.ndarray], probability: np.ndarray, candidates: Candidates, clusters: Clusters
) -> Ladder:
    """The `draws` hold variables, by their numbers among the `candidates`."""
    probability = probability * candidates.is_sought
    narrow = groups_by_price(look_alike_groups(draws, probability, candidates))
    firsts, columns = candidates.variables.firsts, candidates.variables.at.size
    by_column = np.bincount(firsts, probability, columns)
    return Ladder(narrow, clusters.added_to(narrow, [firsts[draw] for draw in draws], by_column))
