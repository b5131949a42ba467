"""What is fitted: a design, a response and a penalty."""

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.model.design import Design
from pseudofsr.model.families import Response, make_response

MIN_L1_RATIO = 0.01


@dataclass(frozen=True)
class Model:
    design: Design
    response: Response
    always: np.ndarray  # positions of the unpenalised columns
    l1_ratio: float = 1.0
    names: Sequence[str] | None = None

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
    ) -> "Model":
        """Check the user's data and settings. A DataFrame supplies the variables' names."""
        design, response = Design(X), make_response(y, family, ties)
        if response.y.size != design.n:
            raise InputError(f"X has {design.n} samples and y has {response.y.size}.")
        _check_same_order(X, y)
        if not (isinstance(l1_ratio, Real) and MIN_L1_RATIO <= float(l1_ratio) <= 1):
            raise InputError(f"`l1_ratio` must be from {MIN_L1_RATIO} to 1, not {l1_ratio!r}.")
        if names is None and hasattr(X, "columns"):
            names = [str(name) for name in X.columns]
        forced = column_positions(always, names, design.p, "always")
        model = cls(design, response, forced, float(l1_ratio), names)
        if forced.size and np.linalg.matrix_rank(design.columns[forced], rtol=1e-5) < forced.size:
            raise InputError(
                "The variables in `always` are constant or (nearly) combinations of one another, "
                "so they have no unique unpenalised fit. Leave one of them out."
            )
        if not model.candidates.any():
            raise InputError("Every variable is in `always`, so there is nothing to select.")
        return model

    @cached_property
    def candidates(self) -> np.ndarray:
        """Which columns the lasso may select: those that vary and are not forced in."""
        mask = self.design.scale > 0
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


def _check_same_order(X: Any, y: Any) -> None:
    """Rows are paired by position, which is surely a slip if their labels say otherwise."""
    if not (hasattr(X, "iloc") and hasattr(y, "iloc")) or X.index.equals(y.index):
        return
    if set(X.index) == set(y.index):
        raise InputError(
            "X and y have the same row labels in a different order. Pass y.loc[X.index] to pair "
            "them by label, or y.to_numpy() to pair them by position."
        )
