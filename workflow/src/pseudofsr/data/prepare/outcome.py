"""Coding the outcome: a measurement, a count, classes, or times with their events."""

from functools import partial

import numpy as np

from pseudofsr.data.categories import Categories, categorize, match_levels
from pseudofsr.data.cell_kinds import is_dates, is_decorated_numbers, is_whole
from pseudofsr.data.follow_up import COMPETING
from pseudofsr.data.messages import as_yaml, refusal, spelt
from pseudofsr.data.names import Name
from pseudofsr.data.outcome_levels import are_evident, default_positive, find_levels, meanings
from pseudofsr.data.prepare.bad_cells import check_each, check_finite, check_numbers, not_numbers
from pseudofsr.data.prepare.family import are_class_codes, evident_family
from pseudofsr.data.prepare.survival import FEW, code_survival, follow_up
from pseudofsr.data.reading import Outcome, Roles
from pseudofsr.data.settings import Settings
from pseudofsr.data.successes import as_successes
from pseudofsr.data.table import Column, format_number
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, listing, quote, quoted

_MOST_CLASSES = 10  # a response with more different numbers is not taken for classes


def check_cells(setting: str, column: Column, family: str | None) -> None:
    """Report stray text before anything else is said about the column that it is in."""
    if column.is_missing().all():
        raise InputError(f"{column.file}: column {quote(column.name)} is empty. Check `{setting}`.")
    n_words, is_time = len(column.word_rows()), setting in ("start", "time")
    cells = column.cells() if n_words or is_time else []
    if is_time and (is_dates(cells) if n_words else _are_packed_dates(column.numbers)):
        message = (
            f"{column.file}: column {quote(column.name)} holds dates, such as {cells[0]}. "
            f"`{setting}` must be a length of follow-up, such as the days from entry to the event "
            "or last contact."
        )
        raise refusal("date_as_time", message, items=[column.name])
    if not n_words:
        check_finite(column)
        return
    many = len({cell.casefold() for cell in cells}) > 2
    looks_numeric = many and (n_words < len(cells) or is_decorated_numbers(cells))
    if is_time or family in ("gaussian", "poisson") or (looks_numeric and family != "multinomial"):
        advice = " For two classes, set `family: binomial`."
        if many:
            advice = " For several classes, set `family: multinomial`."
        raise not_numbers(column, advice if setting == "response" else "")


def _are_packed_dates(numbers: np.ndarray) -> bool:
    """Whether the numbers are dates written like 20140131."""
    known = numbers[np.isfinite(numbers)]
    year, month, day = known // 10_000, known // 100 % 100, known % 100
    fits = (year >= 1900) & (year <= 2100) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    return len(known) > 0 and is_whole(known) and bool(fits.mean() > 0.9)


def code_outcome(roles: Roles, settings: Settings, notes: list[Note]) -> Outcome:
    response = roles.outcome.get("response")
    if response is not None and "trials" in roles.design:
        return _proportion(response, roles, notes)
    family, reason, doubtful = _evident_family(response, settings)
    if response is None:
        outcome = code_survival(roles, settings, notes)
    elif (settings.family or family) == "binomial":
        outcome = _two_classes(response, settings.positive, roles.people, notes)
    elif (settings.family or family) == "multinomial":
        outcome = _several_classes(response, settings, roles.people, notes)
    else:
        outcome = _measurement(response, settings.family or family, notes)
    if settings.exposure is not None and outcome.family != "poisson":
        raise InputError("`exposure` is for counts, and the outcome is not a count. Remove it.")
    if settings.family is None:
        advice, mend = "Set `family` to choose.", {}
        if family == "gaussian" and is_whole(outcome.y) and outcome.y.min() >= 0:
            advice += " If they are counts, set `family: poisson`."
        if family == "gaussian" and are_class_codes(set(outcome.y.tolist()), len(outcome.y)):
            advice += " If they are the codes of classes, set `family: multinomial`."
            doubtful, mend = True, {"family": "multinomial"}
        message = f"The family is {family}, because {reason}. {advice}"
        notes.append(Note("family", message, (), doubtful, mend=mend))
    return outcome


def _evident_family(response: Column | None, settings: Settings) -> tuple[str, str, bool]:
    """The family that the outcome suggests, the reason in words, and whether it is in doubt."""
    if response is None:
        return "cox", "the outcome is a time with an event", False
    name, n_values = quote(response.name), len(np.unique(response.numbers))
    has_words = response.has_words() or response.position in response.table.levels
    if has_words:
        n_values = len(categorize(response, []).levels)
    elif settings.exposure is not None:
        return "poisson", "`exposure` is set", False
    family = evident_family(n_values, has_words) if settings.positive is None else "binomial"
    reason = {
        "binomial": "has two values",
        "multinomial": f"has {n_values:,} classes",
        "gaussian": f"holds {n_values:,} different numbers",
    }
    # A few numbers may be the codes of classes.
    return family, f"{name} {reason[family]}", family == "gaussian" and n_values <= 5


