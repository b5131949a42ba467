"""Steps 2 and 3 together, for a path and screened sets that are already at hand."""

from pseudofsr.fsr.curve import Curve, aggregate
from pseudofsr.fsr.pseudo import PseudoVariables
from pseudofsr.fsr.replicates import count_selections
from pseudofsr.fsr.screening_result import Screening
from pseudofsr.lasso.result import LassoPath
from pseudofsr.model.model import Model
from pseudofsr.progress import logged


def label_path(
    model: Model,
    path: LassoPath,
    screening: Screening,
    replicates: int,
    permutation: str,
    seed: int,
    rotation: str = "shuffle",
) -> Curve:
    drawn = PseudoVariables(model, seed, rotation).replicates(screening.draws, range(replicates))
    counts = count_selections(
        model, logged(drawn, replicates, "replicates"), path.lambdas, permutation
    )
    return aggregate(counts, path.lambdas.size, permutation, screening.is_random, rotation)
