"""A dataset that is ready to fit. Every job imports this module, so it needs numpy alone."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from pseudofsr.data.prepare.recipe import Recipe
from pseudofsr.errors import InputError
from pseudofsr.notes import Note

# The fields with a value for each row, which the public calls take under the same names.
BY_ROW = ("strata", "subject", "weights", "offset", "frequency", "trials")


@dataclass(frozen=True)
class Dataset:
    """Numeric predictors and an outcome, with the record of how they were made."""

    X: np.ndarray  # (samples, variables), float64 and finite
    # (samples,), with classes by their position in `classes`. For Cox, the columns are the time and
    # the status (0 censored, 1 the event, 2 a competing one), after the start if there is one.
    y: np.ndarray
    family: str
    variables: list[str]  # unique
    sources: list[str]  # the file's column behind each variable; dummies share theirs
    labels: list[str]  # a readable description of each variable, or ""
    samples: list[str]  # ids, or row numbers in the file
    outcome: str  # in words, such as "class: AML (25) against ALL (47)"
    checksums: dict[str, str] = field(default_factory=dict)  # SHA-256 by name of input file
    notes: list[Note] = field(default_factory=list)
    strata: list[str] | None = None  # each sample's stratum
    recipe: Recipe | None = field(default=None, repr=False)  # stored apart: see `load_recipe`
    weights: np.ndarray | None = None  # above zero
    offset: np.ndarray | None = None  # with the logarithm of any exposure added
    subject: list[str] | None = None  # each sample's subject
    classes: list[str] | None = None  # of two, the positive one is the second
    blocks: list[str] | None = None  # each variable's block
    filled: np.ndarray | None = None  # for each variable, the share of samples that lacked it
    frequency: np.ndarray | None = None  # how many people each row stands for
    trials: np.ndarray | None = None  # each row's number of trials, among which y counts successes

    @property
    def n_people(self) -> int:
        return len(self.samples) if self.frequency is None else int(self.frequency.sum())

    @property
    def terms(self) -> list[str]:
        """Each variable's term. A factor's dummies share one, and enter a model together."""
        return self.sources

    def position_of_treatment(self, name: str | None) -> int | None:
        return None if name is None else self.positions([name], "treatment")[0]

    def positions(self, names: Iterable[str], setting: str) -> list[int]:
        """Find variables by name. A categorical column stands for all of its dummies."""
        exact: dict[str, list[int]] = {}
        for position, variable in enumerate(self.variables):
            for key in {variable, self.sources[position]}:
                exact.setdefault(key, []).append(position)
        found: set[int] = set()
        for name in map(str, names):
            wanted = name.strip().casefold()
            keys = [name] if name in exact else [key for key in exact if key.casefold() == wanted]
            if len(keys) != 1:
                close = keys or difflib.get_close_matches(name, list(exact), n=3)
                hint = f" Did you mean {' or '.join(map(repr, close))}?" if close else ""
                raise InputError(
                    f"`{setting}` names {name!r}, which is not among the fitted variables "
                    "(excluded and constant columns are not fitted, nor a sample sheet's unless "
                    "they are in `covariates`, nor ids and other endpoints unless they are in "
                    f"`keep`).{hint}"
                )
            found.update(exact[keys[0]])
        return sorted(found)
