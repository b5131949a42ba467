"""Show how a dataset's files would be read, and run nothing."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from pseudofsr.cli.options import as_flags, flag_hint, for_shell
from pseudofsr.data.dataset import Dataset
from pseudofsr.data.ingest import try_reading
from pseudofsr.data.messages import collecting, mended, note_about, spelt
from pseudofsr.data.names import block_names, file_stem
from pseudofsr.data.new_samples import read_new_samples
from pseudofsr.data.reading import Reading
from pseudofsr.data.table import Column
from pseudofsr.model.families import make_response
from pseudofsr.model.pooling import find_pooling
from pseudofsr.model.samples import as_samples
from pseudofsr.notes import Note
from pseudofsr.prediction.training_data import rows_of
from pseudofsr.project.config import (
    COHORT_KEYS,
    FILE_KEYS,
    DatasetPlan,
    files_under,
    make_plan,
    reading_arguments,
)
from pseudofsr.wording import count, listing, printable

MOST_LISTED = 40  # columns of one file; more are summarised by role
MOST_ROUNDS = 5  # of mending: one problem may hide the next
_FITTED = {
    "measured": "predictor: numbers",
    "covariate": "predictor: numbers, as they are, by `covariates`",
    "categorical": "predictor: categories, with a dummy for each but the reference",
    "filtered": "left out: too rare for `min_present`",
}
_LEFT_OUT = {  # by the kind of the note that names the column
    "excluded": "by `exclude`",
    "dropped_id": "looks like an id",
    "row_names": "row names",
    "dropped_leak": "gives the outcome away",
    "dropped_endpoint": "another endpoint",
    "dropped_non_variable": "not a measurement",
    "dropped_sparse": "too rare for `min_present`",
    "dropped_date": "dates",
    "dropped_empty": "empty",
    "dropped_constant": "constant",
}


def check_files(paths: Sequence[Path], flags: dict[str, Any], out: Path | None) -> bool:
    """Print the reading, and return whether a run would get past it."""
    reading = _read(paths, flags)
    for line in _describe(reading):
        click.echo(printable(line))
    last = reading
    for _ in range(MOST_ROUNDS):
        before = flags
        for problem in (each for each in last.problems if "blocks" not in each.mend):
            flags = mended(flags, problem.mend)
        if flags == before:
            break
        seen, last = {each.kind for each in last.problems}, _read(paths, flags)
        for problem in (each for each in last.problems if each.kind not in seen):
            click.echo(printable(f"problem, once those are mended: {problem}"))
    if not reading.problems:
        lead = "The files can be read. Run:"
    elif last.problems:
        lead = "A run would stop. Some problems need your choice or a corrected file. Then run:"
    else:
        lead = "A run would stop. If the proposed mends are right for your study, run:"
    click.echo(f"\n{lead}\n  {_command(paths, flags, out)}")
    return not reading.problems


def _read(paths: Sequence[Path], flags: dict[str, Any]) -> Reading:
    entry = {key: value for key, value in flags.items() if key != "screening"}
    if len(paths) == 1:
        entry["path"] = _shown(paths[0])
    else:
        entry["blocks"] = dict(zip(block_names(paths), map(_shown, paths), strict=True))
    plan = make_plan({"datasets": {"data": entry}}).datasets["data"]
    reading = try_reading(**reading_arguments(plan.files, plan.reading))
    if reading.dataset is not None:
        with collecting(reading.problems):
            reading.dataset.positions(plan["always"], "always")
        _read_rows(reading.dataset, plan["ties"], reading)
        if plan["validation"]:
            _read_cohort(plan, reading.dataset, reading)
    return reading


def _read_rows(data: Dataset, ties: str, reading: Reading) -> None:
    """Note which rows a run would average or refuse to, and whether their times are coarse."""
    with collecting(reading.problems):
        samples = as_samples(data.X, data.y, rows_of(data))
        response = make_response(samples.outcome, data.family, ties, samples.rows)
        _, notes = find_pooling(*samples[:3], response.has_classes)
        reading.notes += [*samples.notes, *notes, *response.cautions]


def _read_cohort(plan: DatasetPlan, data: Dataset, reading: Reading) -> None:
    """Read the outside cohort. Only forced variables are required, as there is no model yet."""
    assert data.recipe is not None
    files = plan.files_for(COHORT_KEYS)
    with collecting(reading.problems):
        paths, sheets = (files_under(files, key) for key in COHORT_KEYS)
        forced = [data.variables[at] for at in data.positions(plan["always"], "always")]
        new = read_new_samples(data.recipe, paths, forced, sheets, True, optional=data.variables)
        reading.notes.append(
            Note("cohort", f"The outside cohort has {count(len(new.samples), 'sample')}.")
        )
        found = set(new.variables)
        short = (data.sources[at] for at, name in enumerate(data.variables) if name not in found)
        lead = "In the outside cohort, these columns are absent, unreadable or incomplete"
        advice = "If a model uses one, that stops the run or costs samples."
        mend = {} if plan.reading.get("missing") == "impute" else {"missing": "impute"}
        advice += " To fill them in, set `missing: impute`." if mend else ""
        reading.notes += note_about(
            "cohort", lead, list(dict.fromkeys(short)), advice, True, mend, 30
        )
        reading.notes += [note for note in new.notes if note.warning]


def _describe(reading: Reading) -> Iterator[str]:
    if reading.files.samples:
        samples = reading.files.samples
        yield f"samples: {len(samples):,} ({listing(samples, 3)})"
    if reading.outcome is not None:
        yield f"outcome: {reading.outcome.description}; family {reading.outcome.family}"
    if reading.dataset is not None:
        yield f"variables: {len(reading.dataset.variables):,}"
    if reading.kinds or reading.left_out:
        roles = _roles(reading)
        for table in reading.files.tables:
            yield f"columns of {table.file}:"
            default = "not used: in a sample sheet, and not under `covariates`"
            yield from _column_lines([(c.name, roles.get(c, default)) for c in table.columns()])
    yield from (f"note: {note}" for note in reading.notes if not note.warning)
    for note in (note for note in reading.notes if note.warning):
        # Flags follow only a mend that ends the note, or they would seem to be for other advice.
        hint = flag_hint(note.mend) if note.endswith(f"{spelt(note.mend)}.") else ""
        yield f"warning: {note}{hint}"
    yield from (f"problem: {problem}" for problem in reading.problems)


def _roles(reading: Reading) -> dict[Column, str]:
    """Each column's role in words. Later assignments override earlier ones."""
    reasons = {
        name: f"left out: {_LEFT_OUT[note.kind]}"
        for note in reading.notes
        if note.kind in _LEFT_OUT
        for name in note.items
    }
    constant = {name for name, role in reasons.items() if role.endswith("constant")}
    troubled = {name for problem in reading.problems for name in problem.items}
    roles: dict[Column, str] = {}
    for block in reading.files.blocks:
        roles |= {c: reasons.get(c.name, "left out") for c in block.table.columns()}
        if block.id_column is not None:
            roles[block.id_column] = "id: names the samples"
    for column, kind in reading.kinds.items():
        roles[column] = "see the problems" if column.name in troubled else _FITTED[kind]
        if column.name in constant:
            roles[column] = reasons[column.name]
        elif kind in ("measured", "covariate") and (transforms := reading.transforms_of(column)):
            roles[column] = f"predictor: numbers, after {' and '.join(transforms)}"
    for sheet in reading.files.sheets:
        keys = (column for column in sheet.columns() if column.strings() == reading.files.samples)
        roles |= dict.fromkeys(keys, "id: joins the sheet")
    for key, column in (reading.roles.outcome | reading.roles.design).items():
        roles[column] = f"{key}: named by `{key}`"
    return roles | {twin: roles[column] for twin, column in reading.roles.twins.items()}


