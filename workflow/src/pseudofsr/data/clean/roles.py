"""Finding the columns that the settings name, in the data file or its sample sheet."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from pseudofsr.data.keys import Settings
from pseudofsr.data.names import Name, NameIndex
from pseudofsr.data.table import Column, Table
from pseudofsr.errors import InputError
from pseudofsr.wording import quote, quoted


@dataclass(frozen=True)
class Roles:
    outcome: dict[str, Column]  # by setting: response, or time and event
    excluded: set[Column]
    categorical: set[Column]
    covariates: list[Column]
    kept: set[Column]
    strata: list[Column]  # one at most

    @property
    def essential(self) -> list[Column]:
        """The columns that are not fitted, and that no sample may lack."""
        return [*self.outcome.values(), *self.strata]

    @cached_property
    def settled(self) -> set[Column]:
        """The columns that the user has given a part, so that nothing is guessed about them."""
        return {*self.essential, *self.categorical, *self.covariates, *self.kept}


def assign_roles(tables: list[Table], settings: Settings) -> Roles:
    roles = Roles(
        outcome=find_outcome(tables, settings),
        excluded=_find_all(tables, settings.exclude, "exclude"),
        categorical={
            column for name in settings.categorical for column in _find(tables, name, "categorical")
        },
        covariates=list(
            dict.fromkeys(find_one(tables, name, "covariates") for name in settings.covariates)
        ),
        kept=_find_all(tables, settings.keep, "keep"),
        strata=[] if settings.strata is None else [find_one(tables, settings.strata, "strata")],
    )
    outcome = list(roles.outcome.values())
    for column in roles.covariates:
        if column in outcome or column in roles.excluded:
            other = "the outcome" if column in outcome else "under `exclude`"
            raise InputError(f"`covariates` names {quote(column.name)}, which is also {other}.")
    for column in roles.strata:
        if column in outcome or column in roles.covariates:
            other = "the outcome" if column in outcome else "under `covariates`"
            raise InputError(f"`strata` names {quote(column.name)}, which is also {other}.")
    for column in [] if settings.id is None else tables[0].find(settings.id):
        if column in outcome or column in roles.covariates:
            raise InputError(f"`id` names {quote(column.name)}, which is also to be fitted.")
    for column in roles.kept:
        if column.table is not tables[0] and column not in roles.covariates:
            raise InputError(
                f"`keep` names {quote(column.name)} of the sample sheet. To fit it, list it in "
                "`covariates` instead."
            )
    return roles


def find_outcome(tables: list[Table], settings: Settings) -> dict[str, Column]:
    """By setting. An R Surv object under `response` stands for both `time` and `event`."""
    names = set(settings.outcome_columns.values())
    for table in tables if len(names) == 1 else ():
        for at in NameIndex(list(table.survival)).matches(*names):
            *_, time, event = list(table.survival.values())[at]
            if settings.family in (None, "cox") and settings.positive is None:
                return {"time": Column(table, time), "event": Column(table, event)}
            raise InputError("`response` names survival data. Remove `family` and `positive`.")
    if settings.family == "cox" and settings.response is not None:
        raise InputError("`family: cox` needs `time` and `event` in place of `response`.")
    outcome = {key: find_one(tables, name, key) for key, name in settings.outcome_columns.items()}
    if len(set(outcome.values())) < len(outcome):
        raise InputError("`time` and `event` must name different columns.")
    return outcome


def _find_all(tables: list[Table], names: Iterable[Name], setting: str) -> set[Column]:
    """With variables in rows, a name or a pattern may be meant for the file's columns instead."""
    file_columns = NameIndex(tables[0].file_columns)
    found = set()
    for name in names:
        if file_columns.fitting(name):
            found.update(tables[0].find(name))
            continue
        fitting = [Column(table, at) for table in tables for at in table.index.fitting(name)]
        found.update(fitting or _find(tables, name, setting))
    return found


def find_one(tables: list[Table], name: Name, setting: str) -> Column:
    found = _find(tables, name, setting)
    if len(found) > 1:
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
    hint = tables[-1].index.hint(name)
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
