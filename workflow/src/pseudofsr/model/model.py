"""The checked data and settings that every selector is given."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import zip_longest
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.linalg import matrix_rank

from pseudofsr.checks import check_choice, check_same_order
from pseudofsr.errors import InputError
from pseudofsr.model.chunks import in_chunks
from pseudofsr.model.columns import Columns
from pseudofsr.model.design import Design, numeric_matrix, reciprocal, whitener
from pseudofsr.model.families import Response, family_named
from pseudofsr.model.pooling import Pooling, find_pooling
from pseudofsr.model.products import Arms, ProductShapes, check_arms, with_products
from pseudofsr.model.rough import RoughColumns
from pseudofsr.model.rows import Rows
from pseudofsr.model.samples import as_samples, pooled
from pseudofsr.model.shapes import CURVES, Shapes
from pseudofsr.model.shuffles import Shuffles
from pseudofsr.model.strata import centred_within, sums_within
from pseudofsr.model.vectors import renumbered
from pseudofsr.notes import Note
from pseudofsr.wording import variable_name

MIN_L1_RATIO = 0.01
_MOSTLY_PAIRED = 2 / 3  # of the samples, in sets that can be conditioned on
_NEGLIGIBLE = 1e-5  # a column adds nothing if less than this share of its length is new


@dataclass(frozen=True)
class Model:
    design: Design
    response: Response
    columns: Columns
    l1_ratio: float = 1.0
    sample_of: np.ndarray | None = None  # for each of the user's rows; -1 if it is left out
    notes: Sequence[Note] = ()
    pooling: Pooling | None = None
    curves: str = "auto"  # applies to the findings only
    products: Arms | None = None  # if given, columns p/2 on are products with the treatment

    @classmethod
    def from_arrays(
        cls,
        X: Any,
        y: Any,
        family: str,
        always: Iterable[int | str] = (),
        l1_ratio: float = 1.0,
        ties: str = "breslow",
        names: Sequence[str] | None = None,
        strata: Any = None,
        *,
        weights: Any = None,
        offset: Any = None,
        frequency: Any = None,
        trials: Any = None,
        subject: Any = None,
        terms: Any = None,
        blocks: Any = None,
        classes: Sequence[str] | None = None,
        pooling: Pooling | Literal["find"] | None = "find",
        curves: str = "auto",
        treatment: int | str | None = None,
    ) -> "Model":
        """Check the user's data and settings. A DataFrame supplies the variables' names.

        If the names of `classes` are given, y holds their numbers. A stored result passes the
        `pooling` that it was made with.
        """
        check_choice("curves", curves, CURVES)
        values, kind = numeric_matrix(X), family_named(family, trials is not None)
        outcome, (n, p) = kind.read(y), values.shape
        if len(outcome) != n:
            raise InputError(f"X has {n} samples and y has {len(outcome)}.")
        by_row = {"strata": strata, "subject": subject, "weights": weights, "offset": offset}
        by_row |= {"frequency": frequency, "trials": trials}
        for name, given in {"y": y, **by_row}.items():
            check_same_order(X, given, name)
        if not (isinstance(l1_ratio, Real) and MIN_L1_RATIO <= float(l1_ratio) <= 1):
            raise InputError(f"`l1_ratio` must be from {MIN_L1_RATIO} to 1, not {l1_ratio!r}.")
        if names is None and hasattr(X, "columns"):
            names = [str(name) for name in X.columns]
        rows = Rows.from_arrays(n, **by_row)
        samples = as_samples(values, kind.given(outcome, rows), rows)
        notes: Sequence[Note] = ()
        if pooling == "find":
            pooling, notes = find_pooling(*samples[:3], kind.has_classes)
        samples = pooled(samples, pooling)
        columns = Columns.from_arrays(p, names, always, terms, blocks, treatment)
        if (at := columns.treatment) is not None:
            check_arms(values[:, at], columns.describe(at))
        model = cls(
            Design(samples.X),
            kind(samples.outcome, samples.rows, ties, classes),
            columns,
            float(l1_ratio),
            samples.sample_of,
            (*samples.notes, *notes),
            pooling,
            curves,
        )
        model = model.with_treatment(at)
        model._check()
        return model

    def with_treatment(self, position: int | None) -> "Model":
        """Mark the treatment's column, which must be among the forced ones."""
        if position is not None and np.unique(self.design.in_original_unit(position)).size != 2:
            raise InputError(
                f"The `treatment` {self.describe(position)} must be the same in rows that are one "
                "observation, and both arms need rows whose weight is above 0."
            )
        return replace(self, columns=replace(self.columns, treatment=position))

    def _check(self) -> None:
        forced = self.design.columns[self.always]
        if forced.size and matrix_rank(forced, rtol=_NEGLIGIBLE) < len(forced):
            message = (
                "The variables in `always` are constant or (nearly) combinations of one another, "
                "so they have no unique unpenalised fit. Leave one of them out."
            )
            if self.pooling and self.pooling.kind == "replicates":
                message += (
                    " Technical replicates were averaged first, so leave out what differs only "
                    "between them, such as the plate."
                )
            raise InputError(message)
        if self.strata is not None:
            self._check_strata()
        if not self.candidates.any():
            raise InputError("Every variable is in `always`, so there is nothing to select.")

    def _check_strata(self) -> None:
        loss, design = self.response.loss, self.design
        if loss.rows.size:
            (deviance,), _ = loss.evaluate(np.zeros((1, design.n)))
        if not loss.rows.size or deviance <= 1e-20 * design.n * self.response.y.var():
            raise InputError(
                "The response never differs between samples of one stratum, so the strata leave "
                "nothing to explain."
            )
        if not self.deviation.any():
            raise InputError("No variable varies within a stratum, so there is nothing to select.")
        forced = self.centred(design.columns[self.always])
        new_parts = np.abs(np.diagonal(np.linalg.qr(forced.T, mode="r")))
        for position, length in zip_longest(self.always, new_parts, fillvalue=0.0):
            if length < _NEGLIGIBLE * np.sqrt(design.n):
                raise InputError(
                    f"`always` holds {self.describe(int(position))}, which adds nothing to the "
                    "strata and the other forced variables. Take it out of `always`."
                )

    @property
    def rows(self) -> Rows:
        return self.response.rows

    @property
    def strata(self) -> np.ndarray | None:
        """Each sample's stratum, numbered from 0, or None if there are no strata."""
        return self.rows.stratum

    @property
    def stratum_names(self) -> Sequence[str] | None:
        return self.rows.stratum_names

    @property
    def codes(self) -> np.ndarray:
        return self.rows.codes

    @property
    def always(self) -> np.ndarray:
        return self.columns.always

    @property
    def names(self) -> Sequence[str] | None:
        return self.columns.names

    def name(self, position: int) -> str:
        return variable_name(self.names, position)

    def describe(self, position: int) -> str:
        return self.columns.describe(position)

    @property
    def size(self) -> int:
        """How many samples are informative, or how many people they stand for."""
        return int(self.rows.people[self.response.loss.samples].sum())

    @cached_property
    def shuffler(self) -> Shuffles:
        return self.response.shuffler()

    def shuffled_rows(self, rng: np.random.Generator) -> np.ndarray:
        """A random order of the rows that respects strata and subjects."""
        return self.shuffler.draw(rng)

    @cached_property
    def stratum_sums(self) -> np.ndarray:
        """The sums of the standardised columns, as variables by strata."""
        if self.strata is None:
            return np.zeros((self.design.p, 1))
        return sums_within(self.design.columns, self.strata)

    @property
    def is_plain(self) -> bool:
        """Whether the design's own standardisation is the model's."""
        return self.strata is None and not self.rows.is_weighted

    @cached_property
    def shares(self) -> np.ndarray:
        """The informative samples' weights, which add up to 1, and 0 for the others."""
        weights = self.rows.weights * self.response.informative
        return weights / weights.sum()

    def centred(self, columns: np.ndarray) -> np.ndarray:
        """The columns minus their weighted means within strata, and 0 in uninformative strata."""
        weights = self.rows.weights if self.rows.is_weighted else None
        return centred_within(columns, self.strata, weights) * self.response.informative

    def deviation_of(self, columns: np.ndarray, samples: np.ndarray | None = None) -> np.ndarray:
        """The weighted standard deviations within strata, and 0 where there is as good as none.

        They are taken over `samples`, which by default are the informative ones.
        """
        samples = self.response.loss.samples if samples is None else samples
        codes = None if self.strata is None else self.strata[samples]
        share = self.rows.weights[samples] / self.rows.weights[samples].sum()
        variance = np.empty(len(columns))
        for which in in_chunks(*columns.shape):
            centred = centred_within(columns[which].take(samples, axis=1), codes, share)
            variance[which] = np.square(centred, out=centred) @ share
        return np.sqrt(variance) * (variance > _NEGLIGIBLE**2)

    @cached_property
    def deviation(self) -> np.ndarray:
        """`deviation_of` the design's columns. Penalties and priors are per unit of it."""
        if self.is_plain:
            return (self.design.scale > 0) * 1.0
        return self.deviation_of(self.design.columns)

    def standardised(self, positions: np.ndarray | slice) -> np.ndarray:
        """These columns, centred, and divided by their `deviation`."""
        columns = self.design.columns[positions]
        if self.is_plain:
            return columns
        return self.centred(columns) * reciprocal(self.deviation[positions])[:, None]

    def deviations_without(self, folds: Sequence[np.ndarray]) -> Iterator[np.ndarray]:
        """`deviation`, once each fold in turn is left out."""
        if self.is_plain:
            yield from self.design.scales_without(folds)
            return
        for held_out in folds:
            training = self.response.loss_on(np.delete(np.arange(self.design.n), held_out))
            yield self.deviation_of(self.design.columns, training.samples)

    def z_scores(self, values: np.ndarray, among: np.ndarray) -> np.ndarray:
        """Each column's rough z for its association with `values`, in the samples `among` marks."""
        weights = self.rows.weights * among
        scores = weights * centred_within(values, self.strata, weights)
        spread = np.linalg.norm(scores / np.sqrt(self.rows.people))
        return self.design.columns @ scores * reciprocal(self.deviation * spread)

    @cached_property
    def candidates(self) -> np.ndarray:
        """Which columns may be selected: those that vary and are not forced in."""
        return (self.deviation > 0) & ~self.columns.forced

    @cached_property
    def shapes(self) -> Shapes:
        """The curves on offer. Columns that the user joined into a term get none."""
        eligible = self.candidates & self.columns.is_single & (self.curves == "auto")
        about = self.design.columns, eligible, self.rows.people * self.response.informative
        return ProductShapes(*about, self.products) if self.products else Shapes(*about)

    @property
    def sought(self) -> np.ndarray:
        """Which columns may be findings. Beside products, the others only give the prognosis."""
        first = self.design.p // 2 if self.products else 0
        return self.candidates & (np.arange(self.design.p) >= first)

    @cached_property
    def extremeness(self) -> RoughColumns:
        return self.shapes.rough_extremeness(self.design.columns)

    @cached_property
    def effective_size(self) -> float:
        """The average column's effective sample size. It is less if large weights have extremes."""
        if self.rows.weight is None:
            return self.response.effective_size
        variance, share = np.zeros(self.design.n), reciprocal(self.deviation) ** 2
        for which in in_chunks(self.design.p, self.design.n):
            variance += share[which] @ np.square(self.centred(self.design.columns[which]))
        # It is never raised: cases that are extreme in true columns say nothing of the others.
        return min(self.response.effective_size_for(variance), self.response.effective_size)

    @property
    def for_findings(self) -> "Model":
        """The model that the sampler and its replicates fit. Predictions stay with this one."""
        # Not cached, as a cycle would keep X in memory.
        return self.within_pairs or self._balanced or self

    @cached_property
    def _balanced(self) -> "Model | None":
        if (weight := self.response.balanced_weights) is None:
            return None
        return self._with_rows(replace(self.rows, weight=weight))

    @cached_property
    def within_pairs(self) -> "Model | None":
        """This model with subjects as strata, if they are matched sets that can be conditioned on.

        A random intercept cannot express that a pair's outcomes must differ, and would lose most
        of the power. A set that lies in several strata is split between them.
        """
        rows = self.rows
        if not self.response.is_matched:
            return None
        sets = renumbered(rows.units() * rows.n_strata + rows.codes)[0]
        names = [str(at) for at in range(sets.max() + 1)]
        paired = self._with_rows(replace(rows, stratum=sets, stratum_names=names, subject=None))
        if np.mean(paired.response.conditioned & paired.response.informative) < _MOSTLY_PAIRED:
            return None
        forced = paired.centred(self.design.columns[self.always[paired.deviation[self.always] > 0]])
        is_unique = not forced.size or matrix_rank(forced, rtol=_NEGLIGIBLE) == len(forced)
        return paired if is_unique and paired.candidates.any() else None

    @property
    def for_competing(self) -> "Model | None":
        """The model of the competing events' hazard, if there are any."""
        rival = self.response.rival
        return None if rival is None else replace(self, response=rival)

    @property
    def for_modifiers(self) -> "Model | None":
        """This model plus each column's product with the treatment, if there is a treatment."""
        if (at := self.columns.treatment) is None:
            return None
        arms = Arms.of(self.design.in_original_unit(at), self.rows.weights)
        design, columns = with_products(self.design, self.columns, arms)
        return replace(self, design=design, columns=columns, products=arms)

    def dealt(self, folds: int, rng: np.random.Generator) -> tuple["Model", np.ndarray]:
        """Deal the people into folds. Return a model with a sample per part, and the folds."""
        _, first, row = np.unique(self.rows.number, return_index=True, return_inverse=True)
        whole = self.response.take(first, np.bincount(row, self.rows.people))
        people = whole.rows.deal_people(folds, rng, whole.kinds)
        fold, row = np.nonzero(people)
        design = Design(self.design.columns[:, first[row]].T)
        return replace(self, design=design, response=whole.take(row, people[fold, row])), fold

    def _with_rows(self, rows: Rows) -> "Model":
        old, rows = self.response, rows.take(np.arange(rows.n))
        return replace(self, response=type(old)(old.outcome, rows, old.ties, old.classes))

    @cached_property
    def load(self) -> np.ndarray:
        """How extreme each sample is in all columns at once, as with deep sequencing.

        It is their mean absolute value within strata, so no sign and no stratum's shift matters.
        A factor counts once, by a sample's distance in an orthonormal basis of its columns.
        """
        total, share = np.zeros(self.design.n), reciprocal(self.deviation)
        is_single = self.columns.is_single
        for which in in_chunks(self.design.p, self.design.n):
            chunk = self.design.columns[which]
            chunk = chunk if self.is_plain else self.centred(chunk)
            total += share[which] * is_single[which] @ np.abs(chunk)
        factors = np.unique(self.columns.term[~is_single & (share > 0)])
        for term in factors:
            dummies = self.centred(self.design.columns[self.columns.members[term]])
            basis = whitener(dummies, self.shares) @ dummies
            total += np.sqrt(np.mean(basis**2, axis=0))
        return total / (np.count_nonzero(share * is_single) + factors.size)
