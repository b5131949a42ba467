"""Filling a table from a format whose columns have types, such as Parquet, R or SPSS."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from pseudofsr.data import limits, vocabulary
from pseudofsr.data.categories import sort_key
from pseudofsr.data.messages import note_about
from pseudofsr.data.names import choose, fold, tidy
from pseudofsr.data.read.cells import CellParser, as_numbers
from pseudofsr.data.table import Column, Request, Table
from pseudofsr.notes import Note
from pseudofsr.wording import quote, quoted

_UNDO = "Set `value_labels: false` to fit the codes as numbers."
NOTES = {  # by kind: what is said of the columns, and the advice
    "unreadable": ("columns of neither numbers nor text were read as empty", ""),
    "durations": ("columns of durations were read as days", ""),
    "value_labels": ("columns were read as their value labels", _UNDO),
    "declared_missing": ("codes that the file declares missing were read as missing in", _UNDO),
    "partly_labelled": (
        "only some values have labels, so these columns were read as numbers",
        "List codes that mean missing in `na_values`, and categories in `categorical`.",
    ),
}
_NO_ANSWER = vocabulary.MISSING | vocabulary.REPOSITORY_MISSING | vocabulary.NO_ANSWER


class TableFiller:
    def __init__(self, request: Request, names: Sequence[str], n_rows: int) -> None:
        limits.check_shape(request.file, n_rows, len(names))
        names = [tidy(name) for name in names]
        numbers = np.empty((n_rows, len(names)), order="F")
        self._table = Table(request.file, names, numbers, {}, np.arange(1, n_rows + 1))
        self._request = request
        self._parser = CellParser(request)
        self._table.decimal = self._parser.decimal
        self._noted: dict[str, list[str]] = {kind: [] for kind in NOTES}
        self.spelt = request.spelt_columns(names)

    def put_numbers(self, column: int, values: np.ndarray) -> None:
        self._table.numbers[:, column] = values

    def numbers(self, column: int) -> np.ndarray:
        return self._table.numbers[:, column]

    def put_days(self, column: int, durations: np.ndarray) -> None:
        self.put_numbers(column, durations / np.timedelta64(1, "D"))
        self._noted["durations"].append(self._table.names[column])

    def put_text(self, column: int, cells: Iterable[str | None]) -> None:
        """Numbers that were stored as text are read as numbers, as they would be from a CSV."""
        keep_spelling = column in self.spelt
        parsed = [self._parser.parse(cell or "", keep_spelling) for cell in cells]
        self._table.numbers[:, column] = [number for number, _ in parsed]
        if any(words for _, words in parsed):
            self._table.text[column] = [words for _, words in parsed]
        else:
            self._table.text.pop(column, None)

    def put_factor(self, column: int, cells: Iterable[str | None], levels: Iterable[str]) -> None:
        self.spelt.add(column)
        self.put_text(column, cells)
        self._table.levels[column] = [tidy(level) for level in levels]

    def apply_labels(
        self,
        column: int,
        labels: Mapping[float, str],
        missing: Sequence[tuple[float, float]],
        word_labels: Mapping[str, str] | None = None,
    ) -> None:
        """Give a filled column the value labels and the ranges of missing codes that it has.

        `word_labels` are those of codes such as 3A, which stand among numbered ones.
        """
        word_labels = word_labels or {}
        settings, name = self._request.settings, self._table.names[column]
        numbers = self._table.numbers[:, column]
        if not settings.value_labels or not (labels or missing):
            return
        gaps = np.zeros(len(numbers), dtype=bool)
        for low, high in missing:
            gaps |= (low <= numbers) & (numbers <= high)
        is_blank = np.isnan(numbers)
        left = ~(gaps | is_blank | np.isin(numbers, as_numbers(settings.na_values_of(name))))
        texts = self._table.text.get(column) or [""] * len(numbers)
        words = [text if blank else "" for text, blank in zip(texts, is_blank, strict=True)]
        has_codes = left.any() or not word_labels.keys().isdisjoint(words)
        is_factor = has_codes and np.isin(numbers[left], list(labels)).all()
        if not is_factor:  # an age of 999 that is labelled "Refused"
            no_answer = [c for c, label in labels.items() if fold(label) in _NO_ANSWER]
            gaps |= np.isin(numbers, no_answer)
        if gaps.any():
            self._noted["declared_missing"].append(name)
            Column(self._table, column).put(gaps, np.nan)
        if is_factor:
            cells = [
                labels[code] if used else word_labels.get(word, word)
                for code, used, word in zip(numbers, left, words, strict=True)
            ]
            levels = [labels[code] for code in sorted(labels)]
            worded = sorted({*word_labels, *words} - {""})
            levels += [word_labels.get(word, word) for word in worded]
            self.put_factor(column, cells, levels)
            self._table.codes[column] = {tidy(label): code for code, label in labels.items()}
            self._noted["value_labels"].append(name)
        elif np.isin(numbers[left], list(labels)).any():
            self._noted["partly_labelled"].append(name)

    def put_unreadable(self, column: int) -> None:
        self._table.numbers[:, column] = np.nan
        self._noted["unreadable"].append(self._table.names[column])

    def finish(self) -> Table:
        self._parser.leave_notes()
        for kind, (what, advice) in NOTES.items():
            lead = f"In {self._request.file}, {what}"
            self._request.notes.extend(note_about(kind, lead, self._noted[kind], advice, True))
        return self._table


def declare_factor(column: Column) -> None:
    """Mark numeric codes as a factor, unless there are only two, which fit as well as numbers."""
    levels = sorted(set(column.cells()), key=sort_key)
    if len(levels) > 2 and not np.isnan(column.numbers).all():
        column.table.levels[column.position] = levels


def text_table(request: Request, columns: Sequence[tuple[str, Sequence[str]]]) -> Table:
    """A table from columns of text, each with its name."""
    filler = TableFiller(request, [name for name, _ in columns], len(columns[0][1]))
    for at, (_, cells) in enumerate(columns):
        filler.put_text(at, cells)
    return filler.finish()


def matrix_table(
    request: Request, numbers: np.ndarray, rows: Sequence[str], columns: Sequence[str]
) -> Table:
    """A table of numbers alone. Either list of names may be empty."""
    names = [tidy(name) for name in columns] or [f"V{at + 1}" for at in range(numbers.shape[1])]
    row_names = [tidy(name) for name in rows] or None
    return Table(request.file, names, numbers, {}, np.arange(1, len(numbers) + 1), row_names)


def choose_assay(names: list[str], request: Request) -> str:
    """The name of the container's matrix that `assay` chooses, or else of the first."""
    asked = request.settings.assay
    name = names[0 if asked is None else choose(names, asked, "assay", request.file)]
    if len(names) > 1 and asked is None and name != "exprs":
        message = (
            f"Of {quoted(names)} in {request.file}, {quote(name)} was read. Set `assay` to choose."
        )
        request.notes.append(Note("assay", message, (name,), warning=True))
    return name
