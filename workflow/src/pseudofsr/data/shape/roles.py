"""Finding the columns that the settings name, in the data file or its sample sheet."""

from collections.abc import Iterable

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.categories import FEWEST_BLANKS, fill_blanks, is_flag
from pseudofsr.data.messages import as_yaml, collecting, note_about, raise_any
from pseudofsr.data.names import Name, NameIndex, tidy
from pseudofsr.data.outcome_levels import means_event
from pseudofsr.data.reading import Reading, Roles
from pseudofsr.data.settings import DESIGN, Settings
from pseudofsr.data.table import Column, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote, quoted


def assign_roles(reading: Reading) -> None:
    roles, settings, tables = reading.roles, reading.settings, reading.files.tables
    data = {block.table: block.settings for block in reading.files.blocks}
    problems: list[Note] = []
    with collecting(problems):
        roles.outcome.update(find_outcome(tables, settings, roles.twins))
    for key, name in settings.named(*DESIGN).items():
        with collecting(problems):
            roles.design[key] = find_one(tables, name, key, roles.twins)
    with collecting(problems):
        roles.excluded.update(_find_all(tables, settings.exclude, "exclude"))
        for table, block_settings in data.items():
            added = block_settings.exclude[len(settings.exclude) :]
            roles.excluded.update(_find_all([table], added, "exclude"))
    with collecting(problems):
        roles.kept.update(_find_all(tables, settings.keep, "keep"))
    for name in settings.categorical:
        with collecting(problems):
            roles.categorical.update(_find(tables, name, "categorical"))
    for name in settings.covariates:
        with collecting(problems):
            if (column := find_one(tables, name, "covariates")) not in roles.covariates:
                roles.covariates.append(column)
    if settings.treatment is not None:
        with collecting(problems):
            _assign_treatment(roles, find_one(tables, settings.treatment, "treatment"))
    with collecting(problems):
        _assign_by_column(reading)
    raise_any(problems)
    _check_one_part_each(roles, data)
    names = sorted(column.name for column in roles.excluded)
    reading.notes += note_about("excluded", "Left out by `exclude`", names)
    complete_follow_up(roles, reading.notes)
    _fill_flag(roles.outcome, reading.notes)


def _assign_treatment(roles: Roles, column: Column) -> None:
    parts = roles.outcome | roles.design | ({"exclude": column} if column in roles.excluded else {})
    for key in (key for key in parts if parts[key] == column):
        raise InputError(f"`treatment` and `{key}` both name {quote(column.name)}. Remove one.")
    roles.treatment.append(column)
    if column not in roles.covariates:
        roles.covariates.append(column)


def _fill_flag(outcome: dict[str, Column], notes: list[Note]) -> None:
    column = outcome.get("event") or outcome["response"]
    # A few blanks among events are gaps: every sample may have had the event.
    if is_flag(column) and ("response" in outcome or column.is_missing().mean() >= FEWEST_BLANKS):
        fill_blanks(column)
        message = (
            f"{quote(column.name)} holds one value or a blank, and a blank was read as no. If it "
            "means unknown, the file needs a value for no."
        )
        notes.append(Note("flag_outcome", message, (column.name,), warning=True))


def _assign_by_column(reading: Reading) -> None:
    roles, settings, tables = reading.roles, reading.settings, reading.files.tables
    for entry in settings.by_column("reference"):
        for column in _find(tables, entry.column, "reference"):
            roles.references[column] = entry.values[0]
            if not column.has_words():
                roles.categorical.add(column)
    for block in reading.files.blocks:
        for key in ("na_values", "transform"):  # a mistyped name must not pass in silence
            for entry in block.settings.by_column(key):
                is_shared = entry in settings.by_column(key) or key == "transform"
                _find_all(tables if is_shared else [block.table], [entry.column], key)
        # A column's exact name counts before any pattern, and an earlier pattern before a later.
        for entry in sorted(
            block.settings.by_column("transform"), key=lambda entry: "*" in entry.column
        ):
            for table in [block.table, *reading.files.sheets]:
                for at in table.index.fitting(entry.column):
                    roles.transforms.setdefault(Column(table, at), tuple(map(str, entry.values)))


def _check_one_part_each(roles: Roles, data: dict[Table, Settings]) -> None:
    outcome = list(roles.outcome.values())
    for column in roles.covariates:
        if column in outcome or column in roles.excluded:
            other = "the outcome" if column in outcome else "under `exclude`"
            raise InputError(f"`covariates` names {quote(column.name)}, which is also {other}.")
    for key, column in roles.design.items():
        if column in outcome or column in roles.covariates:
            other = "the outcome" if column in outcome else "under `covariates`"
            raise InputError(f"`{key}` names {quote(column.name)}, which is also {other}.")
    for table, settings in data.items():
        for column in [] if settings.id is None else table.find(settings.id):
            if column in outcome or column in roles.covariates:
                raise InputError(f"`id` names {quote(column.name)}, which is also to be fitted.")
    for column in roles.kept:
        if column.table not in data and column not in roles.covariates:
            raise InputError(
                f"`keep` names {quote(column.name)} of the sample sheet. To fit it, list it in "
                "`covariates` instead."
            )


