"""The column that puts samples into strata, such as centres or batches."""

from collections.abc import Sequence

from pseudofsr.data.clean.categories import categorize, match_levels
from pseudofsr.data.notes import note_about
from pseudofsr.data.table import Column
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import listing, quote


def code_strata(column: Column, notes: list[Note]) -> list[str]:
    strata = categorize(column, notes)
    sizes = dict(zip(strata.levels, strata.counts().tolist(), strict=True))
    lone = [level for level, size in sizes.items() if size == 1]
    if len(lone) > len(strata.codes) / 2:
        raise InputError(
            f"{column.file}: column {quote(column.name)} gives most samples a stratum of their "
            "own, and samples are compared only within a stratum. Set `strata` to a column such "
            "as the centre or the batch."
        )
    tally = listing([f"{quote(level)} ({size:,})" for level, size in sizes.items()])
    message = f"The strata are those of {quote(column.name)}, which is not fitted: {tally}."
    notes.append(Note("strata", message, tuple(sizes), warning=len(sizes) == 1))
    lead = "Strata with a single sample, which adds nothing to the fit"
    notes += note_about("lone_strata", lead, lone, warning=True)
    return [strata.levels[code] for code in strata.codes]


def strata_as_before(column: Column, known: Sequence[str]) -> list[str]:
    """New samples' labels, in the training data's spelling where they occur there."""
    codes = match_levels(column, known)
    pairs = zip(codes, column.strings(), strict=True)
    return [known[code] if code >= 0 else cell for code, cell in pairs]
