"""Each finding's effect, from the posterior's draws of the coefficients.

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
TAILS = (1 - LEVEL) / 2, (1 + LEVEL) / 2
# A curved variable's lower and upper quartile, and the effect of going from one to the other.
QUARTILE_COLUMNS = ("q1", "q3", "quartile_estimate", "quartile_low", "quartile_high")
_NO_CURVE = dict.fromkeys(QUARTILE_COLUMNS)


@dataclass(frozen=True, eq=False)
class CoefficientDraws:
    """The coefficients in each draw. A draw's linear predictor sums its lines and its curves."""

    positions: np.ndarray  # sorted; the columns that are in some draw, with the forced ones
    values: np.ndarray  # of the lines: draws by classes by `positions`, on X's own scale
    scale: np.ndarray  # those columns' standard deviations
    subject_variance: float = 0.0  # of the subjects' random intercepts, if the model had any
    curves: Mapping[int, CurveDraws] = field(default_factory=dict)  # by position

    @classmethod
    def of(cls, posterior: Posterior, model: "Model", products: bool = False) -> "CoefficientDraws":
        """Gather the posterior's coefficients by column.

        With `products`, the posterior is that of `model.for_modifiers`, and the result holds what
        each variable adds to the effect of being treated.
        """
        assert posterior.coefficients is not None
        n_classes, design = model.response.n_outputs, model.design
        held = [np.append(draw, model.always) for draw in posterior.draws]
        draw = np.repeat(np.arange(len(held)), [each.size for each in held])
        part, position = np.divmod(np.concatenate(held), posterior.probability.size)
        kept = (position >= design.p) == products
        drawn = np.concatenate(posterior.coefficients).reshape(-1, n_classes)[kept]
        draw, part, position = draw[kept], part[kept], position[kept] % design.p
        is_line = part == 0
        positions, column = np.unique(position, return_inverse=True)
        values = np.zeros((len(held), n_classes, positions.size))
        values[draw[is_line], :, column[is_line]] = drawn[is_line]
        curves = {}
        for at in np.unique(position[~is_line]).tolist():
            is_curve = ~is_line & (position == at)
            curved = np.zeros((len(held), n_classes, CURVE_COLUMNS[BEND]))
            curved[draw[is_curve], :, part[is_curve] - 1] = drawn[is_curve]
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
            eta += pick(curve.values) @ curve.basis.columns(design.in_original_unit(at))
        return eta

    def at(self, position: int) -> tuple[np.ndarray, float]:
        """One column's slope as draws by classes, and its standard deviation.

        A curve's slope is that of the straight line which fits it best.
        """
        if position not in self.positions:  # the chains held it, but no kept draw does
            return np.zeros(self.values.shape[:2]), 1.0
        slopes, curve = self._line(position), self.curves.get(position)
        scale = self.scale[np.searchsorted(self.positions, position)]
        return slopes if curve is None else slopes + curve.values @ curve.slopes, scale

    def shape(self, position: int) -> int:
        """The shape that most of the draws which hold this variable give it."""
        curve = self.curves.get(position)
        return LINE if curve is None else curve.shape(self._line(position))

    def change(self, position: int, start: float, ends: np.ndarray) -> np.ndarray:
        """The effect of going from `start` to each of `ends`, as draws by classes by ends."""
        change = self._line(position)[..., None] * (ends - start)
        if (curve := self.curves.get(position)) is not None:
            change += curve.at(ends) - curve.at(np.array([start]))
        return change

    def _line(self, position: int) -> np.ndarray:
        return self.values[:, :, np.searchsorted(self.positions, position)]


def flattening(subject_variance: float, response: Response) -> float:
    """The factor by which slopes within a subject exceed slopes averaged over unknown subjects."""
    return float(np.sqrt(1 + subject_variance / _latent_variance(response)))


def _variance_of_pairs(eta: np.ndarray, response: Response) -> float:
    """The `subject_variance` whose `flattening` makes a predictor from matched pairs fit best."""
    slope = np.clip(fit_slopes(eta[:, None], response).item(), 0.01, 1)
    return _latent_variance(response) * (1 / slope**2 - 1)


def _latent_variance(response: Response) -> float:
    """The noise's variance on the linear predictor's scale, or infinity if no slope flattens."""
    if response.is_logistic:
        return 1.7**2  # of the normal law that is closest to the logistic
    return np.pi**2 / 6 if response.has_times else np.inf