def find_outcome(
    tables: list[Table], settings: Settings, twins: dict[Column, Column]
) -> dict[str, Column]:
    """The outcome's columns by setting. An R Surv object stands for both `time` and `event`."""
    outcome = _survival_object(tables, settings)
    if not outcome and settings.family == "cox" and settings.response is not None:
        raise InputError("`family: cox` needs `time` and `event` in place of `response`.")
    if not outcome and settings.start is not None and settings.response is not None:
        raise InputError("`start` is for survival data, with `time` and `event`. Remove it.")
    problems: list[Note] = []
    for key, name in (settings.named("start") if outcome else settings.outcome_columns).items():
        with collecting(problems):
            outcome[key] = find_one(tables, name, key, twins)
    raise_any(problems)
    if len(set(outcome.values())) < len(outcome):
        keys = "`start`, `time`" if "start" in outcome else "`time`"
        raise InputError(f"{keys} and `event` must name different columns.")
    return outcome


def _survival_object(tables: list[Table], settings: Settings) -> dict[str, Column]:
    names = set(settings.named("response", "time", "event").values())
    for table in tables if len(names) == 1 else ():
        for at in NameIndex(list(table.survival)).matches(*names):
            *_, time, event = list(table.survival.values())[at]
            if settings.family in (None, "cox") and settings.positive is None:
                return {"time": Column(table, time), "event": Column(table, event)}
            raise InputError("`response` names survival data. Remove `family` and `positive`.")
    return {}


def _find_all(tables: list[Table], names: Iterable[Name], setting: str) -> set[Column]:
    """The columns that the names fit. With variables in rows, a name may be a sample's."""
    file_columns = NameIndex([name for table in tables for name in table.file_columns])
    found: set[Column] = set()
    for name in names:
        if file_columns.fitting(name):
            found.update(c for table in tables if table.file_columns for c in table.find(name))
            continue
        fitting = [Column(table, at) for table in tables for at in table.index.fitting(name)]
        found.update(fitting or _find(tables, name, setting))
    return found


def find_one(
    tables: list[Table], name: Name, setting: str, twins: dict[Column, Column] | None = None
) -> Column:
    """The one column of that name. If `twins` is given, it records copies in further files."""
    found = _find(tables, name, setting)
    found = [column for column in found if column.name == tidy(str(name))] or found
    if twins is not None and len({column.table for column in found}) == len(found):
        twins.update(dict.fromkeys(found[1:], found[0]))
    elif len(found) > 1:
        files = " and ".join(dict.fromkeys(column.file for column in found))
        raise InputError(
            f"`{setting}` names {quote(str(name))}, which fits {len(found)} columns of {files}: "
            f"{quoted(column.name for column in found)}. Rename or remove all but one."
        )
    return found[0]


def _find(tables: list[Table], name: Name, setting: str) -> list[Column]:
    found = [column for table in tables for column in table.find(name)]
    if found:
        return found
    files = " or ".join(dict.fromkeys(table.file for table in tables))
    hints = [table.index.hint(name) for table in reversed(tables)]
    hint = next((hint for hint in hints if hint.endswith("?")), hints[0])
    if not hint.endswith("?") and setting in ("response", "time", "event") and len(tables) == 1:
        hint += " If the outcome is in another file, set `samples`."
        if tables[0].rows_of_variables is None:
            hint += (
                " If the header was misread, set `header_row` or `delimiter`. If each row is a "
                "variable, set `orientation: variables_in_rows`."
            )
    elif not hint.endswith("?") and tables[-1].file != tables[0].file:
        hint += " If the sheet's header was misread, set `samples_header_row`."
    raise InputError(
        f"`{setting}` names {quote(str(name))}, which is not a column of {files}. {hint}"
    )


def complete_follow_up(roles: Roles, notes: list[Note]) -> None:
    """Merge the GDC's two columns of time: days to death, and days to last follow-up."""
    # With one of them alone, dropping missing times would drop all the living, or all the dead.
    time, event = roles.outcome.get("time"), roles.outcome.get("event")
    if time is None or event is None or event.table is not time.table:
        return
    if "vital status" not in vocabulary.words(event.name):
        return
    table, patterns = time.table, (vocabulary.DEATH_TIME, vocabulary.LAST_CONTACT_TIME)
    for named, other, is_for_deaths in ((*patterns, False), (*patterns[::-1], True)):
        found = [at for at, n in enumerate(table.names) if other.fullmatch(vocabulary.words(n))]
        if not named.fullmatch(vocabulary.words(time.name)) or len(found) != 1:
            continue
        partner = Column(table, found[0])
        rows = np.array([means_event(cell) is is_for_deaths for cell in event.strings()])
        rows &= ~np.isnan(partner.numbers) & (partner.numbers != time.numbers)
        if partner in roles.excluded or not rows.any():
            continue
        time.put(rows, partner.numbers[rows])
        message = (
            f"In {count(int(rows.sum()), 'row')} of {'the dead' if is_for_deaths else 'the living'}"
            f", the time was taken from {quote(partner.name)}. To use {quote(time.name)} alone, "
            f"set `exclude: [{as_yaml(partner.name)}]`."
        )
        notes.append(Note("follow_up", message, (partner.name,), warning=True))