def _constant(column: Column, value: str) -> InputError:
    return InputError(
        f"{column.file}: the response {quote(column.name)} is {quote(value)} in every row that is "
        "used, so there is nothing to predict. Check `response`."
    )


def _measurement(column: Column, family: str, notes: list[Note]) -> Outcome:
    y = _numbers(column, family)
    if y.min() == y.max():
        raise _constant(column, format_number(y[0]))
    what = "counts" if family == "poisson" else "numbers"
    description = f"{column.name}: {what} from {y.min():.4g} to {y.max():.4g}"
    notes.append(Note("outcome", f"The response is {description}."))
    return Outcome(y, family, description)


def _numbers(column: Column, family: str | None) -> np.ndarray:
    y = column.numbers.copy()
    if family == "poisson":
        check_each(column, y < 0, "negative count", "Correct the file, or choose another `family`.")
        advice = "For rates, give the counts as `response`, and their denominators as `exposure`."
        check_each(column, y % 1 > 0, "fractional count", advice)
    return y


def _successes(column: Column, trials: Column) -> np.ndarray:
    check_numbers(column)
    return as_successes(column.numbers.copy(), trials.numbers, partial(check_each, column))


def _proportion(column: Column, roles: Roles, notes: list[Note]) -> Outcome:
    trials = roles.design["trials"]
    y = _successes(column, trials)
    if not np.ptp(y / trials.numbers):
        raise _constant(column, f"{y[0] / trials.numbers[0]:.4g} of the trials")
    totals = roles.people @ y, roles.people @ trials.numbers
    description = (
        f"{column.name}: {totals[0]:,.0f} successes in {totals[1]:,.0f} trials ({trials.name})"
    )
    is_share = not np.array_equal(y, column.numbers)
    meaning = "is the share of" if is_share else "counts the"
    notes.append(Note("outcome", f"The response {meaning} successes. In all, {description}."))
    if not is_share and _may_be_percentages(y, trials.numbers):
        message = (
            f"{quote(column.name)} was read as counts, but it stays below 100 and does not grow "
            f"with {quote(trials.name)}. If it is in per cent, divide it by 100."
        )
        notes.append(Note("possible_percentages", message, (column.name,), warning=True))
    return Outcome(y, "proportion", description)


def _may_be_percentages(y: np.ndarray, trials: np.ndarray) -> bool:
    """Whether y seems to be in per cent: y / trials falls with trials, and y hardly grows."""
    if y.max() > 100 or not (np.ptp(y) and np.ptp(trials)):
        return False
    growing, falling = np.corrcoef([np.log(trials), y, -y / trials])[0, 1:]
    return bool(falling > max(2 * growing, 3 / np.sqrt(y.size)))


def _several_classes(
    column: Column, settings: Settings, people: np.ndarray, notes: list[Note]
) -> Outcome:
    classes = categorize(column, notes, people=people)
    sizes = classes.sizes()
    start = f"{column.file}: the response {quote(column.name)}"
    if len(sizes) == 1:
        raise _constant(column, classes.levels[0])
    if len(sizes) == 2:
        message = f"{start} has two classes, {classes.tally()}. Set `family: binomial`."
        raise refusal("two_classes", message, {"family": "binomial"})
    if settings.offset is not None:
        raise InputError(f"{start} has {len(sizes):,} classes, for which `offset` has no meaning.")
    if lone := [level for level, size in sizes.items() if size == 1]:
        place = column.place(int(np.argmax(classes.codes == classes.levels.index(lone[0]))))
        mend = {"exclude_classes": lone} if len(lone) <= len(sizes) - 2 else {}
        message = (
            f"{start} has {len(sizes):,} classes, but only one sample of {quoted(lone)}, first in "
            f"{place}. Check `response` and the spelling, or merge classes in the file."
        )
        advice = f" To leave such samples out, set {spelt(mend)}." if mend else ""
        raise refusal("lone_class", message + advice, mend, lone, place)
    names = sorted(sizes) if column.has_words() else sorted(sizes, key=float)
    codes = {name: at for at, name in enumerate(names)}
    message = f"The classes of {quote(column.name)} are {classes.tally()}."
    notes.append(Note("outcome", message, names))
    _note_rare_class(classes, notes)
    description = f"{column.name}: {listing([f'{name} ({sizes[name]})' for name in names], 12)}"
    y = np.array([codes[level] for level in classes.levels], dtype=np.float64)[classes.codes]
    return Outcome(y, "multinomial", description, codes)


