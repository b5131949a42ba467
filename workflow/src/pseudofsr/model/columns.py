"""What belongs to each column beside its values. This module needs numpy alone."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.model.strata import members, varies_within
from pseudofsr.model.vectors import encode_levels


@dataclass(frozen=True, eq=False)
class Columns:
    names: Sequence[str] | None
    forced: np.ndarray  # a mask of the unpenalised columns
    term: np.ndarray  # numbered from 0 as they first appear; the columns of a term go together
    block: np.ndarray  # numbered in the same way; a block is one platform's columns
    term_names: Sequence[str] | None = None  # None if no terms were given
    block_names: Sequence[str] | None = None
    treatment: int | None = None  # its position; it is forced too

    @classmethod
    def from_arrays(
        cls,
        p: int,
        names: Sequence[str] | None = None,
        always: Any = (),
        terms: Any = None,
        blocks: Any = None,
        treatment: int | str | None = None,
    ) -> "Columns":
        """By default each column is a term of its own, and all are in one block."""
        forced = np.zeros(p, bool)
        forced[column_positions(always, names, p, "always", terms)] = True
        if treatment is not None:
            treatment = _treatment_position(treatment, names, p, terms)
            forced[treatment] = True
        term, term_names = np.arange(p), None
        block, block_names = np.zeros(p, np.int64), None
        if blocks is not None:
            block, block_names = encode_levels(blocks, p, "blocks", "column")
        if terms is not None:
            term, term_names = encode_levels(terms, p, "terms", "column")
            if (split := varies_within(block, term)).any():
                raise InputError(
                    f"The term {term_names[split.argmax()]!r} has columns in several blocks. "
                    "Give each block's terms names of their own."
                )
        return cls(names, forced, term, block, term_names, block_names, treatment)

    @cached_property
    def always(self) -> np.ndarray:
        """The positions of the forced columns."""
        return np.flatnonzero(self.forced)

    @cached_property
    def members(self) -> list[np.ndarray]:
        """The positions of each term's columns."""
        return members(self.term)

    @cached_property
    def is_single(self) -> np.ndarray:
        """A mask of the columns that are a term by themselves."""
        return (np.bincount(self.term) == 1)[self.term]

    def describe(self, position: int) -> str:
        """A column, as a message names it."""
        return f"column {position}" if self.names is None else repr(self.names[position])


def _treatment_position(column: Any, names: Sequence[str] | None, p: int, terms: Any) -> int:
    if not isinstance(column, str | Integral):
        raise InputError(
            f"`treatment` takes one column's name or position, not this {type(column).__name__}."
        )
    at = column_positions(column, names, p, "treatment", terms)[0]
    term = np.arange(p) if terms is None else encode_levels(terms, p, "terms", "column")[0]
    if (width := np.count_nonzero(term == term[at])) > 1:
        raise InputError(
            f"`treatment` needs a column with two values, and {column!r} is a factor with "
            f"{width + 1} levels. Keep the rows of two arms."
        )
    return int(at)


def column_positions(
    columns: Any, names: Sequence[str] | None, p: int, setting: str, terms: Any = None
) -> np.ndarray:
    """Sorted, distinct positions, from names, positions, or the names in `terms`."""
    found: set[int] = set()
    columns = () if columns is None else columns
    for column in [columns] if isinstance(columns, str | Integral) else columns:
        if isinstance(column, str):
            matches = [at for at, name in enumerate(names or ()) if name == column]
            if not matches and terms is not None:
                term, term_names = encode_levels(terms, p, "terms", "column")
                if column in term_names:
                    found.update(np.flatnonzero(term == list(term_names).index(column)).tolist())
                    continue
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
