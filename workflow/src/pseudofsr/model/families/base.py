"""What every family gives the rest of the library."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from pseudofsr.checks import check_choice
from pseudofsr.model.loss import Dispersion, Loss
from pseudofsr.model.pooling import is_one_event_each
from pseudofsr.model.rows import Rows
from pseudofsr.model.shuffles import (
    HistoryShuffler,
    Shuffler,
    Shuffles,
    follow_the_outcome,
    patterns,
)
from pseudofsr.model.strata import means_within, sums_within, varies_within
from pseudofsr.notes import Note

ZScores = Callable[[np.ndarray, np.ndarray], np.ndarray]  # see `Model.z_scores`
TIES = ("breslow", "efron", "grouped")
_LOPSIDED = 4  # one class's mean weight over another's; at 3, balancing only lost power


class Response(ABC):
    """A checked response with its rows. The class itself holds what needs no data.

    Linear predictors have the shape (..., outputs, samples), with one output for each class in a
    multinomial model, and otherwise one.
    """

    family: ClassVar[str]
    model_name: ClassVar[str]  # such as "logistic regression"
    effect_name: ClassVar[str]  # such as "odds ratio"
    effects_are_ratios: ClassVar[bool] = True  # the exponentials of the coefficients
    prediction_name: ClassVar[str]  # what `mean` gives
    measures: ClassVar[tuple[str, ...]]  # of predictions, the main one first
    deviance_name: ClassVar[str] = "deviance"
    scarce_name: ClassVar[str] = "samples"  # what `scarce` counts
    idle_name: ClassVar[str] = "only one sample"  # describes an uninformative stratum
    dispersed_noise: ClassVar[str] = ""  # a sentence on the likelihood of `dispersed`

    is_linear: ClassVar[bool] = False  # the loss is a sum of squares
    has_free_noise: ClassVar[bool] = False  # the mean does not tell the variance
    noise_follows_mean: ClassVar[bool] = False  # the variance grows with it, without bound
    has_classes: ClassVar[bool] = False
    is_logistic: ClassVar[bool] = False  # `mean` gives probabilities
    has_times: ClassVar[bool] = False  # and so risk sets in place of intercepts
    has_competing: ClassVar[bool] = False  # and then predicts an incidence in place of survival
    can_calibrate: ClassVar[bool] = False
    saturation: ClassVar[float] = 0.999  # the share of deviance at which an observed path stops

    y: np.ndarray  # each sample's number, count, share, class (from 0) or event (0 or 1)
    classes: list[str] | None = None
    positive: str | None = None  # the class whose probability a logistic model gives
    n_outputs = 1

    def __init__(
        self,
        y: Any,
        rows: Rows | None = None,
        ties: str = "breslow",
        classes: Sequence[str] | None = None,
    ) -> None:
        """If the names of `classes` are given, y holds their numbers."""
        check_choice("ties", ties, TIES)
        outcome = self.read(y)
        self.rows, self.ties = rows or Rows(np.arange(len(outcome))), ties
        self._accept(outcome, classes)

    # What a family must say

    @staticmethod
    @abstractmethod
    def read(y: Any) -> np.ndarray:
        """The user's y as an array with a row for each sample, each of which is checked."""

    @abstractmethod
    def _accept(self, outcome: np.ndarray, classes: Sequence[str] | None) -> None:
        """Check the outcomes as a whole, and keep them."""

    @abstractmethod
    def _tells(self, samples: np.ndarray) -> np.ndarray:
        """For each stratum, whether the outcomes of its part of `samples` depend on X at all."""

    @abstractmethod
    def _loss(self, samples: np.ndarray, weights: np.ndarray) -> Loss:
        """The loss of these samples, which are sorted by stratum. `weights` covers all samples."""

    @abstractmethod
    def best_intercepts(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """The intercepts that fit `samples` best beside `eta`, as (..., outputs, strata).

        `eta` is without the offset. A stratum of only cases, say, gets an infinite intercept.
        """

    @abstractmethod
    def deviance(self, eta: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """These samples' deviance at each `eta`, which includes intercepts but not the offset."""

    @abstractmethod
    def _information(self) -> np.ndarray | float:
        """What each sample tells about a standardised column's coefficient, at the null."""

    @abstractmethod
    def contrasts(self, X: np.ndarray, samples: np.ndarray) -> np.ndarray | None:
        """See `model.separation`. X is `samples` by variables. None if every fit is finite."""

    @staticmethod
    @abstractmethod
    def mean(eta: np.ndarray) -> np.ndarray:
        """The prediction for a whole linear predictor, in its shape."""

    @staticmethod
    @abstractmethod
    def simulate(eta: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """A y that follows the model. `eta` has a value per sample, or is classes by samples."""

    # What a family may say

    @staticmethod
    def given(y: np.ndarray, rows: Rows) -> np.ndarray:
        """Convert what `read` gave to the constructor's form, such as shares to successes."""
        return y

    @property
    def rival(self) -> "Response | None":
        """The same rows, with the competing events as their outcome."""
        return None

    @property
    def cautions(self) -> list[Note]:
        """Warnings that the model does not suit the outcome."""
        return []

    @staticmethod
    def link(mean: np.ndarray) -> np.ndarray:
        """The inverse of `mean`, where there is one output."""
        return mean

    @property
    def had_event(self) -> np.ndarray | None:
        """A mask of the samples with an event, a count or a success; None for other outcomes."""
        return None

    @staticmethod
    def tally(y: np.ndarray, rows: Rows) -> str | None:
        """What is worth counting in an `outcome`, such as "40 events"."""
        return None

    @property
    def outcome(self) -> np.ndarray:
        """y in numbers, as the constructor takes it together with `classes`."""
        return self.y

    @property
    def kinds(self) -> np.ndarray:
        """The outcomes that cross-validation spreads evenly over its folds."""
        return np.zeros(self.y.size, np.int64)

    @property
    def needed(self) -> np.ndarray:
        """Masks of samples, such as cases and controls. Every fold needs a sample from each."""
        return np.ones((1, self.y.size), bool)

    @property
    def conditioned(self) -> np.ndarray:
        """A mask of the samples whose stratum is conditioned on, and so stays whole in folds."""
        return np.zeros(self.y.size, bool)

    @property
    def is_matched(self) -> bool:
        """Whether the subjects are sets whose outcomes the design fixed, such as pairs."""
        return False

    @property
    def balanced_weights(self) -> np.ndarray | None:
        """Each class's weights scaled to mean 1, if the classes were sampled very unequally.

        That changes only the intercepts. Without it a slope rests on the few sampled controls that
        are as extreme as the cases, and comes out too large.
        """
        rows = self.rows
        if not self.has_classes or rows.weight is None:
            return None
        if rows.subject is not None or self.conditioned.any():
            return None
        means = means_within(rows.weights, self.kinds)
        if means.max() <= _LOPSIDED * means.min():
            return None
        return (rows.weights / means[self.kinds]).round(12)

    @property
    def offset_spread(self) -> np.ndarray:
        """How the offset scales each sample's residual, up to a factor for its stratum."""
        return np.ones(self.y.size)

    @property
    def special(self) -> str | None:
        """In words, any feature that the paper's three models lack, such as weights."""
        rows = self.rows
        reasons = {
            f"the {self.family} family": not self.can_calibrate,
            "`weights`": rows.weight is not None,
            "a large table with `frequency`": rows.frequency is not None,
            "an offset": rows.offset is not None,
            "repeated samples of a `subject`": rows.subject is not None,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)

    @property
    def overdispersion(self) -> float:
        """How many times as variable y is as `loss` has it, before any variable explains it."""
        return 1.0

    def dispersed(self, loss: Loss, z_scores: ZScores) -> Dispersion:
        """What the findings use in place of this loss, where outcomes vary more than it allows."""
        return Dispersion(loss)

    def reassigned(self, eta: np.ndarray, rng: np.random.Generator) -> Self:
        """The real outcomes, handed out again within strata as the model would at `eta`."""
        raise NotImplementedError

    # What follows from that

    def loss_on(self, samples: np.ndarray, factor: float = 1.0) -> Loss:
        """The loss of these samples, with every weight multiplied by `factor`."""
        if self.strata is not None:
            codes = self.strata[samples]
            telling = self._tells(samples) & (np.bincount(codes, None, self.rows.n_strata) > 1)
            samples = samples[telling[codes]]
            samples = samples[np.argsort(self.strata[samples], kind="stable")]
        return self._loss(samples, self.rows.weights * factor)

    @cached_property
    def loss(self) -> Loss:
        return self.loss_on(np.arange(self.y.size))

    def scaled_loss(self, factor: float) -> Loss:
        return self.loss if factor == 1 else self.loss_on(np.arange(self.y.size), factor)

    @cached_property
    def informative(self) -> np.ndarray:
        """A mask of the samples whose stratum tells something."""
        mask = np.zeros(self.y.size, bool)
        mask[self.loss.samples] = True
        return mask

    @cached_property
    def effective_size(self) -> float:
        """How many equally weighted samples, people or trials the informative ones are worth."""
        return self.effective_size_for(np.ones(self.y.size))

    def effective_size_for(self, variance: np.ndarray) -> float:
        """The same for a column that has this variance in each sample.

        Weights that add up to it make the information at the null equal to the variance of the
        score, as a sandwich estimate has it. If they have nothing to do with the outcome or the
        column, it is about Kish's effective size.
        """
        rows, kept = self.rows, self.informative
        if rows.weight is None:
            return float(rows.weights[kept].sum())
        unit = rows.units()
        if varies_within(rows.weight, unit).any():  # then the rows were sampled, not the subjects
            unit = np.arange(rows.n)
        squares = np.square(sums_within(self.null_residual, unit)).sum(axis=0)
        squares = squares * means_within(variance, unit) + 1e-300
        factor = np.average(1 / means_within(rows.weight, unit), weights=squares)
        return float(factor * rows.weight[kept].sum())

    @cached_property
    def is_one_course(self) -> bool:
        """Whether a subject's rows are periods of one follow-up, with one event at most."""
        subject = self.rows.subject
        if subject is None or not self._has_periods:
            return False
        return is_one_event_each(self.needed, subject)

    @property
    def _has_periods(self) -> bool:
        """Whether rows are periods of follow-up. Without times, only their numbers show it."""
        return self.trades_histories

    @cached_property
    def trades_histories(self) -> bool:
        """Whether shuffles must exchange subjects with different numbers of rows.

        That is so if the number of rows reveals the outcome, as with split follow-up.
        """
        rows = self.rows.take(self.informative)
        if rows.subject is None:
            return False
        sums = sums_within(self.null_residual[:, self.informative], rows.subject)
        pattern = patterns(rows.codes, rows.subject)
        return follow_the_outcome(pattern, sums) and bool(np.ptp(np.bincount(rows.subject)))

    def shuffler(self, band: np.ndarray | None = None) -> Shuffles:
        """Shuffles of the informative rows, within strata and bands, that keep subjects whole."""
        rows = self.rows
        band = np.zeros(rows.n, np.int64) if band is None else band
        if rows.subject is not None and self.trades_histories:
            return HistoryShuffler(rows.codes, band, rows.subject, self.informative)
        return Shuffler(rows.codes * (band.max() + 1) + band, rows.subject, self.informative)

    @cached_property
    def information(self) -> float:
        """A standardised column's Fisher information at the null, for linear noise of size 1."""
        weights = self.rows.weights * self.informative
        return float(np.sum(weights * self._information()) / weights.sum() * self.effective_size)

    @cached_property
    def null_intercepts(self) -> np.ndarray:
        """The intercepts of the model without variables, as outputs by strata."""
        return self.best_intercepts(np.zeros((self.n_outputs, self.y.size)), np.arange(self.y.size))

    @cached_property
    def null_residual(self) -> np.ndarray:
        """The weighted residuals of the baselines alone, as outputs by samples."""
        return np.atleast_2d(self.loss.evaluate(np.zeros((1, self.y.size)))[1])

    @property
    def scarce(self) -> int:
        """The largest number of folds that could each hold a sample of every `needed` kind."""
        units, masks = self.rows.units(self.conditioned), self.needed & self.informative
        if self.rows.frequency is not None:
            return int(min(masks @ self.rows.frequency))
        return min(np.unique(units[mask]).size for mask in masks)

    @property
    def strata(self) -> np.ndarray | None:
        return self.rows.stratum

    @property
    def codes(self) -> np.ndarray:
        return self.rows.codes

    def take(self, samples: np.ndarray, people: np.ndarray | None = None) -> Self:
        """These samples, perhaps standing for other numbers of people."""
        rows = self.rows.take(samples)
        rows = rows if people is None else rows.of_people(people)
        return type(self)(self.outcome[samples], rows, self.ties, self.classes)

    def _sums(self, values: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """The weighted sums of these samples' values in each stratum."""
        weighted = values * self.rows.weights[samples]
        return sums_within(weighted, self.codes[samples], self.rows.n_strata)

    def _ends(self, samples: np.ndarray) -> np.ndarray:
        """Where each stratum ends among samples that come stratum by stratum."""
        return np.flatnonzero(np.diff(self.codes[samples], append=-1)) + 1

    def _plain_loss(self, code: int, samples: np.ndarray, weights: np.ndarray) -> Loss:
        """A loss with a row for each sample, and an intercept for each stratum."""
        ends, codes, taken = self._ends(samples), self.codes[samples], weights[samples]
        (baseline,) = self.best_intercepts(np.zeros((1, samples.size)), samples)
        offset = self.rows.offsets[samples] + baseline[codes]
        return Loss(
            code=code,
            n=self.y.size,
            rows=samples,
            ends=ends,
            y=self.y[samples],
            weights=taken,
            offset=offset,
            side=np.concatenate([taken, offset]),
            samples=samples,
            total_weight=float(taken.sum()),
            with_intercept=np.arange(ends.size),
        )
