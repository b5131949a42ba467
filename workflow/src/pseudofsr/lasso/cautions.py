"""What a user must know about the observed path before reading its labels."""

from typing import NamedTuple

import numpy as np

from pseudofsr.lasso.predictor import LinearPredictor
from pseudofsr.model.design import reciprocal
from pseudofsr.model.families.binomial import SMALL_STRATUM
from pseudofsr.model.model import Model
from pseudofsr.model.strata import varies_within
from pseudofsr.notes import Note
from pseudofsr.wording import count, quoted

_SMALL_STRATA = 9  # samples on average; logistic coefficients grow by about one part in that many
_MANY_ALONE = 0.2  # of the rows
_FEW_SUBJECTS = 10
_NEAR_COPY = 0.95  # a correlation
_STRONG = 0.05  # a variable is strong if chance lets at most this many enter as early
_MOST_CHECKED, _MANY = 10, 2
_FEW_EVENTS = 30
_SKEWED = 2.0  # the third moment of a standardised column


class Entrants(NamedTuple):
    """The first variables to enter the path, in order."""

    positions: list[int]
    steps: list[int]
    correlations: np.ndarray  # of each with every other candidate, within strata


def first_entrants(predictor: LinearPredictor) -> Entrants:
    model, entries = predictor.model, predictor.members.argmax(axis=0)
    order = np.argsort(entries, kind="stable")
    order = order[entries[order] > 0][:_MOST_CHECKED]
    positions = predictor.used[order]
    columns, scale = model.design.columns, reciprocal(model.deviation)
    weighted = model.centred(columns[positions]) * scale[positions, None] * model.rows.weights
    total = model.response.loss.total_weight
    correlations = (columns @ weighted.T).T * (scale * model.candidates / total)
    correlations[np.arange(positions.size), positions] = 0.0
    return Entrants(positions.tolist(), entries[order].tolist(), correlations)


def near_copies(
    predictor: LinearPredictor, first: Entrants, grid: np.ndarray
) -> list[tuple[int, int, float]]:
    """The first strong variables that have a near-copy, each with the copy and the correlation."""
    strong: list[int] = []
    for position, step in zip(first.positions, first.steps, strict=True):
        if predictor.entries_by_chance(step, grid[step - 1]) > _STRONG:
            break
        strong.append(position)
    correlations = first.correlations[: len(strong)].copy()
    # Exact duplicates do no harm, as their pseudo-variables are duplicates too.
    correlations[np.abs(correlations) > 1 - 1e-12] = 0.0
    closest = np.abs(correlations).argmax(axis=1).tolist()
    return [
        (position, copy, float(row[copy]))
        for position, copy, row in zip(strong, closest, correlations, strict=True)
        if abs(row[copy]) >= _NEAR_COPY
    ]


def look_alike_cautions(model: Model, first: Entrants) -> list[Note]:
    """Warn if early variables have near-copies, which screening may keep in their place."""
    positions, correlations = first.positions, np.abs(first.correlations)
    copied = np.flatnonzero(correlations.max(axis=1, initial=0) >= _NEAR_COPY)
    if copied.size < _MANY:
        return []
    pair = map(model.describe, (positions[copied[0]], int(correlations[copied[0]].argmax())))
    message = (
        f"{copied.size} of the first {len(positions)} variables on the lasso's path have a "
        f"near-copy, such as {' and '.join(pair)}. The lasso chooses between them largely by "
        "chance, so its labels may be too low. The findings allow for that."
    )
    return [Note("look_alikes", message, warning=True)]


def skew_cautions(model: Model, first: Entrants) -> list[Note]:
    """Warn if there are few cases and skewed columns, whose score one extreme value can decide."""
    response = model.response
    scarce = int(min((response.needed & response.informative) @ model.rows.people))
    if response.is_linear or scarce >= _FEW_EVENTS:
        return []
    columns = model.design.columns[first.positions]
    kept = response.informative
    standard = model.centred(columns)[:, kept] / model.deviation[first.positions, None]
    is_counted = np.array([np.unique(each).size > 3 for each in columns[:, kept]], bool)
    skewed = (np.abs(np.mean(standard**3, axis=1)) > _SKEWED) & is_counted
    if sum(skewed) < _MANY:
        return []
    message = (
        f"There are only {scarce} {response.scarce_name}, and {sum(skewed)} of the first "
        f"{len(columns)} variables on the lasso's path are strongly skewed, as raw counts are. Its "
        "labels may then be too low. Take logarithms first, for example with "
        "`transform: log2_plus_1`."
    )
    return [Note("skewed_columns", message, warning=True, mend={"transform": "log2_plus_1"})]


