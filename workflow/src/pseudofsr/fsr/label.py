"""Steps 2 and 3 together, for a path and screened sets that are already at hand."""

from pseudofsr.fsr.curve import aggregate
from pseudofsr.fsr.pseudo import Sampler
from pseudofsr.fsr.replicates import count_selections
from pseudofsr.fsr.result import FSREstimate, Screening
from pseudofsr.lasso.model import Model
from pseudofsr.lasso.result import LassoPath
from pseudofsr.progress import logged


def label_path(
    model: Model,
    path: LassoPath,
    screening: Screening,
    replicates: int,
    permutation: str,
    seed: int,
) -> FSREstimate:
    sampler = Sampler(model.design, path.family, model.response.y, model.always, seed)
    drawn = sampler.replicates(screening.draws, range(replicates))
    counts = count_selections(
        model, logged(drawn, replicates, "replicates"), path.lambdas, permutation
    )
    curve = aggregate(counts, path.lambdas.size, permutation, screening.is_random)
    return FSREstimate(path, screening, curve)
