"""Each finding's effect, from the posterior's draws of the coefficients. This needs numpy alone.

A variable that a draw leaves out counts as 0 there, so the intervals allow for selection.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pseudofsr.fsr.groups import Cluster, Group
from pseudofsr.model.families import Response
from pseudofsr.model.shapes import BEND, CURVE_COLUMNS, LINE, SHAPES
from pseudofsr.posterior.result import Posterior
from pseudofsr.prediction.fitting import fit_slopes
from pseudofsr.prediction.shaped import CurveDraws

if TYPE_CHECKING:
    from pseudofsr.model.model import Model

LEVEL, Z = 0.95, 1.959964  # of every interval, and its normal quantile
# Of a curve: the lower and the upper quartile, and the effect of going from one to the other.
QUARTILE_COLUMNS = ("q1", "q3", "quartile_estimate", "quartile_low", "quartile_high")
_NO_CURVE = dict.fromkeys(QUARTILE_COLUMNS)


@dataclass(frozen=True, eq=False)
class CoefficientDraws:
    """A draw's linear predictor is the sum of its lines and its curves."""

    positions: np.ndarray  # sorted; the columns that are in some draw, with the forced ones
    values: np.ndarray  # of the lines: draws by classes (or 1) by `positions`, on X's own scale
    scale: np.ndarray  # those columns' standard deviations
    subject_variance: float = 0.0  # of the random intercepts beside which they were drawn
    curves: Mapping[int, CurveDraws] = field(default_factory=dict)  # by position

    @classmethod
    def of(cls, posterior: Posterior, model: "Model", products: bool = False) -> "CoefficientDraws":
        """The `posterior` may be that of `model.for_modifiers`.

        Then `products` asks for what each variable adds to the effect of being treated.
        """
        assert posterior.coefficients is not None
        blocks, design = model.response.blocks, model.design
        held = [np.append(draw, model.always) for draw in posterior.draws]
        draw = np.repeat(np.arange(len(held)), [each.size for each in held])
        part, position = np.divmod(np.concatenate(held), posterior.probability.size)
        kept = (position >= design.p) == products
        drawn = np.concatenate(posterior.coefficients).reshape(-1, blocks)[kept]
        draw, part, position = draw[kept], part[kept], position[kept] % design.p
        is_line = part == 0
        positions, column = np.unique(position, return_inverse=True)
        values = np.zeros((len(held), blocks, positions.size))
        values[draw[is_line], :, column[is_line]] = drawn[is_line]
        curves = {}
        for at in np.unique(position[~is_line]).tolist():
            own = ~is_line & (position == at)
            curved = np.zeros((len(held), blocks, CURVE_COLUMNS[BEND]))
            curved[draw[own], :, part[own] - 1] = drawn[own]
            curves[at] = _curve_draws(model.for_findings, at, curved)
        draws = cls(positions, values, design.scale[positions], posterior.subject_variance, curves)
        if products or model.within_pairs is None:
            return draws
        mean = draws.predictors(model, lambda values: values.mean(axis=0))
        return replace(draws, subject_variance=_variance_of_pairs(mean[0], model.response))

    def predictors(self, model: "Model", pick: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The samples' linear predictors, without intercepts. `pick` thins or averages draws."""
        design = model.design
        slopes = pick(self.values) * self.scale
        eta = np.tensordot(slopes, design.columns[self.positions], 1)
        for at, curve in self.curves.items():
            eta += pick(curve.values) @ curve.basis.columns(design.in_own_unit(at))
        return eta

    def at(self, position: int) -> tuple[np.ndarray, float]:
        """One column's slope as draws by classes, and its standard deviation.

        A curve's slope is that of the straight line which fits it best.
        """
        if position not in self.positions:  # it was in the model only between the draws
            return np.zeros(self.values.shape[:2]), 1.0
        slopes, curve = self._line(position), self.curves.get(position)
        scale = self.scale[np.searchsorted(self.positions, position)]
        return slopes if curve is None else slopes + curve.values @ curve.slopes, scale

    def shape(self, position: int) -> int:
        curve = self.curves.get(position)
        return LINE if curve is None else curve.shape(self._line(position))

    def change(self, position: int, start: float, ends: np.ndarray) -> np.ndarray:
        """From one value of a variable to others, as draws by classes by `ends`."""
        change = self._line(position)[..., None] * (ends - start)
        if (curve := self.curves.get(position)) is not None:
            change += curve.at(ends) - curve.at(np.array([start]))
        return change

    def _line(self, position: int) -> np.ndarray:
        return self.values[:, :, np.searchsorted(self.positions, position)]


def flattening(subject_variance: float, response: Response) -> float:
    """The draws compare samples of one subject. Over unknown subjects, the slopes are flatter."""
    return float(np.sqrt(1 + subject_variance / _latent_variance(response)))


def _variance_of_pairs(eta: np.ndarray, response: Response) -> float:
    """The `subject_variance` that flattens a predictor from within pairs as much as fits best."""
    slope = np.clip(fit_slopes(eta[:, None], response).item(), 0.01, 1)
    return _latent_variance(response) * (1 / slope**2 - 1)


def _latent_variance(response: Response) -> float:
    """That of the noise on the linear predictor's scale. Means and counts keep their slopes."""
    if response.is_logistic:
        return 1.7**2  # of the normal law that is closest to the logistic
    return np.pi**2 / 6 if response.has_times else np.inf


def _curve_draws(model: "Model", position: int, values: np.ndarray) -> CurveDraws:
    design, kept = model.design, model.response.informative
    standard = model.shapes.basis(design.columns[position])
    basis = replace(standard, knots=standard.knots * design.scale[position] + design.mean[position])
    return CurveDraws.of(basis, values, design.in_own_unit(position)[kept], model.rows.take(kept))


def finding_rows(
    group: Group,
    draws: CoefficientDraws,
    score: np.ndarray,
    term: np.ndarray | None,
    classes: Sequence[str],
) -> Iterator[dict[str, Any]]:
    """The summed effect of look-alikes, if it has a plain meaning, and then each column's.

    A cluster has only the effect of its mean.
    """
    if isinstance(group, Cluster):
        yield from _cluster_rows(group, classes)
        return
    terms = group.positions if term is None else term[group.positions]
    members = group.positions[np.lexsort((terms, -score[group.positions]))].tolist()
    values, scales = zip(*map(draws.at, members), strict=True)
    if 1 < group.size == len(members) and values[0].shape[1] == 1:
        # A look-alike that runs against the first member has the opposite sign.
        signs = np.sign([each.mean() for each in values])
        summed = np.column_stack(values) @ (signs * (signs[0] or 1) * scales)
        about: dict[str, Any] = {"position": None, "contrast": None, "share": group.probability}
        yield {**about, "shape": SHAPES[draws.shape(members[0])], **summary(summed), **_NO_CURVE}
    for position, slopes in zip(members, values, strict=True):
        shape, between_quartiles = draws.shape(position), {}
        about = {"position": position, "share": float(score[position]), "shape": SHAPES[shape]}
        if shape != LINE:
            lower, _, upper = draws.curves[position].quartiles.tolist()
            change = draws.change(position, lower, np.array([upper]))[..., 0]
            between_quartiles = {
                contrast: dict(zip(_NO_CURVE, (lower, upper, *summary(own).values()), strict=True))
                for contrast, own in by_contrast(change, classes).items()
            }
        for contrast, own in by_contrast(slopes, classes).items():
            curved = between_quartiles.get(contrast, _NO_CURVE)
            yield {**about, "contrast": contrast, **summary(own), **curved}


def _cluster_rows(cluster: Cluster, classes: Sequence[str]) -> Iterator[dict[str, Any]]:
    about = {"position": None, "share": cluster.probability, "shape": SHAPES[LINE], **_NO_CURVE}
    effects = [] if cluster.effect is None else cluster.effect.tolist()
    for at, (estimate, low, high) in enumerate(effects):
        contrast = classes[at] if len(effects) > 1 else None
        yield {**about, "contrast": contrast, "estimate": estimate, "low": low, "high": high}


def by_contrast(values: np.ndarray, classes: Sequence[str]) -> dict[str | None, np.ndarray]:
    """Draws by classes, as each class's draws against the others. One block has no name."""
    if (blocks := values.shape[1]) == 1:
        return {None: values[:, 0]}
    # The classes' coefficients add up to 0, so this is each one's less the others' mean.
    return dict(zip(classes, values.swapaxes(0, 1) * blocks / (blocks - 1), strict=True))


def allowing_for_gaps(row: dict[str, Any], filled: float) -> dict[str, Any]:
    wider = {"filled": float(filled)}
    for kind in ("", "quartile_"):
        middle = row.get(f"{kind}estimate")
        ends = [key for key in (f"{kind}low", f"{kind}high") if filled and row.get(key)]
        wider |= {key: float(widened(middle, row[key], filled)) for key in ends}
    return row | wider


def widened(estimate: Any, ends: Any, filled: float) -> np.ndarray:
    """An interval's ends, as if the share `filled` of the samples had told nothing of the variable.

    The draws take filled values for measured ones. An end at 0 stands for absence, and stays.
    """
    return np.where(ends, estimate + (ends - estimate) / np.sqrt(1 - filled), 0)


def summary(values: np.ndarray) -> dict[str, float]:
    low, high = np.quantile(values, [(1 - LEVEL) / 2, (1 + LEVEL) / 2]) + 0.0
    return {"estimate": float(values.mean()), "low": float(low), "high": float(high)}
