"""Finding the columns that the settings name, in the data file or its sample sheet."""

from dataclasses import dataclass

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

    @property
    def named(self) -> set[Column]:
        """The columns whose part the user has settled, so that none of them is taken for an id."""
        return {*self.outcome.values(), *self.excluded, *self.categorical, *self.covariates}


def assign_roles(tables: list[Table], settings: Settings) -> Roles:
    # With variables in rows, `exclude` may name a column of the file, which is gone by now.
    gone = NameIndex(tables[0].left_out)
    exclude = [name for name in settings.exclude if tables[0].find(name) or not gone.matches(name)]
    roles = Roles(
        outcome={
            key: find_one(tables, name, key) for key, name in settings.outcome_columns.items()
        },
        excluded={column for name in exclude for column in _find(tables, name, "exclude")},
        categorical={
            column for name in settings.categorical for column in _find(tables, name, "categorical")
        },
        covariates=list(
            dict.fromkeys(find_one(tables, name, "covariates") for name in settings.covariates)
        ),
    )
    outcome = list(roles.outcome.values())
    if len(set(outcome)) < len(outcome):
        raise InputError("`time` and `event` must name different columns.")
    for column in roles.covariates:
        if column in outcome or column in roles.excluded:
            other = "the outcome" if column in outcome else "under `exclude`"
            raise InputError(f"`covariates` names {quote(column.name)}, which is also {other}.")
    for column in [] if settings.id is None else tables[0].find(settings.id):
        if column in outcome or column in roles.covariates:
            raise InputError(f"`id` names {quote(column.name)}, which is also to be fitted.")
    return roles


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
        hint += (
            " If the header was misread, set `header_row` or `delimiter`. If the outcome is in "
            "another file, set `samples`. If each row is a variable, set "
            "`orientation: variables_in_rows`."
        )
    raise InputError(
        f"`{setting}` names {quote(str(name))}, which is not a column of {files}. {hint}"
    )
