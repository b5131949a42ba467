"""What is fitted: a design, a response and a penalty."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.linalg import matrix_rank

from pseudofsr.checks import check_same_order
from pseudofsr.errors import InputError
from pseudofsr.model.design import Design
from pseudofsr.model.families import Response, make_response
from pseudofsr.model.strata import centred_within, encode_strata, sums_within

MIN_L1_RATIO = 0.01
_NEGLIGIBLE = 1e-5  # a standardised column's own part, as a share of its length


@dataclass(frozen=True)
class Model:
    design: Design
    response: Response
    always: np.ndarray  # positions of the unpenalised columns
    l1_ratio: float = 1.0
    names: Sequence[str] | None = None
    strata_labels: Sequence[str] | None = None  # by the numbers in `strata`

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
    ) -> "Model":
        """Check the user's data and settings. A DataFrame supplies the variables' names."""
        design, codes, labels = Design(X), None, None
        if strata is not None:
            codes, labels = encode_strata(strata, design.n)
            if len(labels) == 1:
                codes = labels = None
        response = make_response(y, family, ties, codes)
        if response.y.size != design.n:
            raise InputError(f"X has {design.n} samples and y has {response.y.size}.")
        check_same_order(X, y, "y")
        check_same_order(X, strata, "strata")
        if not (isinstance(l1_ratio, Real) and MIN_L1_RATIO <= float(l1_ratio) <= 1):
            raise InputError(f"`l1_ratio` must be from {MIN_L1_RATIO} to 1, not {l1_ratio!r}.")
        if names is None and hasattr(X, "columns"):
            names = [str(name) for name in X.columns]
        forced = column_positions(always, names, design.p, "always")
        model = cls(design, response, forced, float(l1_ratio), names, labels)
        if forced.size and matrix_rank(design.columns[forced], rtol=_NEGLIGIBLE) < forced.size:
            raise InputError(
                "The variables in `always` are constant or (nearly) combinations of one another, "
                "so they have no unique unpenalised fit. Leave one of them out."
            )
        if codes is not None:
            model._check_strata()
        if not model.candidates.any():
            raise InputError("Every variable is in `always`, so there is nothing to select.")
        return model

    def _check_strata(self) -> None:
        loss, design = self.response.loss, self.design
        if loss.rows.size:
            (deviance,), _ = loss.evaluate(np.zeros((1, design.n)))
        if not loss.rows.size or deviance <= 1e-20 * design.n * self.response.y.var():
            raise InputError(
                "The response never differs between samples of one stratum, so the strata leave "
                "nothing to explain."
            )
        if not self.variance_within.any():
            raise InputError("No variable varies within a stratum, so there is nothing to select.")
        forced = centred_within(design.columns[self.always][:, loss.rows], self.codes[loss.rows])
        own_parts = np.abs(np.diagonal(np.linalg.qr(forced.T, mode="r")))
        for position, own in zip_longest(self.always, own_parts, fillvalue=0.0):
            if own < _NEGLIGIBLE * np.sqrt(design.n):
                raise InputError(
                    f"`always` holds {self.describe(int(position))}, which adds nothing to the "
                    "strata and the other forced variables. Take it out of `always`."
                )

    def describe(self, position: int) -> str:
        """A column, as a message names it."""
        return f"column {position}" if self.names is None else repr(self.names[position])

    @property
    def strata(self) -> np.ndarray | None:
        """Each sample's stratum, numbered from 0, or None if there are no strata."""
        return self.response.strata

    @property
    def codes(self) -> np.ndarray:
        return self.response.codes

    def shuffled_rows(self, rng: np.random.Generator) -> np.ndarray:
        """A random permutation of the rows that keeps each within its stratum."""
        order = rng.permutation(self.design.n)
        if self.strata is not None:
            grouped = order[np.argsort(self.strata[order], kind="stable")]
            order[np.argsort(self.strata, kind="stable")] = grouped
        return order

    @cached_property
    def stratum_sums(self) -> np.ndarray:
        """The sums of the standardised columns, as variables by strata."""
        if self.strata is None:
            return np.zeros((self.design.p, 1))
        return sums_within(self.design.columns, self.strata)

    @property
    def variance_within(self) -> np.ndarray:
        """Each standardised column's variance within strata, and 0 if it has as good as none."""
        if self.strata is None:
            return (self.design.scale > 0) * 1.0
        within = 1 - self.stratum_sums**2 @ (1 / np.bincount(self.strata)) / self.design.n
        return within * ((self.design.scale > 0) & (within > _NEGLIGIBLE**2))

    @cached_property
    def candidates(self) -> np.ndarray:
        """Which columns the lasso may select: those that vary and are not forced in."""
        mask = self.variance_within > 0
        mask[self.always] = False
        return mask


def column_positions(columns: Any, names: Sequence[str] | None, p: int, setting: str) -> np.ndarray:
    """Turn names and positions into sorted, distinct positions."""
    found = set()
    columns = () if columns is None else columns
    for column in [columns] if isinstance(columns, str | Integral) else columns:
        if isinstance(column, str):
            matches = [at for at, name in enumerate(names or ()) if name == column]
            if len(matches) != 1:
                close = difflib.get_close_matches(column, names or (), n=1) if not matches else []
                raise InputError(
                    f"`{setting}` names {column!r}, which matches {len(matches)} columns of X."
                    + (f" Did you mean {close[0]!r}?" if close else "")
                )
            found.add(matches[0])
        elif isinstance(column, Integral) and not isinstance(column, bool) and 0 <= int(column) < p:
            found.add(int(column))
        else:
            raise InputError(
                f"`{setting}` takes column names or positions from 0 to {p - 1}, not {column!r}."
            )
    return np.array(sorted(found), dtype=np.int64)
