"""Models of so many variables that new samples may lack a few."""

import warnings
from collections.abc import Collection
from typing import Any, ClassVar

import numpy as np

from pseudofsr.errors import FSRWarning, InputError
from pseudofsr.model.strata import centred_within
from pseudofsr.prediction.new_rows import find_columns
from pseudofsr.prediction.predictor import Predictor
from pseudofsr.wording import count, percent, quoted

# New samples may lack variables that together give this share of the linear predictor's variance.
NEGLIGIBLE = 0.01
# With a ridge or a cluster they may lack this share, as another platform always lacks some genes.
SPARED = 0.1


class WideModel(Predictor):
    """A model in which the training means stand in for variables that new samples lack."""

    noun: ClassVar[str] = "the model with a cluster"

    @property
    def _spared(self) -> float:
        return SPARED

    def columns_of(self, X: Any) -> np.ndarray:
        training = self.training
        if not hasattr(X, "columns") or training.names is None:
            return super().columns_of(X)
        given = {str(name) for name in X.columns}
        if note := self.check_variables(given):
            warnings.warn(note, FSRWarning, stacklevel=3)
        if self._dense_parts:
            means = self._dense_parts[0].means
        else:
            weights = training.response.rows.weights
            means = np.average(self._training_columns, axis=0, weights=weights)
        columns, present = np.tile(means, (len(X), 1)), self._among(given)
        found = self.positions[present]
        columns[:, present] = find_columns(X, found, training.names, training.n_variables)
        return columns

    def check_variables(self, given: Collection[str]) -> str | None:
        """Refuse samples that lack variables that matter. Return a note if they lack others."""
        is_absent = ~self._among(given)
        if not is_absent.any():
            return None
        rows, names = self.training.response.rows, self.names
        parts = (self._part_of(mask) for mask in (is_absent, np.ones_like(is_absent)))
        within = (centred_within(part, rows.codes, rows.weights) for part in parts)
        lost, whole = (np.sum(rows.weights * part**2) for part in within)
        heavy = self._places[self._by_weight].tolist()
        absent = [at for at in dict.fromkeys([*heavy, *range(len(names))]) if is_absent[at]]
        heaviest = quoted([names[at] for at in absent])
        lacking = f"The new samples lack {count(len(absent), 'variable')} of {self.noun}"
        if lost > self._spared * whole:
            raise InputError(
                f"{lacking}, too much of it to do without: {heaviest}. Add them, or use a model "
                "that does not hold them."
            )
        share = (
            f"about {percent(lost / whole)}"
            if lost > NEGLIGIBLE * whole
            else f"under {NEGLIGIBLE:.0%}"
        )
        return (
            f"{lacking}: {heaviest}. Together they give {share} of the variance of "
            "its linear predictor, so their training means stand in for them."
        )

    def _part_of(self, chosen: np.ndarray) -> np.ndarray:
        """What the `positions` in the mask `chosen` add to the training samples' predictor."""
        part = self._parts[:, chosen[self._places]].sum(axis=1)
        models = [each for each in (self, self.competing) if each]
        for model, of_model in zip(models, np.split(part, len(models)), strict=True):
            if model.dense:
                of_model += model.dense.beyond(chosen, self.sparse, self._training_columns)
        return part

    def _among(self, given: Collection[str]) -> np.ndarray:
        known = set(given)
        return np.array([name in known for name in self.names], bool)
