"""Steps 2 and 3 for a selector that gives scores: the posterior, or a user's own."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pseudofsr.fsr.borrowing import copier
from pseudofsr.fsr.clusters import Clusters
from pseudofsr.fsr.findings import lists_of_findings
from pseudofsr.fsr.groups import false_share
from pseudofsr.fsr.pseudo import PseudoVariables, Replicate
from pseudofsr.fsr.tally import Tally
from pseudofsr.model.model import Model
from pseudofsr.model.shapes import shapes_in
from pseudofsr.posterior.candidates import Candidates
from pseudofsr.posterior.result import Posterior
from pseudofsr.posterior.target import Target
from pseudofsr.posterior.team import replicate_walk
from pseudofsr.progress import logged
from pseudofsr.randomness import Stage, stream


def tally_replicates(
    model: Model,
    posterior: Posterior,
    numbers: Sequence[int],
    seed: int,
    rotation: str = "shuffle",
    scorer: Callable[[np.ndarray], np.ndarray] | None = None,
) -> Iterator[Tally]:
    """Each replicate screens by one posterior draw. `scorer` takes samples by variables."""
    model = model.for_findings
    draws, target = posterior.spread_draws(max(numbers, default=0) + 1), Target(model)
    clusters = Clusters(model)
    replicates = PseudoVariables(model, seed, rotation).replicates(draws, numbers)
    for replicate in logged(replicates, len(numbers), "replicates"):
        if scorer is None:
            rng = stream(seed, Stage.REPLICATE_CHAIN, replicate.number)
            yield _by_posterior(target, clusters, replicate, draws[replicate.draw], posterior, rng)
        else:
            score = scorer(replicate.materialise())
            yield _tally(replicate, score[replicate.screened], score[replicate.is_false], [])


def _by_posterior(
    target: Target,
    clusters: Clusters,
    replicate: Replicate,
    draw: np.ndarray,
    posterior: Posterior,
    rng: np.random.Generator,
) -> Tally:
    screened, is_false, copies = replicate.screened, replicate.is_false, replicate.permuted_copies()
    p = target.model.design.p
    if replicate.bands is not None:
        exchange = copier(target.model, replicate.permutation)
        candidates = Candidates(target, None, replicate.exchange(), copies, screened, exchange)
    elif replicate.shuffle is not None and replicate.is_rotation:
        candidates = Candidates(target, None, replicate.rotation(), copies, screened)
    else:  # a Haar rotation and borrowed histories are made for all columns together
        candidates = Candidates(target, replicate.columns()[:p], None, copies, screened)
    start = candidates.terms.find(candidates.variables.at[screened], shapes_in(draw, p)[1])
    real = candidates.terms.variable[start]
    probability = posterior.probability[candidates.variables.firsts[real]]
    walk = replicate_walk(candidates, start, probability, posterior.stretch, rng)
    draws = [candidates.terms.variable[draw] for draw in walk.draws]
    levels = lists_of_findings(draws, walk.shares, candidates, clusters).lists
    false = {each: float(is_false[each.positions].all()) for each in set().union(*levels)}
    shares = [false_share(groups, false.__getitem__) for groups in levels]
    is_real, is_sought = np.isin(np.arange(walk.shares.size), real), candidates.is_sought
    scores = walk.shares[is_sought & is_real], walk.shares[is_sought & ~is_real]
    return _tally(replicate, *scores, shares)


def _tally(replicate: Replicate, real: np.ndarray, false: np.ndarray, shares: list[float]) -> Tally:
    zeros = int(np.sum(false == 0))
    return Tally(
        replicate.number, np.sort(real), np.sort(false[false != 0]), zeros, np.array(shares)
    )
