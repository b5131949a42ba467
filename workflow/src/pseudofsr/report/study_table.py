"""A study's rates as a table in text, cell by cell, beside those of an earlier study."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from operator import itemgetter
from typing import Any

import numpy as np

from pseudofsr.errors import InputError
from pseudofsr.files import StrPath
from pseudofsr.store import tables
from pseudofsr.study.summary import ANSWER_SIZES, PLACE, Row, is_over

_key = itemgetter(*PLACE)
_RATES = ("FSR (s.e.)", "power", "coverage")


def study_table(summary: StrPath, earlier: StrPath | None = None) -> str:
    """The rates as Markdown, at the target nearest to 0.2."""
    rows = _applicable(summary)
    target = min((row["target"] for row in rows), key=lambda each: abs(each - 0.2), default=0.2)
    now, before = _at(target, rows), _at(target, _applicable(earlier) if earlier else [])
    if earlier and not now.keys() & before.keys():
        raise InputError(
            f"{earlier} has none of this study's cells at target {target:g}. "
            "Set `earlier_study` to the summary of a run with the same preset and targets."
        )
    compared = [f"earlier {name.split()[0]}" for name in _RATES] if earlier else []
    lines = [["family", "cell", "method", "data sets", *_RATES, *compared, "over at"]]
    over = defaultdict(list)
    for row in filter(is_over, rows):
        over[_key(row)].append(f"{row['target']:g}")
    for key, row in now.items():
        family, sweep, value, method = key
        lines.append([family, f"{sweep} {value:g}", method, str(row["datasets"]), *_rates(row)])
        lines[-1] += [*(_rates(before.get(key, {})) if earlier else []), ", ".join(over[key])]
    table = f"Realised rates at target {target:g}:\n\n{_markdown(lines)}"
    if shares := list(_false_shares(list(now.values()))):
        heading = ["findings", "cells", "answers", "expected", "realised"]
        table += f"\nThe false share of non-empty answers:\n\n{_markdown([heading, *shares])}"
    if sizes := [_sizes(row) for row in now.values() if row["cluster_size"]]:
        heading = ["family", "cell", "clusters in a data set", "their mean size", "the others'"]
        table += (
            f"\nThe findings' sizes, where there are clusters:\n\n{_markdown([heading, *sizes])}"
        )
    return table


def _sizes(row: Row) -> list[str]:
    narrow = "" if row["narrow_size"] is None else f"{row['narrow_size']:.1f}"
    cell = f"{row['sweep']} {row['value']:g}"
    return [row["family"], cell, f"{row['clusters']:.2f}", f"{row['cluster_size']:.0f}", narrow]


def _false_shares(rows: list[Row]) -> Iterator[list[str]]:
    with_signal = [row for row in rows if row["tsr"] is not None]
    for (size, words), (name, cells) in product(
        ANSWER_SIZES.items(), [("all", rows), ("with signal", with_signal)]
    ):
        if used := [row for row in cells if row[f"{size}_answers"]]:
            answers = [row[f"{size}_answers"] for row in used]
            shares = [[row[f"{size}_{kind}"] for kind in ("expected", "realised")] for row in used]
            means = np.average(shares, axis=0, weights=answers)
            yield [words, name, str(sum(answers)), *(f"{each:.2f}" for each in means)]


def _applicable(summary: StrPath) -> list[Row]:
    return [row for row in tables.read_rows(summary, "study_summary") if row["applicable"]]


def _at(target: float, rows: list[Row]) -> dict[tuple[Any, ...], Row]:
    return {_key(row): row for row in rows if row["target"] == target}


def _rates(row: Row) -> list[str]:
    fsr, error, power, coverage = (
        "" if row.get(key) is None else f"{row[key]:.2f}"
        for key in ("fsr", "fsr_se", "tsr", "coverage")
    )
    return [f"{fsr} ({error})" if error else fsr, power, coverage]


def _markdown(lines: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines = [lines[0], ["-" * width for width in widths], *lines[1:]]
    return "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in lines)
