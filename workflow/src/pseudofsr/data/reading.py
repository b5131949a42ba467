"""A dataset's tables on their way through the four steps, and the parts their columns play."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pseudofsr.data.dataset import Dataset
from pseudofsr.data.messages import note_about
from pseudofsr.data.names import Name
from pseudofsr.data.settings import Settings
from pseudofsr.data.table import Column, Table
from pseudofsr.notes import Note

MOST_CLINICAL = 1_000  # a table with more columns is taken for an assay's


@dataclass
class Block:
    """One data file. A dataset without `blocks` has one, whose name is empty."""

    name: str
    table: Table
    settings: Settings
    id_like: list[Column] = field(default_factory=list)
    id_column: Column | None = None

    @cached_property
    def columns(self) -> list[Column]:
        return self.table.columns()

    @cached_property
    def transforms(self) -> tuple[str, ...]:
        """The transforms that apply to all of the block's measurements."""
        return tuple(name for name in self.settings.general("transform") if name != "none")

    @property
    def is_clinical(self) -> bool:
        """Whether the table has few and assorted columns, unlike the matrix of an assay."""
        return self.table.rows_of_variables is None and len(self.table.names) <= MOST_CLINICAL


@dataclass
class Files:
    blocks: list[Block] = field(default_factory=list)
    sheets: list[Table] = field(default_factory=list)  # or the phenotypes in a data file
    samples: list[str] = field(default_factory=list)  # their ids, once the tables are joined

    @property
    def tables(self) -> list[Table]:
        return [*(block.table for block in self.blocks), *self.sheets]

    @property
    def guide(self) -> Table | None:
        """A table that was read earlier, whose sample ids show the next file's orientation."""
        return next(iter([*self.sheets, *self.tables]), None)

    def keep_rows(self, rows: np.ndarray) -> None:
        if len(rows) < len(self.samples):
            self.samples = [self.samples[row] for row in rows]
            for table in self.tables:
                table.keep_rows(rows)


@dataclass(frozen=True)
class Roles:
    """What the settings say of the columns. `outcome` and `design` are keyed by setting."""

    outcome: dict[str, Column] = field(default_factory=dict)
    design: dict[str, Column] = field(default_factory=dict)
    excluded: set[Column] = field(default_factory=set)
    categorical: set[Column] = field(default_factory=set)
    covariates: list[Column] = field(default_factory=list)
    treatment: list[Column] = field(default_factory=list)  # none or one, which is a covariate too
    kept: set[Column] = field(default_factory=set)
    transforms: dict[Column, tuple[str, ...]] = field(default_factory=dict)  # of single columns
    references: dict[Column, Name] = field(default_factory=dict)
    # For an outcome or design column that several files have: each later copy, with the first.
    twins: dict[Column, Column] = field(default_factory=dict)

    @property
    def essential(self) -> list[Column]:
        """The columns that are not fitted, and that no sample may lack."""
        return [*self.outcome.values(), *self.design.values()]

    @property
    def people(self) -> np.ndarray:
        """How many people each row stands for."""
        if "frequency" in self.design:
            return self.design["frequency"].numbers
        return np.ones(len(self.essential[0].table))

    @cached_property
    def settled(self) -> set[Column]:
        """The columns whose role the user has named, so that no check guesses about them."""
        return {*self.essential, *self.twins, *self.categorical, *self.covariates, *self.kept}


@dataclass(frozen=True)
class Outcome:
    y: np.ndarray
    family: str
    description: str
    codes: dict[str, int] = field(default_factory=dict)  # by level of the response or the event

    @property
    def classes(self) -> list[str] | None:
        is_classes = self.codes and self.y.ndim == 1
        return sorted(self.codes, key=self.codes.__getitem__) if is_classes else None


@dataclass
class Reading:
    """How far a dataset's files could be read. Without problems, there is a dataset."""

    settings: Settings = field(default_factory=Settings)
    is_training: bool = True  # False for new samples
    notes: list[Note] = field(default_factory=list)
    problems: list[Note] = field(default_factory=list)
    files: Files = field(default_factory=Files)
    roles: Roles = field(default_factory=Roles)
    left_out: set[Column] = field(default_factory=set)  # by a check, or as empty
    kinds: dict[Column, str] = field(default_factory=dict)  # each predictor's `Input.kind`
    outcome: Outcome | None = None
    dataset: Dataset | None = None

    def candidates(self, block: Block) -> list[Column]:
        """The columns that may be predictors. The sheets' covariates go with the last block."""
        roles, columns = self.roles, [*block.columns]
        if block is self.files.blocks[-1]:
            columns += [column for column in roles.covariates if column.table in self.files.sheets]
        aside = {*roles.essential, *roles.twins, *roles.excluded, *block.id_like, *self.left_out}
        aside.update(filter(None, [block.id_column]))
        return [column for column in columns if column not in aside]

    def unsettled(self, block: Block) -> list[Column]:
        """The candidates whose role the user has not named."""
        return [column for column in self.candidates(block) if column not in self.roles.settled]

    def measured(self, block: Block) -> list[Column]:
        """The candidates that are plain numbers, and not `covariates`."""
        others = {*self.roles.covariates, *self.roles.categorical}
        plain = (column for column in self.candidates(block) if column not in others)
        return [c for c in plain if c.position not in block.table.levels and not c.has_words()]

    def transforms_of(self, column: Column) -> tuple[str, ...]:
        """A numeric column's transforms. A covariate gets only those that name it."""
        if column in self.roles.transforms:
            return tuple(name for name in self.roles.transforms[column] if name != "none")
        return () if column in self.roles.covariates else self.block_of(column).transforms

    def block_of(self, column: Column) -> Block:
        blocks = self.files.blocks
        return next((block for block in blocks if block.table is column.table), blocks[-1])


class LeftOut(Note):
    """A check's warning about columns that must not be fitted."""

    columns: list[Column]


def leave_out(kind: str, lead: str, columns: list[Column], advice: str) -> Iterator[Note]:
    for note in note_about(kind, lead, [column.name for column in columns], advice):
        verdict = LeftOut(kind, note, note.items, warning=True)
        verdict.columns = columns
        yield verdict
