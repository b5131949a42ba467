"""Average the replicates' counts into the FSR curve and its Monte Carlo standard error."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from pseudofsr.fsr.counts import Counts
from pseudofsr.notes import Note


@dataclass(frozen=True, eq=False)
class Curve:
    """The estimate at each lambda; NaN where there is none."""

    fsr: np.ndarray
    fsr_se: np.ndarray
    by_draw: np.ndarray  # the estimate from each screening draw alone, as draws by lambdas
    replicates: int
    permutation: str
    notes: list[str] = field(default_factory=list)
    rotation: str = "haar"


def aggregate(
    counts: Iterable[Counts],
    steps: int,
    permutation: str,
    random_draws: bool,
    rotation: str = "haar",
) -> Curve:
    """`random_draws` says whether screening was random, and so has an error of its own."""
    ordered = sorted(counts, key=lambda each: each.replicate)  # sums must not follow the batches
    estimates = [
        _mean_rate([each for each in ordered if each.with_block == with_copies], steps)
        for with_copies in sorted({each.with_block for each in ordered})
    ]
    # With `max` there are two estimates, and the larger one at each lambda brings its error along.
    larger = np.argmax([fsr for fsr, _, _ in estimates], axis=0)
    fsr, fsr_se, by_draw = (np.choose(larger, parts) for parts in zip(*estimates, strict=True))

    one_each = list({each.replicate: each for each in ordered}.values())
    notes = _notes(one_each, fsr, permutation, random_draws)
    if permutation == "none" and all(each.all_screened for each in one_each):
        fsr, fsr_se, by_draw = (np.full_like(part, np.nan) for part in (fsr, fsr_se, by_draw))
    return Curve(fsr, fsr_se, by_draw, len(one_each), permutation, notes, rotation)


def _mean_rate(counts: list[Counts], steps: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rates = np.array([each.rates(steps) for each in counts])
    _, draw, sizes = np.unique([c.draw for c in counts], return_inverse=True, return_counts=True)
    mean = rates.mean(axis=0)
    sums = np.zeros((sizes.size, steps))
    np.add.at(sums, draw, rates)
    # Replicates of one draw are correlated, so the draws are the independent units.
    deviations = sums - sizes[:, None] * mean if sizes.size > 1 else rates - mean
    units = len(deviations)
    if units > 1:
        se = np.sqrt((deviations**2).sum(axis=0) * units / (units - 1)) / len(rates)
    else:
        se = np.full(steps, np.nan)
    return mean, se, sums / sizes[:, None]


def _notes(
    counts: list[Counts], fsr: np.ndarray, permutation: str, random_draws: bool
) -> list[str]:
    def share(flagged: int) -> str:
        return "" if flagged == len(counts) else f" in {flagged} of {len(counts)} replicates"

    notes = {}
    if full := sum(each.all_screened for each in counts):
        if permutation != "none":
            effect = "only the permuted copies can count as false, and the estimate may be too low"
        elif full == len(counts):
            effect = "with `permutation: none` nothing can be estimated. Use `permutation: add`"
        else:
            effect = "with `permutation: none` those count as 0 and the estimate is too low"
        notes["all_screened"] = f"Screening kept every variable{share(full)}, so {effect}."
    if rigid := sum(each.rigid and not each.all_screened for each in counts):
        notes["rigid_rotation"] = (
            f"The screened variables span every direction of the data{share(rigid)}, so the "
            "pseudo-variables equal the real ones and the estimate is uninformative. "
            "Screen fewer variables."
        )
    if np.isnan(fsr).any():
        notes["not_converged"] = (
            f"A replicate's fit did not converge at step {np.isnan(fsr).argmax() + 1}. From there "
            "on there is no estimate, and those models cannot be chosen."
        )
    if random_draws and len({each.draw for each in counts}) == 1:
        notes["one_draw"] = (
            "Only one screening draw was used, so the standard error leaves out how much "
            "screening varies."
        )
    return [Note(kind, message, warning=True) for kind, message in notes.items()]