def _note_rare_class(classes: Categories, notes: list[Note]) -> None:
    sizes = classes.counts()
    if sizes.min() < FEW:
        message = (
            f"The class {quote(classes.levels[sizes.argmin()])} has only "
            f"{count(sizes.min(), 'sample')}, so the results will be unstable."
        )
        notes.append(Note("rare_class", message, warning=True))


def _two_classes(
    column: Column, positive: Name | None, people: np.ndarray, notes: list[Note]
) -> Outcome:
    classes = categorize(column, notes, people=people)
    levels, sizes = classes.levels, classes.counts()
    if len(levels) == 1:
        raise _constant(column, levels[0])
    if len(levels) > _MOST_CLASSES and not column.has_words():
        raise InputError(
            f"{column.file}: the response {quote(column.name)} holds {len(levels):,} different "
            "numbers, but a binomial model takes two classes. If it counts successes or is their "
            "share, set `trials` to the column of totals. Otherwise choose another `family`."
        )
    if len(levels) > 2:
        wanted = [] if positive is None else find_levels(column, levels, positive, "positive")
        rarest = [at for at in np.argsort(sizes, kind="stable").tolist() if at not in wanted]
        mend = {"exclude_classes": [levels[at] for at in rarest[: len(levels) - 2]]}
        place = column.place(int(np.argmax(classes.codes == rarest[0])))
        message = (
            f"{column.file}: the response {quote(column.name)} has {len(levels):,} classes, but a "
            f"binomial model takes two: {classes.tally()}. The rarest is first in {place}. To "
            f"compare two alone, set {spelt(mend)}; to fit them all, `family: multinomial`."
        )
        raise refusal("many_classes", message, mend, levels, place)
    if positive is not None:
        one = find_levels(column, levels, positive, "positive")[0]
    else:
        one = default_positive(levels)
    other = 1 - one
    description = (
        f"{column.name}: {levels[one]} ({sizes[one]}) against {levels[other]} ({sizes[other]})"
    )
    message = (
        f"The positive class of {quote(column.name)} is {quote(levels[one])} ({sizes[one]:,}), "
        f"against {quote(levels[other])} ({sizes[other]:,}). "
        f"Set `positive: {as_yaml(levels[other])}` to reverse them."
    )
    notes.append(Note("outcome", message, (levels[one], levels[other])))
    _note_rare_class(classes, notes)
    codes = {levels[one]: 1, levels[other]: 0}
    return Outcome((classes.codes == one).astype(np.float64), "binomial", description, codes)


def code_as_before(roles: Roles, codes: dict[str, int], settings: Settings) -> np.ndarray:
    """The outcome of new samples, given the training data's `codes`. It may well be constant."""
    columns = roles.outcome
    column = columns.get("event") or columns["response"]
    if "trials" in roles.design:
        return _successes(column, roles.design["trials"])
    if not codes:
        return _numbers(column, settings.family)
    found = match_levels(column, list(codes))
    ones = np.array(list(codes.values()), dtype=np.float64)[found.clip(0)]
    if settings.family == "multinomial":
        for row in np.flatnonzero(found < 0)[:1]:
            cell = column.strings()[row]
            raise InputError(
                f"{column.file}: {quote(cell)} in {column.place(row)} is a class that the training "
                f"data did not have; they had {quoted(codes)}. Correct or remove such rows."
            )
    elif settings.event_value is not None or settings.positive is not None or np.any(found < 0):
        ones = _code_anew(column, codes, settings)
    if "time" not in columns:
        return ones
    spells = follow_up(columns, ones)
    return (spells if settings.horizon is None else spells.censored_at(settings.horizon)).to_array()


def _code_anew(column: Column, codes: dict[str, int], settings: Settings) -> np.ndarray:
    """Code levels that differ from the training data's, if a setting or their words explain it."""
    status = categorize(column, [])
    setting = "positive" if settings.family == "binomial" else "event_value"
    if (value := getattr(settings, setting)) is not None and COMPETING not in codes.values():
        ones = find_levels(column, status.levels, value, setting)
    elif are_evident(column, status.levels) and meanings(list(codes)) == list(codes.values()):
        ones = [at for at, is_event in enumerate(meanings(status.levels)) if is_event]
    else:
        raise InputError(
            f"{column.file}: column {quote(column.name)} holds {status.tally()}, but the training "
            f"data had {quoted(codes)}. Use the same labels in both."
        )
    return np.isin(status.codes, ones).astype(np.float64)
