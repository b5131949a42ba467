"""Fit a chosen model: variables in their shapes, the means of clusters, and modifiers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pseudofsr.fsr.groups import Cluster
from pseudofsr.model.design import reciprocal
from pseudofsr.model.shapes import LINE
from pseudofsr.prediction.effects import CoefficientDraws
from pseudofsr.prediction.fitting import fit_slopes
from pseudofsr.prediction.predictor import Predictor
from pseudofsr.prediction.training_data import TrainingData
from pseudofsr.prediction.wide import WideModel


@dataclass(frozen=True, eq=False)
class Modifiers:
    treatment: int
    positions: np.ndarray
    draws: CoefficientDraws | None  # of the products, from which their shapes are taken


class Training(TrainingData):
    """The training data of a result, to which any choice of its variables can be refitted."""

    def refit(
        self,
        positions: Iterable[int],
        draws: CoefficientDraws | None = None,
        clusters: Sequence[Cluster] = (),
        modifiers: Modifiers | None = None,
    ) -> Predictor:
        """The model of these variables alone: least squares, or else a fit under a weak prior.

        Each variable has the shape that most of the `draws` give it. A cluster enters by its mean,
        and a modifier both by itself and times the treatment.
        """
        chosen = np.unique(np.fromiter(positions, np.int64))
        if modifiers is None:
            terms = _Terms(self, chosen, draws, clusters)
            return terms.predictor(fit_slopes(terms.columns.T, self.response))
        terms = _Terms(self, np.union1d(chosen, modifiers.positions), draws, clusters)
        modifying = _Terms(self, modifiers.positions, modifiers.draws, ())
        products = self.arms(modifiers.treatment).times(modifying.columns)
        slopes = fit_slopes(np.vstack([terms.columns, products]).T, self.response)
        of_terms, of_products = np.split(slopes, [len(terms.columns)], axis=1)
        prognosis = terms.predictor(of_terms)
        return prognosis.modified(modifiers.treatment, modifying.predictor(of_products))

    def with_coefficients(self, coefficients: Mapping[int, Any]) -> Predictor:
        """The model with these coefficients, by position. Only its baseline is fitted."""
        slopes = np.array(list(coefficients.values()), float).reshape(-1, self.response.n_outputs)
        return Predictor(self, np.fromiter(coefficients, np.int64), slopes.T[None])


class _Terms:
    """The columns of a refit: the lines, then the clusters' means, then each curve's columns."""

    def __init__(
        self,
        training: Training,
        positions: np.ndarray,
        draws: CoefficientDraws | None,
        clusters: Sequence[Cluster],
    ) -> None:
        self._training = training
        self._read = np.unique(np.concatenate([positions, *(each.positions for each in clusters)]))
        is_line = np.array([draws is None or draws.shape(at) == LINE for at in positions], bool)
        self._lines, self._means = positions[is_line], np.zeros((len(clusters), self._read.size))
        for mean, cluster in zip(self._means, clusters, strict=True):
            factors = reciprocal(training.columns(cluster.positions).std(axis=0))
            mean[np.searchsorted(self._read, cluster.positions)] = factors * cluster.signs
        parts = [training.columns(self._lines).T, self._means @ training.columns(self._read).T]
        self._curves, curved = {}, positions[~is_line]
        for at, values in zip(curved.tolist(), training.columns(curved).T, strict=True):
            assert draws is not None
            basis, matrix = draws.curves[at].orthonormal(values, draws.shape(at))
            parts.append(basis)
            self._curves[at] = draws.curves[at], matrix
        self.columns, self._ends = np.vstack(parts), np.cumsum([len(each) for each in parts[:-1]])

    def predictor(self, coefficients: np.ndarray) -> Predictor:
        """The model with these fitted `coefficients`, which are classes by `columns`."""
        of_lines, of_means, *of_curves = np.split(coefficients[None], self._ends, axis=-1)
        slopes = of_means @ self._means
        slopes[..., np.searchsorted(self._read, self._lines)] += of_lines
        curves = {
            at: replace(curve, values=values @ matrix)
            for (at, (curve, matrix)), values in zip(self._curves.items(), of_curves, strict=True)
        }
        kind = WideModel if len(self._means) else Predictor
        return kind(self._training, self._read, slopes, curves)
