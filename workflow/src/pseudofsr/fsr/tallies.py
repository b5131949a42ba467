"""Steps 2 and 3 for a selector that gives scores: the posterior, or a user's own."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pseudofsr.fsr.groups import groups_by_price
from pseudofsr.fsr.pseudo import PseudoVariables, Replicate
from pseudofsr.fsr.tally import Tally
from pseudofsr.model.model import Model
from pseudofsr.posterior.chains import replicate_chain
from pseudofsr.posterior.result import Posterior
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
    draws = posterior.screened_sets(max(numbers, default=0) + 1)
    replicates = PseudoVariables(model, seed, rotation).replicates(draws, numbers)
    for replicate in logged(replicates, len(numbers), "replicates"):
        if scorer is None:
            score, group_shares = _by_posterior(model, replicate, seed)
        else:
            score, group_shares = scorer(replicate.materialise()), np.empty(0)
        false = score[replicate.is_false]
        real, zeros = np.sort(score[replicate.screened]), int(np.sum(false == 0))
        yield Tally(replicate.number, real, np.sort(false[false != 0]), zeros, group_shares)


def _by_posterior(model: Model, replicate: Replicate, seed: int) -> tuple[np.ndarray, np.ndarray]:
    columns, is_false = replicate.columns(), replicate.is_false
    rng = stream(seed, Stage.REPLICATE_CHAIN, replicate.number)
    chain = replicate_chain(model, columns, replicate.screened, rng)
    probability = chain.probability(len(columns))
    levels = groups_by_price(chain.draws, probability, columns)
    false = {each: is_false[each.positions].all() for each in set().union(*levels)}
    shares = [sum(false[each] for each in own) / max(len(own), 1) for own in levels]
    return probability, np.array(shares)