def strata_cautions(model: Model) -> list[Note]:
    """The warnings about the rows, strata and subjects, which hold for every selector."""
    checks = (_idle_strata, _small_strata, _lone_subjects, _matched_subjects)
    return [
        *model.notes,
        *model.response.cautions,
        *(note for check in checks for note in check(model)),
    ]


def _idle_strata(model: Model) -> list[Note]:
    idle = model.codes[~model.response.informative]
    if not idle.size or model.stratum_names is None:
        return []
    names = [model.stratum_names[code] for code in np.unique(idle)]
    message = (
        f"Strata with {model.response.idle_name} tell nothing about the variables, and they hold "
        f"{idle.size:,} of the {model.design.n:,} samples: {quoted(names)}."
    )
    return [Note("idle_strata", message, names, warning=True)]


def _small_strata(model: Model) -> list[Note]:
    """Warn of small strata that need intercepts, because they cannot be conditioned on."""
    response = model.response
    codes = model.codes[response.informative & ~response.conditioned]
    if model.strata is None or not response.has_classes or not codes.size:
        return []
    people = model.rows.people[response.informative & ~response.conditioned].sum()
    if (size := people / np.unique(codes).size) >= _SMALL_STRATA:
        return []
    message = (
        f"The strata hold only {size:.1f} samples on average, and an intercept for each then "
        "inflates the coefficients and the findings' probabilities. Merge strata. Matched sets "
        "need two classes, and equal weights within each set."
    )
    return [Note("small_strata", message, warning=True)]


def _lone_subjects(model: Model) -> list[Note]:
    """A subject that no shuffle can move keeps its real means in every pseudo-variable."""
    rows = model.rows.take(model.response.informative)
    if rows.subject is None:
        return []
    pattern = model.shuffler.pattern
    sizes = np.unique(model.rows.units()[model.response.informative], return_counts=True)[1]
    alone = np.bincount(pattern)[pattern] == 1
    if pattern.size >= _FEW_SUBJECTS and np.average(alone, weights=sizes) <= _MANY_ALONE:
        return []
    message = (
        f"Of the {pattern.size:,} subjects, {alone.sum():,} cannot be exchanged with another that "
        "has as many samples in the same strata. For variables that differ mainly between "
        "subjects, the labels are then unreliable."
    )
    if not alone.any():
        message = f"With only {pattern.size} subjects, the labels are unreliable."
    return [Note("lone_subjects", message, warning=True)]


def _matched_subjects(model: Model) -> list[Note]:
    if not model.response.is_matched:
        return []
    if model.within_pairs is None:
        message = (
            "The subjects look like matched sets of the two classes, but the findings cannot "
            f"compare within them, and so may miss most signals. {_why_not_paired(model)}"
        )
        return [Note("matched_subjects", message, warning=True)]
    alone = np.count_nonzero(~model.within_pairs.response.informative)
    without = f", and leave out {count(int(alone), 'sample')} without a partner" if alone else ""
    message = (
        "The subjects look like matched sets of the two classes, so the findings compare within "
        f"each set{without}. They cannot hold a variable that is constant within the sets. To make "
        "the lasso compare so too, which finds more but cannot predict a new subject, name the "
        "sets as `strata` in place of `subject`."
    )
    return [Note("matched_subjects", message, warning=True)]


def _why_not_paired(model: Model) -> str:
    if varies_within(model.codes, model.rows.units()).any():
        return "Sets lie in several strata: put that column in `always`, in place of `strata`."
    return (
        f"That takes sets of at most {SMALL_STRATUM} samples of equal weight, and variables in "
        "`always` that do not repeat each other within the sets."
    )
