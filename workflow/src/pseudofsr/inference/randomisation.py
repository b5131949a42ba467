"""Test whether the covariates predict the treatment. If so, prognosis can pass for a modifier."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import ndtri

from pseudofsr.model.chunks import in_chunks
from pseudofsr.model.design import reciprocal
from pseudofsr.model.model import Model
from pseudofsr.model.shapes import BEND
from pseudofsr.notes import Note
from pseudofsr.wording import quoted

FALSE_ALARMS = 0.01  # of randomised trials


def not_randomised(model: Model) -> list[Note]:
    """A warning from score tests of each column's mean and tails, with Bonferroni's correction."""
    treatment, has_curves = model.columns.treatment, model.shapes.offered[:, BEND]
    arm = model.centred(model.design.columns[treatment])
    is_tested = (model.deviation > 0) & (np.arange(model.design.p) != treatment)
    sizes = _z_sizes(model, model.design.columns.__getitem__, arm)
    if has_curves.any():
        tails = partial(model.shapes.extremeness, model.design.columns)
        sizes = np.maximum(sizes, _z_sizes(model, tails, arm))
    bar = -ndtri(FALSE_ALARMS / 2 / (is_tested.sum() + has_curves.sum()))
    uneven = np.flatnonzero(is_tested & (sizes > bar))
    if not uneven.size:
        return []
    names = [model.name(at) for at in uneven[np.argsort(-sizes[uneven])]]
    message = (
        f"The arms differ in {quoted(names)} by more than chance, so they seem not to have been "
        "randomised. Modifiers are then unreliable, as the prognosis can pass for one. If such a "
        "variable was measured after the treatment began, `exclude` it."
    )
    return [Note("not_randomised", message, names, warning=True)]


def _z_sizes(model: Model, columns: Callable[[slice], np.ndarray], arm: np.ndarray) -> np.ndarray:
    """Each column's absolute z against the arm, with the larger of two variance estimates."""
    rows, sizes = model.rows, np.empty(model.design.p)
    clusters = rows.clusters()
    for which in in_chunks(model.design.p, model.design.n):
        weighted = model.centred(columns(which).astype(np.float64)) * rows.weights
        sandwich, plain = (
            np.square(rows.sums_for_variance(each, clusters)).sum(axis=1)
            for each in (weighted * arm, weighted * np.sqrt(arm**2 @ model.shares))
        )
        sizes[which] = np.abs(weighted @ arm) * reciprocal(np.sqrt(np.maximum(sandwich, plain)))
    return sizes
