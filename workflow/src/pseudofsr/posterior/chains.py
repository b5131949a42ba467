"""Run the chains, pool them, and say how far they agree."""

from collections.abc import Iterator, Sequence

import numpy as np

from pseudofsr.model.model import Model
from pseudofsr.notes import Note
from pseudofsr.posterior.candidates import Candidates
from pseudofsr.posterior.result import CHAINS, LARGEST_ERROR, WALKERS, Chain, Posterior
from pseudofsr.posterior.target import Target
from pseudofsr.posterior.team import run_chain
from pseudofsr.progress import logged
from pseudofsr.wording import listing


def sample_posterior(
    model: Model, seed: int, effort: int = 1, held: np.ndarray | None = None
) -> Posterior:
    """Run and pool all chains. The columns in `held` are in every model, as in `Target`."""
    return pool(model, list(run_chains(model, seed, range(CHAINS * effort), held)))


def run_chains(
    model: Model, seed: int, numbers: Sequence[int], held: np.ndarray | None = None
) -> Iterator[Chain]:
    candidates = Candidates(Target(model.for_findings, held))
    return (
        run_chain(candidates, seed, number) for number in logged(numbers, len(numbers), "chains")
    )


def pool(model: Model, chains: Sequence[Chain]) -> Posterior:
    """The chains must be in the order of their numbers."""
    model = model.for_findings
    target, p, count = Target(model), model.design.p, len(chains)
    shares = np.array([chain.by_column(chain.shares, p) for chain in chains])
    within = np.array([chain.by_column(chain.variances, p) for chain in chains])
    for copies in _duplicates(model, np.flatnonzero(shares.any(axis=0))):
        shares[:, copies] = shares[:, copies].mean(axis=1, keepdims=True)
    probability = np.minimum(shares.mean(axis=0), 1)
    # Pool the variance within chains with that between them, by their degrees of freedom.
    squares = (WALKERS - 1) * within.sum(axis=0) + ((shares - probability) ** 2).sum(axis=0)
    error = np.sqrt(squares / (WALKERS * count - 1) / count)
    draws = [draw for chain in chains for draw in chain.draws]
    unsettled = _unsettled(model, chains, error)
    return Posterior(
        draws=draws,
        probability=probability,
        error=error,
        stretch=int(np.median([chain.stretch for chain in chains])),
        notes=[*unsettled, *_crowded(target, draws)],
        settled=not unsettled,
        coefficients=[each for chain in chains for each in chain.coefficients],
        subject_variance=float(np.mean([chain.subject_variance for chain in chains])),
    )


def _duplicates(model: Model, among: np.ndarray) -> list[np.ndarray]:
    """The sets of columns that are equal but for units and sign, and have a member in `among`."""
    columns, block = model.design.columns, model.columns.block
    candidates = np.flatnonzero(model.candidates & model.columns.is_single)
    # Equal columns have equal products with any vector, so only close neighbours are compared.
    marks = np.abs(columns @ np.sin(np.arange(1.0, model.design.n + 1) ** 2))
    ordered = candidates[np.argsort(marks[candidates], kind="stable")]
    run = np.cumsum(np.diff(marks[ordered], prepend=0) > 1e-9)
    sets = []
    for number in np.intersect1d(run[np.isin(ordered, among)], run[1:][np.diff(run) == 0]):
        left = ordered[run == number]
        while left.size > 1:
            first = columns[left[0]]
            same = np.abs(columns[left] @ first) > first @ first * (1 - 1e-12)
            same &= block[left] == block[left[0]]  # another block has other prior odds
            sets.append(left[same])
            left = left[1:][~same[1:]]
    return [copies for copies in sets if copies.size > 1]


def _unsettled(model: Model, chains: Sequence[Chain], error: np.ndarray) -> list[Note]:
    mend = {"effort": 4 * max(len(chains) // CHAINS, 1)}
    advice = f"`effort: {mend['effort']}` halves that."
    if not all(chain.is_mixing for chain in chains):
        message = (
            "The sampler has not settled: many different sets of variables fit these data, and its "
            "walkers cannot pass between them. A probability is therefore the share of many "
            f"separate searches that hold the variable, with a standard error of up to "
            f"{error.max():.2f}. {advice}"
        )
        return [Note("unsettled", message, warning=True, mend=mend)]
    unsure = np.argsort(-error)[: np.count_nonzero(error > LARGEST_ERROR)]
    if not unsure.size:
        return []
    names = list(map(model.name, unsure))
    message = (
        f"The sampler has not settled: its chains still disagree about {listing(names)}, whose "
        f"probabilities have a standard error of up to {error.max():.2f}. {advice}"
    )
    return [Note("unsettled", message, tuple(names), warning=True, mend=mend)]


def _crowded(target: Target, draws: list[np.ndarray]) -> list[Note]:
    limit = target.largest
    is_reached = np.mean([draw.size >= limit for draw in draws]) > 0.1
    if not is_reached or limit >= np.count_nonzero(target.model.candidates):
        return []
    message = (
        f"The sampler often reached its limit of {limit} variables, so more may matter than it "
        "can hold, and the findings' label is doubtful."
    )
    return [Note("crowded", message, warning=True)]
