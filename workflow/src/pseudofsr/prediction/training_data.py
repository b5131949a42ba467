"""The outcome and the columns that a result keeps, so that it can fit a model and predict."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from pseudofsr.data.dataset import BY_ROW
from pseudofsr.model.design import reciprocal
from pseudofsr.model.families import Response, family_named
from pseudofsr.model.pooling import Pooling
from pseudofsr.model.products import Arms
from pseudofsr.model.rows import Rows
from pseudofsr.model.samples import as_samples, pooled
from pseudofsr.model.strata import centred_within

if TYPE_CHECKING:
    from pseudofsr.data.dataset import Dataset
    from pseudofsr.data.new_samples import NewSamples
    from pseudofsr.model.model import Model


@dataclass(frozen=True, repr=False, eq=False)
class TrainingData:
    """The outcome, and the columns from which a model can be chosen."""

    X: np.ndarray  # on their own scale
    positions: np.ndarray  # of X's columns among all the variables, sorted
    n_variables: int
    response: Response
    names: Sequence[str] | None = None  # of all the variables

    @classmethod
    def from_model(cls, model: "Model", positions: Iterable[int]) -> Self:
        """Keep the columns at `positions`, and those in `always`."""
        design, kept = model.design, np.union1d(np.fromiter(positions, np.int64), model.always)
        X = design.columns[kept].T * design.scale[kept] + design.mean[kept]
        return cls(X, kept, design.p, model.response, model.names)

    @classmethod
    def from_dataset(
        cls, data: "Dataset", positions: np.ndarray, ties: str, pooling: Pooling | None = None
    ) -> Self:
        """`data.X` holds only the columns at the sorted `positions`."""
        samples = pooled(as_samples(data.X, data.y, rows_of(data)), pooling)
        kind = family_named(data.family)
        response = kind(samples.outcome, samples.rows, ties, data.classes)
        return cls(samples.X, positions, len(data.variables), response, data.variables)

    @property
    def family(self) -> str:
        return self.response.family

    @property
    def y(self) -> np.ndarray:
        return self.response.outcome

    @property
    def levels(self) -> list[str]:
        """The distinct strata. Without any, all samples share one that has no name."""
        return list(self.response.rows.stratum_names or [""])

    @property
    def for_competing(self) -> Self:
        """The same data, with the competing events as the outcome."""
        rival = self.response.rival
        assert rival is not None
        return replace(self, response=rival)

    def joined(self, other: "TrainingData") -> Self:
        """The same data, with the columns of `other` added."""
        both = np.append(self.positions, other.positions)
        positions, first = np.unique(both, return_index=True)
        return replace(self, X=np.hstack([self.X, other.X])[:, first], positions=positions)

    def columns(self, positions: np.ndarray) -> np.ndarray:
        if not np.isin(positions, self.positions).all():
            raise LookupError("The training data of some of these variables were not kept.")
        return self.X[:, np.searchsorted(self.positions, positions)]

    def correlations(self, positions: np.ndarray) -> np.ndarray:
        """The weighted correlations of these columns within strata."""
        weights = self.response.rows.weights
        within = centred_within(self.columns(positions).T, self.response.codes, weights)
        return np.atleast_2d(np.corrcoef(within * np.sqrt(weights)))

    def standardised(self, positions: np.ndarray) -> np.ndarray:
        """These columns with mean 0 and variance 1."""
        X = self.columns(positions)
        return (X - X.mean(axis=0)) * reciprocal(X.std(axis=0))

    def arms(self, treatment: int) -> Arms:
        return Arms.of(self.columns(np.array([treatment]))[:, 0], self.response.rows.weights)


def rows_of(data: "Dataset | NewSamples") -> Rows:
    return Rows.from_arrays(len(data.samples), **{key: getattr(data, key) for key in BY_ROW})