def _column_lines(columns: list[tuple[str, str]]) -> Iterator[str]:
    if len(columns) <= MOST_LISTED:
        width = min(max(len(name) for name, _ in columns), 30)
        yield from (f"  {name:{width}}  {role}" for name, role in columns)
        return
    by_role: dict[str, list[str]] = {}
    for name, role in columns:
        by_role.setdefault(role, []).append(name)
    yield from (f"  {len(names):>7,}  {role} ({listing(names)})" for role, names in by_role.items())


def _command(paths: Sequence[Path], flags: dict[str, Any], out: Path | None) -> str:
    words = ["pseudofsr", "run", *(_shown(path) for path in paths)]
    for key, value in flags.items():
        if key in FILE_KEYS:
            for each in value if isinstance(value, list) else [value]:
                words += as_flags({key: _shown(Path(each))})
        elif key == "screening":
            words += as_flags({"screening" if k == "method" else k: v for k, v in value.items()})
        else:
            words += as_flags({key: value})
    words += ["--out", str(out or f"{file_stem(paths[0])}-analysis")]
    return " ".join(map(for_shell, words))


def _shown(path: Path) -> str:
    is_below = path.absolute().is_relative_to(Path.cwd())
    text = str(path.absolute().relative_to(Path.cwd()) if is_below else path)
    return f"./{text}" if text.startswith(("-", "~")) else text
