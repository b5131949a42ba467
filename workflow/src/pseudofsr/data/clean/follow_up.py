"""The GDC keeps one survival time in two columns: days to death, and days to last follow-up."""

import numpy as np

from pseudofsr.data import vocabulary
from pseudofsr.data.clean.outcome_words import means_event
from pseudofsr.data.clean.roles import Roles
from pseudofsr.data.notes import as_yaml
from pseudofsr.data.table import Column
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote


def complete_follow_up(roles: Roles, notes: list[Note]) -> None:
    """With one of them alone, dropping missing times would drop the living, or the dead."""
    time, event = roles.outcome.get("time"), roles.outcome.get("event")
    if time is None or event is None or event.table is not time.table:
        return
    if "vital status" not in vocabulary.words(event.name):
        return
    table, patterns = time.table, (vocabulary.DEATH_TIME, vocabulary.LAST_CONTACT_TIME)
    for own, other, is_for_deaths in ((*patterns, False), (*patterns[::-1], True)):
        found = [at for at, n in enumerate(table.names) if other.fullmatch(vocabulary.words(n))]
        if not own.fullmatch(vocabulary.words(time.name)) or len(found) != 1:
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
