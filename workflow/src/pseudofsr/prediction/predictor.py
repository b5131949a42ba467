"""Predict new rows from one set of coefficients, or from many draws of them."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from pseudofsr.checks import check_same_order
from pseudofsr.data.follow_up import CENSORED, FollowUp
from pseudofsr.errors import FSRWarning, InputError
from pseudofsr.model.products import Arms
from pseudofsr.model.shapes import LINE
from pseudofsr.prediction.baselines import cumulative_hazard, fit_intercepts
from pseudofsr.prediction.dense import DensePart
from pseudofsr.prediction.fitting import fit_slopes, linear
from pseudofsr.prediction.new_rows import (
    checked_offset,
    checked_times,
    find_columns,
    known_strata,
    warn_if_unlike,
)
from pseudofsr.prediction.shaped import CurveDraws
from pseudofsr.prediction.training_data import TrainingData
from pseudofsr.wording import variable_name

_BATCH_VALUES = 1 << 20
_PAIRED_DRAWS, _MOST_STEPS = 128, 300  # an incidence costs draws times steps for each row
_MOST_COMPARED = 30  # columns; among an average's thousand, some would always look odd


@dataclass(frozen=True, repr=False, eq=False)
class Predictor:
    """A fitted model. With several classes, `coefficients` and `intercepts` have a row for each.

    Its linear predictor is a sum of lines, curves, and perhaps a dense part and products with a
    treatment. Only `predict` knows of the curves' shapes and of the products.
    """

    training: TrainingData
    sparse: np.ndarray  # the positions of the columns that have lines or curves
    slopes: np.ndarray  # draws by classes by `sparse`; a refit is a single draw
    curves: Mapping[int, CurveDraws] = field(default_factory=dict)  # by position
    competing: "Predictor | None" = None  # the competing events' model, with the same `sparse`
    dense: DensePart | None = None
    treatment: int | None = None  # the treatment's position, if the model has modifiers
    modifiers: "Predictor | None" = None  # its centred terms are added to the treatment's effect

    @cached_property
    def positions(self) -> np.ndarray:
        """The positions of all columns that the model reads."""
        return np.arange(self.training.n_variables) if self._dense_parts else self.sparse

    @property
    def _dense_parts(self) -> list[DensePart]:
        return [each.dense for each in (self, self.competing) if each and each.dense]

    @cached_property
    def _places(self) -> np.ndarray:
        """Where each of `sparse` stands in `positions`."""
        return _places_in(self.positions, self.sparse)

    @property
    def names(self) -> list[str]:
        """The model's variables."""
        return [variable_name(self.training.names, at) for at in self.positions]

    @property
    def coefficients(self) -> np.ndarray:
        """One for each of `names`, in the variable's own unit. A curve gives its average slope."""
        slopes = self.slopes.mean(axis=0)
        for place, curve in self._placed_curves:
            slopes[:, place] += curve.values.mean(axis=0) @ curve.slopes
        every = np.zeros((len(slopes), self.positions.size))
        every[:, self._places] = slopes
        return _by_class(every + self.dense.slopes if self.dense else every)

    @property
    def intercepts(self) -> np.ndarray:
        """One for each stratum, in the order of `training.levels`."""
        centre = (self.dense.slopes @ self.dense.means)[:, None] if self.dense else 0
        return _by_class(self._baselines[..., :-1].mean(axis=0) - centre)

    @cached_property
    def fitted(self) -> np.ndarray:
        """The linear predictor of each training sample."""
        rows = self.training.response.rows
        return _by_class(self._mean_eta(self.training_terms, rows.codes, rows.offsets)).T

    def predict(
        self, X: Any, strata: Any = None, times: Any = None, offset: Any = None
    ) -> np.ndarray:
        """Predict new samples.

        Parameters
        ----------
        X : a DataFrame with at least the model's columns, or an array with all the training data's.
        strata : each row's stratum, if the model has strata. A Cox risk score needs none.
        times : for a Cox model, the times at which to give the probability of surviving. With
            competing events it is that of having had the event, the cumulative incidence.
        offset : each row's offset, such as the logarithm of its exposure, if the model has one.

        Returns
        -------
        For each row a mean, the positive class's probability, an expected count or a risk score.
        With several classes, rows by classes; with `times`, rows by times.
        """
        response, columns = self.training.response, self.columns_of(X)
        if times is not None and not response.has_times:
            raise InputError(f"`times` is for Cox models, and this one is {response.family}.")
        check_same_order(X, offset, "offset")
        offset = checked_offset(offset, response.rows.offset is not None, len(columns))
        # A risk score is the same in every stratum.
        if response.strata is None or (response.has_times and times is None):
            stratum = np.zeros(len(columns), np.int64)
        else:
            check_same_order(X, strata, "strata")
            stratum = self.strata_of(strata, len(columns))
        heavy, names = self._by_weight[:_MOST_COMPARED], self.names
        known, places = self._training_columns[:, heavy], self._places[heavy]
        warn_if_unlike(columns[:, places], known, [names[at] for at in places])
        if times is None:
            return self.values(columns, stratum, offset)
        if response.has_competing and self.competing is None:
            warnings.warn(
                "This model has no findings for the competing events, so the incidence misses any "
                "variable that acts on them alone. A ranking's predictions have both.",
                FSRWarning,
                stacklevel=2,
            )
        spared = self.survival(columns, stratum, offset, checked_times(times))
        return 1 - spared if response.has_competing else spared

    def beside(self, competing: "Predictor") -> "Predictor":
        """Pair this model with one of the competing events. Each gets the other's columns too.

        If either is a `WideModel`, which lets new samples lack a few variables, so is the pair.
        """
        positions = np.union1d(self.sparse, competing.sparse)
        kind = type(competing) if isinstance(competing, type(self)) else type(self)
        event = kind(**vars(self._widened(positions)))
        return replace(event, competing=competing._widened(positions))

    def modified(self, treatment: int, modifiers: "Predictor") -> Self:
        """Add the modifiers' products with the treatment. Draws are paired in their order."""
        positions = np.union1d(self.sparse, np.append(modifiers.sparse, treatment))
        return replace(self._widened(positions), treatment=treatment, modifiers=modifiers)

    def _widened(self, positions: np.ndarray) -> Self:
        slopes = np.zeros((*self.slopes.shape[:2], positions.size))
        slopes[..., np.searchsorted(positions, self.sparse)] = self.slopes
        return replace(self, sparse=positions, slopes=slopes)

    def strata_of(self, strata: Any, n: int) -> np.ndarray:
        if self.training.response.strata is None:
            return np.zeros(n, np.int64)
        return known_strata(strata, self.training.levels, n)

    def columns_of(self, X: Any) -> np.ndarray:
        return find_columns(X, self.positions, self.training.names, self.training.n_variables)

    def values(self, columns: np.ndarray, stratum: np.ndarray, offset: Any = 0.0) -> np.ndarray:
        """Predict from checked data. Stratum -1 is a new one, which gets the average intercept."""
        response, terms = self.training.response, self.terms(columns)
        if response.is_linear or response.has_times:
            return self._mean_eta(terms, stratum, offset)[0]
        total = np.zeros((response.n_outputs, len(columns)))
        for draws in self.batches(len(columns)):
            eta = linear(self.draws[draws], terms) + self._baselines[draws][..., stratum]
            total += response.mean(eta + offset).sum(axis=0)
        return _by_class(total / len(self.slopes)).T

    @cached_property
    def _training_columns(self) -> np.ndarray:
        return self.training.columns(self.sparse)

    @cached_property
    def _placed_curves(self) -> list[tuple[int, CurveDraws]]:
        places = np.searchsorted(self.sparse, list(self.curves)).tolist()
        return list(zip(places, self.curves.values(), strict=True))

    def terms(self, columns: np.ndarray) -> np.ndarray:
        """Samples by terms: the sparse columns, their curves, any products, the ridge's scores."""
        scores = [self.dense.score(columns)] if self.dense else []
        return self._terms(columns[:, self._places], scores)

    def _terms(self, columns: np.ndarray, scores: list[np.ndarray]) -> np.ndarray:
        curved = [curve.basis.columns(columns[:, place]).T for place, curve in self._placed_curves]
        terms = np.hstack([columns, *curved, *self._products(columns), *scores])
        for place, curve in self._placed_curves:
            # A few draws hold a curved variable as a line, which must not run on beyond the data.
            if curve.shape(self.slopes[..., place]) != LINE:
                terms[:, place] = columns[:, place].clip(*curve.basis.knots[[0, -1]])
        return terms

    def _products(self, columns: np.ndarray) -> list[np.ndarray]:
        if (modifiers := self.modifiers) is None:
            return []
        terms = modifiers.terms(columns[:, np.searchsorted(self.sparse, modifiers.sparse)])
        treated = self._arms.centred(columns[:, self.sparse == self.treatment])
        return [treated * (terms - self._arms.mean(modifiers.training_terms.T))]

    @cached_property
    def _arms(self) -> Arms:
        assert self.treatment is not None
        return self.training.arms(self.treatment)

    @cached_property
    def training_terms(self) -> np.ndarray:
        return self._terms(self._training_columns, [self.dense.fitted.T] if self.dense else [])

    @cached_property
    def draws(self) -> np.ndarray:
        """The coefficients of `terms`, as draws by classes by columns."""
        parts = [self.slopes, *(each.values for each in self.curves.values())]
        parts += [self.modifiers.draws] if self.modifiers else []
        if self.dense:  # each class takes its own score of the ridge
            parts.append(np.tile(np.eye(len(self.dense.slopes)), (len(self.slopes), 1, 1)))
        return np.concatenate(parts, -1)

    @cached_property
    def _parts(self) -> np.ndarray:
        """What each sparse variable adds to the training predictor: classes, variables, samples."""
        slopes = self.slopes.mean(axis=0) + (self.dense.slopes[:, self.sparse] if self.dense else 0)
        parts = slopes[..., None] * self._training_columns.T
        for place, curve in self._placed_curves:
            basis = curve.basis.columns(self._training_columns[:, place])
            parts[:, place] += curve.values.mean(axis=0) @ basis
        if self.modifiers:
            places = np.searchsorted(self.sparse, self.modifiers.sparse)
            parts[:, places] += self._arms.times(self.modifiers._parts)
        return parts if self.competing is None else np.vstack([parts, self.competing._parts])

    @cached_property
    def _by_weight(self) -> np.ndarray:
        """The places in `sparse`, sorted from the variable that moves the predictions most."""
        return np.argsort(-self._parts.var(axis=-1).sum(axis=0), kind="stable")

    @cached_property
    def _baselines(self) -> np.ndarray:
        """Draws by classes by strata. A last column has the mean intercept, for a new stratum."""
        response, X = self.training.response, self.training_terms
        etas = (self.draws[draws] @ X.T for draws in self.batches(len(X)))
        known = np.concatenate([fit_intercepts(eta, response) for eta in etas])
        sizes = np.bincount(response.codes, response.rows.weights)
        return np.concatenate([known, (known @ sizes / sizes.sum())[..., None]], axis=-1)

    def _mean_eta(self, terms: np.ndarray, stratum: np.ndarray, offset: Any) -> np.ndarray:
        eta = linear(self.draws.mean(axis=0), terms)
        return eta + self._baselines.mean(axis=0)[:, stratum] + offset

    def batches(self, rows: int) -> Iterator[slice]:
        """Slices of the draws, each small enough to be evaluated on so many rows at once."""
        draws, n_classes, _ = self.slopes.shape
        size = max(_BATCH_VALUES // (n_classes * max(rows, 1)), 1)
        return (slice(start, start + size) for start in range(0, draws, size))

    def survival(
        self, columns: np.ndarray, stratum: np.ndarray, offset: np.ndarray, times: np.ndarray
    ) -> np.ndarray:
        """The chance not to have had the event, as rows by times, from checked data."""
        response = self.training.response
        spared, followed = np.empty((len(columns), times.size)), np.inf
        by_stratum = self._without_event if response.has_competing else self._surviving
        for each in np.unique(stratum):
            old, new = response.codes == each, stratum == each
            followed = min(followed, FollowUp.of(self.training.y[old]).time.max())
            spared[new] = by_stratum(old, columns[new], offset[new], times)
        if times.max() > followed:
            where = "" if response.strata is None else " of one stratum"
            what, fault = ("Incidence", "low") if response.has_competing else ("Survival", "high")
            warnings.warn(
                f"The training data{where} end at time {followed:g}. {what} at a later time is "
                f"given as it was then, which is too {fault}.",
                FSRWarning,
                stacklevel=3,
            )
        return spared

    def _surviving(
        self, old: np.ndarray, columns: np.ndarray, offset: np.ndarray, times: np.ndarray
    ) -> np.ndarray:
        """The survival of new rows in one stratum. The mask `old` marks its training samples."""
        total, terms = np.zeros((len(columns), times.size)), self.terms(columns)
        for draws in self.batches(old.sum() + len(columns) * times.size):
            baseline, risk = self._hazards(draws, old, terms, times)
            with np.errstate(divide="ignore", over="ignore"):
                hazards = np.exp(np.log(baseline)[:, None] + (risk + offset)[..., None])
            total += np.exp(-hazards).sum(axis=0)
        return total / len(self.slopes)

    def _without_event(
        self, old: np.ndarray, columns: np.ndarray, offset: np.ndarray, times: np.ndarray
    ) -> np.ndarray:
        """As `_surviving`, but 1 - the cumulative incidence, from the two causes' hazards.

        In each step of time, those who leave are shared between the causes as their hazards are.
        Without a model of the competing events, the event's variables are refitted to them.
        """
        rival = self.competing or self._refitted_to_competing()
        spells = FollowUp.of(self.training.y[old])
        moments = np.unique(spells.time[(spells.status != CENSORED) & (spells.time < times.max())])
        steps = np.union1d(moments[:: 1 + moments.size // _MOST_STEPS], times)
        count, causes = min(max(len(self.slopes), len(rival.slopes)), _PAIRED_DRAWS), []
        for model, shift in (self, offset), (rival, 0):
            draws = np.arange(count) * len(model.slopes) // count
            terms = model.terms(columns[:, _places_in(self.positions, model.positions)])
            baseline, risk = model._hazards(draws, old, terms, steps)
            causes.append((np.diff(baseline, prepend=0), np.exp(np.minimum(risk + shift, 300))))
        left, incidence = np.ones((count, len(columns))), np.zeros((steps.size, len(columns)))
        for at in range(steps.size):
            event, other = (jumps[:, at, None] * risk for jumps, risk in causes)
            leaving = left * -np.expm1(-event - other)
            incidence[at] = np.mean(leaving * event / np.maximum(event + other, 1e-300), axis=0)
            left -= leaving
        return 1 - incidence.cumsum(axis=0)[np.searchsorted(steps, times)].T

    def _refitted_to_competing(self) -> "Predictor":
        training, positions = self.training.for_competing, np.unique(self.sparse)
        slopes = fit_slopes(training.columns(positions), training.response)
        return Predictor(training, positions, slopes[None])

    def _hazards(
        self, draws: slice | np.ndarray, old: np.ndarray, terms: np.ndarray, times: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each draw, a stratum's cumulative baseline hazard, and new rows' risk scores."""
        response, spells = self.training.response, FollowUp.of(self.training.y[old])
        slopes, centre = self.draws[draws, 0], self._baselines[draws, 0, :1]
        known = slopes @ self.training_terms[old].T + centre + response.rows.offsets[old]
        baseline = cumulative_hazard(
            known, spells, response.rows.weights[old], response.ties, times
        )
        return baseline, slopes @ terms.T + centre


def _places_in(positions: np.ndarray, some: np.ndarray) -> np.ndarray:
    order = np.argsort(positions)
    return order[np.searchsorted(positions, some, sorter=order)]


def _by_class(values: np.ndarray) -> np.ndarray:
    return values[0] if len(values) == 1 else values
