"""Which transforms each training column gets, and a refusal where its values allow none."""

from typing import Any

import numpy as np

from pseudofsr.data.check.missing_codes import possible_codes
from pseudofsr.data.messages import in_block, mended, note_about, raise_any, spelt
from pseudofsr.data.prepare.transforms import NEEDS, is_undefined
from pseudofsr.data.reading import Block, Reading, Roles
from pseudofsr.data.settings import as_given
from pseudofsr.data.table import Column, format_number
from pseudofsr.notes import Note
from pseudofsr.wording import quoted

MOST_ODD = 5  # with more such columns, the advice changes the transform of all


def choose_transforms(
    reading: Reading, columns: list[Column], values: np.ndarray
) -> list[tuple[str, ...]]:
    transforms = [
        () if reading.kinds[column] == "categorical" else reading.transforms_of(column)
        for column in columns
    ]
    lowest, highest = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    problems: list[Note] = []
    for block in reading.files.blocks:
        transformed = [
            at for at, c in enumerate(columns) if transforms[at] and reading.block_of(c) is block
        ]
        # A constant, such as the number of taxa, is no part of the sample's total.
        for at in transformed:
            if transforms[at][0] == "log_cpm" and lowest[at] == highest[at] != 0:
                transforms[at] = ()
        fitted = (
            at for at in transformed if transforms[at] and reading.kinds[columns[at]] != "filtered"
        )
        bad = (at for at in fitted if is_undefined(transforms[at][0], lowest[at]))
        found = {columns[at]: (transforms[at], values[:, at]) for at in bad}
        codes = {c: _negative_codes(x) for c, (_, x) in found.items() if block.is_clinical}
        coded = {column.name: codes[column] for column in codes if codes[column]}
        lead = f"{block.table.file}: what look like codes for missing have no logarithm, in"
        mend = {"na_values": coded}
        advice = f"If they are codes, set {spelt(mend)}."
        problems += note_about("not_positive", lead, list(coded), advice, True, mend)
        if rest := {column: entry for column, entry in found.items() if not codes.get(column)}:
            problems.append(in_block(_undefined(block, rest, reading.roles), block.name))
    raise_any(problems)
    return transforms


def _negative_codes(numbers: np.ndarray) -> list[float]:
    """A column's negative values, if all of them look like codes."""
    codes = [code for code in possible_codes(numbers) if code < 0]
    return codes if np.isin(numbers[numbers < 0], codes).all() else []


def _undefined(
    block: Block, found: dict[Column, tuple[tuple[str, ...], np.ndarray]], roles: Roles
) -> Note:
    """The problem of values without a logarithm. `found` has their transforms and values."""
    first, ((name, *_), numbers) = next(iter(found.items()))
    row = int(np.nanargmin(numbers))
    better = {c.name: "log2_plus_1" if np.nanmin(x) == 0 else "none" for c, (_, x) in found.items()}
    mend: dict[str, Any] = {"transform": better}
    if roles.transforms.keys().isdisjoint(found):
        if "none" not in better.values():
            mend = {"transform": "log2_plus_1"}
        elif len(found) > MOST_ODD or block.table.rows_of_variables is not None:
            mend = {"transform": "none"}
    if block.name:  # a block's own setting replaces the dataset's
        mend = mended({"transform": as_given(block.settings)["transform"]}, mend)
    advice = f"Set {spelt(mend)}."
    if any(len(transforms) > 1 for transforms, _ in found.values()):
        mend, advice = {}, "Give such columns other transforms."
    if block.is_clinical and not roles.transforms:
        advice += " To transform some columns alone, map their names to their transforms."
    if "none" in better.values():
        advice += " Negative values may be logarithms already, or codes for `na_values`."
    others = f" The same goes for {quoted(list(better)[1:])}." if len(better) > 1 else ""
    message = (
        f"{first.file}: the transform {name} needs {NEEDS[name]}, but {first.place(row)} is "
        f"{format_number(numbers[row])}.{others} {advice}"
    )
    return Note("not_positive", message, better, True, first.place(row), mend)
