"""Is there any signal at all? A permutation test of the strongest single association."""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from pseudofsr.fsr.alike import alike_samples
from pseudofsr.fsr.borrowing import Borrowing
from pseudofsr.fsr.people import PeopleShuffle
from pseudofsr.fsr.rotation import Subspace, free_part, orthonormal_rows
from pseudofsr.fsr.shuffle import Shuffle
from pseudofsr.model.chunks import in_chunks
from pseudofsr.model.design import reciprocal
from pseudofsr.model.model import Model
from pseudofsr.model.spread import quantiles
from pseudofsr.model.strata import centred_within, means_within, sums_within
from pseudofsr.randomness import Stage, stream

Summary = Callable[[np.ndarray, np.ndarray], np.ndarray]
SHUFFLES = 199
_VALUES_AT_ONCE = 1 << 22


def signal_p_value(model: Model, seed: int) -> float:
    """The p-value of the hypothesis that no variable matters, beyond `always` and the strata."""
    response, kept = model.response, model.response.informative
    subspace = Subspace(model.design, model.always, model.strata, kept)
    basis, alike = subspace.basis, alike_samples(model, subspace)
    residual, rng = _residual(model, basis), stream(seed, Stage.EVIDENCE, 0)

    def shuffled() -> np.ndarray:
        if response.trades_histories:
            return Borrowing(basis, alike.draw(rng)).apply_transpose(residual)
        if model.rows.frequency is not None:
            exchange = PeopleShuffle(basis, alike.draw(rng), model.rows, alike.group)
            return exchange.apply_transpose(residual)
        return Shuffle(basis[subspace.intercepts :], alike.draw(rng)).apply(residual)

    bar, reached = _strongest(model, basis, residual[None])[0] * (1 - 1e-9), 0
    at_once = max(_VALUES_AT_ONCE // residual.size, 8)
    for done in range(0, SHUFFLES, at_once):
        residuals = np.array([shuffled() for _ in range(min(at_once, SHUFFLES - done))])
        reached += int(np.sum(_strongest(model, basis, residuals) >= bar))
    return (1 + reached) / (1 + SHUFFLES)


def _residual(model: Model, basis: np.ndarray) -> np.ndarray:
    """The residuals to test, as classes by samples. Any would be valid; these have more power."""
    response, kept = model.response, model.response.informative
    root = np.sqrt(model.rows.people)  # in these coordinates, lengths are those of the people
    basis = basis if model.rows.frequency is None else orthonormal_rows(basis * root)
    residual = free_part(response.null_residual / root, basis)
    if model.rows.subject is not None and not response.is_one_course:
        residual = free_part(_less_subject_effects(residual, model.rows.subject) * kept, basis)
    if response.has_free_noise:  # normal scores, so that outliers do not dominate
        each = residual / root
        residual[0, kept] = ndtri(quantiles(each[0, kept] / (each.std() or 1))) * root[kept]
        residual = free_part(residual, basis)
    return residual * root


def _less_subject_effects(residual: np.ndarray, subject: np.ndarray) -> np.ndarray:
    """The residuals of a random-intercept model, with variances from the analysis of variance."""
    sizes, means = np.bincount(subject), means_within(residual, subject)
    within = np.sum((residual - means[:, subject]) ** 2) / (subject.size - sizes.size)
    between = np.sum(means**2 @ sizes) / sizes.size
    variance = max(between - within, 0.0) / sizes.mean()
    share = variance * sizes * reciprocal(variance * sizes + within + 1e-6 * between)
    return residual - (share * means)[:, subject]


def _strongest(model: Model, basis: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """The largest squared score over its variance, for residuals as sets by classes by samples."""
    design, largest = model.design, np.zeros(len(residuals))
    noise = None
    if model.rows.subject is not None or model.rows.is_uneven:
        noise = _squared_parts(residuals, model.rows.subject, sums_within).sum(axis=1)
    if noise is not None and not model.rows.is_uneven:
        # Without weights the rows are equally noisy, and a mean serves rare columns better.
        for part in np.split(noise, [design.n], axis=1):
            part[:] = part.mean(axis=1, keepdims=True)
    flat = residuals.reshape(-1, design.n)
    for which in in_chunks(design.p, max(design.n, len(flat)) // 32 + 1):
        columns = design.columns[which]
        squares = np.square(flat @ columns.T).reshape(*residuals.shape[:2], -1).sum(axis=1)
        if noise is None:
            variance = model.deviation[which] ** 2
        else:
            free = free_part(columns, basis) * model.candidates[which, None]
            variance = noise @ _squared_parts(free, model.rows.subject, means_within).T
        largest = np.maximum(largest, (squares * reciprocal(variance)).max(axis=1))
    return largest


def _squared_parts(
    values: np.ndarray, subject: np.ndarray | None, by_subject: Summary
) -> np.ndarray:
    """The squared deviations within subjects, and then the squares of the subjects' summaries.

    A score is the sum of the deviations' products, and of the column's means times the residuals'
    sums. The sum of those terms' squares is a sandwich estimate of its variance.
    """
    if subject is None:
        return values**2
    return np.concatenate([centred_within(values, subject), by_subject(values, subject)], -1) ** 2