def _curve_draws(model: "Model", position: int, values: np.ndarray) -> CurveDraws:
    design, kept = model.design, model.response.informative
    standard = model.shapes.basis(design.columns[position])
    basis = replace(standard, knots=standard.knots * design.scale[position] + design.mean[position])
    return CurveDraws.of(
        basis, values, design.in_original_unit(position)[kept], model.rows.take(kept)
    )


def finding_rows(
    group: Group,
    draws: CoefficientDraws,
    score: np.ndarray,
    term: np.ndarray | None,
    classes: Sequence[str],
    correlations: Callable[[np.ndarray], np.ndarray],
) -> Iterator[dict[str, Any]]:
    """The rows of one finding's effects: one for each column, or one for a cluster's mean.

    Look-alikes begin with a row for their summed effect, unless factors or classes prevent it.
    A member is reversed in that sum if `correlations` shows that it runs against the first one.
    """
    if isinstance(group, Cluster):
        yield from _cluster_rows(group, classes)
        return
    terms = group.positions if term is None else term[group.positions]
    members = group.positions[np.lexsort((terms, -score[group.positions]))].tolist()
    values, scales = zip(*map(draws.at, members), strict=True)
    if 1 < group.size == len(members) and values[0].shape[1] == 1:
        # The coefficients' signs would mislead: look-alikes can enter together with opposite ones.
        signs = np.sign(correlations(np.array(members))[0])
        summed = np.column_stack(values) @ (signs * scales)
        about: dict[str, Any] = {"position": None, "contrast": None, "share": group.probability}
        yield {**about, "shape": SHAPES[draws.shape(members[0])], **summary(summed), **_NO_CURVE}
    for position, slopes in zip(members, values, strict=True):
        shape, between_quartiles = draws.shape(position), {}
        about = {"position": position, "share": float(score[position]), "shape": SHAPES[shape]}
        if shape != LINE:
            lower, _, upper = draws.curves[position].quartiles.tolist()
            change = draws.change(position, lower, np.array([upper]))[..., 0]
            for contrast, drawn in by_contrast(change, classes).items():
                figures = lower, upper, *summary(drawn).values()
                between_quartiles[contrast] = dict(zip(QUARTILE_COLUMNS, figures, strict=True))
        for contrast, drawn in by_contrast(slopes, classes).items():
            curved = between_quartiles.get(contrast, _NO_CURVE)
            yield {**about, "contrast": contrast, **summary(drawn), **curved}


def _cluster_rows(cluster: Cluster, classes: Sequence[str]) -> Iterator[dict[str, Any]]:
    about = {"position": None, "share": cluster.probability, "shape": SHAPES[LINE], **_NO_CURVE}
    effects = [] if cluster.effect is None else cluster.effect.tolist()
    for at, (estimate, low, high) in enumerate(effects):
        contrast = classes[at] if len(effects) > 1 else None
        yield {**about, "contrast": contrast, "estimate": estimate, "low": low, "high": high}


def by_contrast(values: np.ndarray, classes: Sequence[str]) -> dict[str | None, np.ndarray]:
    """For each class, the draws of its effect against the rest. A lone effect's key is None."""
    if (n_classes := values.shape[1]) == 1:
        return {None: values[:, 0]}
    # The classes' coefficients add up to 0, so this is each one's less the others' mean.
    return dict(zip(classes, values.swapaxes(0, 1) * n_classes / (n_classes - 1), strict=True))


def allowing_for_gaps(row: dict[str, Any], filled: float) -> dict[str, Any]:
    """A row of effects, with its intervals `widened` for the share of filled values."""
    wider = {"filled": float(filled)}
    for kind in ("", "quartile_"):
        middle = row.get(f"{kind}estimate")
        ends = [key for key in (f"{kind}low", f"{kind}high") if filled and row.get(key)]
        wider |= {key: float(widened(middle, row[key], filled)) for key in ends}
    return row | wider


def widened(estimate: Any, ends: Any, filled: float) -> np.ndarray:
    """An interval's ends, as if the share `filled` of the samples had told nothing of the variable.

    The sampler treats filled values as measured. An end at exactly 0 comes from draws without the
    variable, and stays at 0.
    """
    return np.where(ends, estimate + (ends - estimate) / np.sqrt(1 - filled), 0)


def summary(values: np.ndarray) -> dict[str, float]:
    low, high = np.quantile(values, TAILS) + 0.0
    return {"estimate": float(values.mean()), "low": float(low), "high": float(high)}
