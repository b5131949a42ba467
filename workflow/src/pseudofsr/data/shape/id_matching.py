"""Finding the same sample under two spellings of its id, and the subject within an id."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from pseudofsr.data import vocabulary
from pseudofsr.data.names import is_id_name
from pseudofsr.data.table import Column, Table
from pseudofsr.wording import quote

Pairs = list[tuple[str, str]]
Forms = Callable[[str], Iterable[str]]
QUANTITY = re.compile(rf"^({'|'.join(vocabulary.MAXQUANT_QUANTITIES)}) ", re.IGNORECASE)
# Patterns for the subject within an id: the part before the last or an earlier separator, before an
# ending such as V2 or a letter, or the patient's part of a TCGA barcode.
SUBJECT_PATTERNS = (
    *(f"(.+){mark}" for mark in ("_", "-", "[. ]")),
    *(f"(.+?){mark}" for mark in ("_", "-", "[. ]")),
    *(f"(.+){mark}.+{mark}" for mark in ("_", "-")),
    "(.*[0-9])[A-Za-z]+[0-9]*$",
    "(TCGA.{8})",
)


def id_candidates(table: Table) -> dict[str, list[str]]:
    """The cells of each column that could hold ids, keyed by how a message names the column."""
    found = {"the row names": table.row_names} if table.row_names else {}
    named = [at for at, name in enumerate(table.names) if is_id_name(name)]
    for at in sorted({0, *table.text, *table.id_columns, *named}):
        column = Column(table, at)
        # Row numbers and measurements can coincide with numeric ids.
        is_first = at == 0 and not column.counts_rows()
        if is_first or column.has_words() or is_id_name(column.name):
            found[quote(column.name)] = column.strings()
    return found


def n_shared(ids: Sequence[str], keys: Sequence[str]) -> int:
    return n_paired(pair_ids(ids, keys))


def n_paired(pairs: Pairs) -> int:
    return min(len({sample for sample, _ in pairs}), len({key for _, key in pairs}))


def pair_ids(ids: Sequence[str], keys: Sequence[str], exact: bool = False) -> Pairs:
    """Every (id, key) that names one sample. Each looser rule is tried on the unpaired rest.

    An id or a key may be in several pairs, which the caller must refuse.
    """
    ids, keys = (list(dict.fromkeys(filter(None, values))) for values in (ids, keys))
    shared = set(ids).intersection(keys)
    pairs = [(value, value) for value in ids if value in shared]
    size = min(len(ids), len(keys))

    def add(id_forms: Forms, key_forms: Forms) -> None:
        """Pair each unpaired id by the first of its forms that an unpaired key also has."""
        used_ids, used_keys = {sample for sample, _ in pairs}, {key for _, key in pairs}
        by_form = defaultdict(list)
        for key in (key for key in keys if key not in used_keys):
            for form in set(key_forms(key)):
                by_form[form].append(key)
        for sample in (sample for sample in ids if by_form and sample not in used_ids):
            found = next((by_form[form] for form in id_forms(sample) if form in by_form), [])
            pairs.extend((sample, key) for key in found)

    add(_folded, _folded)
    if not exact:
        add(_folded, _renamed)
        add(_renamed, _folded)
        # Where most ids agree as they are, S1_b is another sample than S1.
        if len(pairs) < size / 2:
            add(_stems, _bare)
        if len(pairs) < size / 2:
            add(_bare, _stems)
    return pairs


def _folded(value: str) -> list[str]:
    return [value.casefold()]


def _renamed(value: str) -> list[str]:
    """The id as R's make.names writes it, in lower case."""
    dotted = re.sub(r"[^\w.]", ".", value.casefold())
    return [dotted if re.match(r"[^\W\d_]|\.(?!\d)", value) else f"x{dotted}"]


def _bare(value: str) -> list[str]:
    name = re.split(r"[/\\]", QUANTITY.sub("", value))[-1]
    return _renamed(vocabulary.FILE_ENDING.sub("", name))


def _stems(value: str) -> list[str]:
    """The id without its path and extension, then without more and more suffixes."""
    stems = _bare(value)
    for part in re.split(r"[/\\]", value)[:-3:-1]:  # the file's name, then its folder's
        cuts = [found.start() for found in re.finditer(r"[-._ ]|$", part)]
        if barcode := vocabulary.TCGA_BARCODE.fullmatch(part):
            cuts.append(barcode.end(2))  # before the vial's letter
        starts = [part[:cut] for cut in sorted(cuts, reverse=True)]
        # The 1 of 1-2 is too likely to be another sample's id.
        stems += [_renamed(start)[0] for start in starts if not re.fullmatch(r"\d{0,3}", start)]
    return stems


def subjects_in(ids: list[str], pattern: str | None) -> list[str]:
    """What the pattern, or its first group, finds at the start of each id; "" if nothing."""
    if pattern is None:
        return ids
    found = (re.match(pattern, value) for value in ids)
    return [(each[min(each.re.groups, 1)] or "") if each else "" for each in found]


def pattern_of_subjects(samples: list[str], subjects: list[str] | None) -> str | None:
    """A pattern that finds these subjects in the ids, for new samples that lack the column."""
    if subjects is None or len(set(subjects)) == len(subjects):
        return None
    for pattern in SUBJECT_PATTERNS:
        found = subjects_in(samples, pattern)
        pairs = set(zip(found, subjects, strict=True))
        if all(found) and len(pairs) == len(set(found)) == len(set(subjects)):
            return pattern
    return None


def visit_pattern(ids: list[str]) -> str | None:
    """A pattern that drops endings such as _V2, if enough ids differ only in such an ending."""
    marks = sorted({found[1] for value in ids if (found := vocabulary.VISIT_ENDING.search(value))})
    if not 0 < len(marks) <= 3:
        return None
    marks = [mark.replace(".", "[.]") for mark in marks]
    pattern = f"(.+?)({'|'.join(f'{mark}[0-9]+' for mark in marks)})?$"
    subjects = subjects_in(ids, pattern)
    n_merged = len(set(ids)) - len(set(subjects))
    return pattern if all(subjects) and n_merged >= max(2, len(set(ids)) / 20) else None
