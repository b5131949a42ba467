"""Run several chains, compare them, and run longer where they disagree."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pseudofsr.model.model import Model
from pseudofsr.posterior import prior
from pseudofsr.posterior.result import CHAINS, Chain, Posterior
from pseudofsr.posterior.walk import Target, Walker, compile_kernels
from pseudofsr.randomness import Stage, stream
from pseudofsr.wording import listing

DRAWS = 150  # that one chain keeps
REPLICATE_DRAWS = 40
LARGEST_ERROR = 0.07  # the standard error of a probability at which chains disagree
EFFORTS = (4, 16)  # how many times their usual length they then run
_LARGEST_WORK = 2e8  # effort times the values in X; keeps the longest run to some minutes
_TILTS = (0.3, 0.2, 0.1)  # shares of the prior's penalty for a variable, waived while warming up
_WARMING_DRAWS = 10  # at each of them, and then under the real prior
_NOTHING = np.empty(0, np.int64)


def sample_posterior(model: Model, seed: int) -> Posterior:
    compile_kernels()
    target = Target(model)
    return settle(model, [_run(target, seed, number) for number in range(CHAINS)], seed)


def run_chain(model: Model, seed: int, number: int) -> Chain:
    """One of the CHAINS chains, at its usual length."""
    compile_kernels()
    return _run(Target(model), seed, number)


def settle(model: Model, chains: Sequence[Chain], seed: int) -> Posterior:
    """Pool the chains, which must be in the order of their numbers."""
    effort, target = 1, None
    probability, error = _pooled(model, chains)
    for longer in EFFORTS:
        if error.max() <= LARGEST_ERROR or longer * model.design.columns.size > _LARGEST_WORK:
            break
        logging.getLogger("pseudofsr").info("the chains disagree; running %d times as long", longer)
        compile_kernels()
        effort, target = longer, target or Target(model)
        chains = [
            _run(target, seed, number, effort, chain.draws[-1])
            for number, chain in enumerate(chains)
        ]
        probability, error = _pooled(model, chains)
    draws = [draw for chain in chains for draw in chain.draws]
    return Posterior(draws, probability, error, effort, _notes(model, draws, error))


def replicate_chain(
    model: Model, columns: np.ndarray, start: np.ndarray, rng: np.random.Generator
) -> Chain:
    """A chain on other columns. It can be short, since it starts from a draw."""
    compile_kernels()
    walker = Walker(Target(model, columns), start, rng)
    moves = _moves(start.size)
    walker.walk(REPLICATE_DRAWS // 5, moves)
    return walker.walk(REPLICATE_DRAWS, moves)


def _run(
    target: Target, seed: int, number: int, effort: int = 1, start: np.ndarray = _NOTHING
) -> Chain:
    walker = Walker(target, start, stream(seed, Stage.CHAIN, number + CHAINS * effort))
    # Signals that mask each other are found together or not at all. So every other chain begins
    # with a prior that favours large models, and is brought back to the real one by steps.
    penalty = max(target.log_prior[0] - target.log_prior[1], 0) * (number % 2) * (effort == 1)
    for share in _TILTS:
        walker.walk(_WARMING_DRAWS * effort, _moves(walker.model.size), share * penalty)
    sizes = [
        draw.size for draw in walker.walk(_WARMING_DRAWS * effort, _moves(walker.model.size)).draws
    ]
    chain = walker.walk(DRAWS * effort, _moves(sum(sizes) / len(sizes)))
    return replace(chain, draws=chain.draws[effort - 1 :: effort])


def _moves(size: float) -> int:
    """Between two draws: enough to offer most of the model's places once."""
    return int(8 + 1.5 * size)


def _pooled(model: Model, chains: Sequence[Chain]) -> tuple[np.ndarray, np.ndarray]:
    each = np.array([chain.probability(model.design.p) for chain in chains])
    for copies in _duplicates(model, np.flatnonzero(each.any(axis=0))):
        each[:, copies] = each[:, copies].mean(axis=1, keepdims=True)
    return each.mean(axis=0), each.std(axis=0, ddof=1) / np.sqrt(len(chains))


def _duplicates(model: Model, among: np.ndarray) -> list[np.ndarray]:
    """Sets of candidates that are equal but for units and sign, and meet `among`."""
    columns, candidates = model.design.columns, np.flatnonzero(model.candidates)
    # Equal columns have equal products with any vector, so only close neighbours are compared.
    marks = np.abs(columns @ np.sin(np.arange(1.0, model.design.n + 1) ** 2))
    ordered = candidates[np.argsort(marks[candidates], kind="stable")]
    run = np.cumsum(np.diff(marks[ordered], prepend=0) > 1e-9)
    sets = []
    for number in np.intersect1d(run[np.isin(ordered, among)], run[1:][np.diff(run) == 0]):
        left = ordered[run == number]
        while left.size > 1:
            same = np.abs(columns[left] @ columns[left[0]]) > model.design.n * (1 - 1e-12)
            sets.append(left[same])
            left = left[1:][~same[1:]]
    return [copies for copies in sets if copies.size > 1]


def _notes(model: Model, draws: list[np.ndarray], error: np.ndarray) -> list[str]:
    notes, unsure = [], np.argsort(-error)[: np.count_nonzero(error > LARGEST_ERROR)]
    if unsure.size:
        names = [f"x{at}" if model.names is None else model.names[at] for at in unsure]
        notes.append(
            f"The sampler's chains still disagree about {listing(names)}, whose probabilities have "
            f"a standard error of up to {error.max():.2f}. Another `seed` may rank them otherwise."
        )
    limit = prior.largest_model(model)
    if (
        limit < np.count_nonzero(model.candidates)
        and np.mean([draw.size == limit for draw in draws]) > 0.1
    ):
        notes.append(
            f"The sampler often reached its limit of {limit} variables, so more may matter than it "
            "can hold, and the ranking's labels are doubtful."
        )
    return notes
