"""What an outcome's labels say: event or censored, diseased or healthy."""

import re

from pseudofsr.data import vocabulary
from pseudofsr.data.vocabulary import NO, YES

CODED = re.compile(r"([01]) ?[:=] ?(\D.*)")  # cBioPortal writes 1:DECEASED


def means_event(label: str) -> bool | None:
    """None where the label does not tell, as with "died of other causes"."""
    coded = CODED.fullmatch(label)
    text = coded[2] if coded else label
    if text.casefold() in YES | NO:
        return text.casefold() in YES
    if vocabulary.NO_EVENT.fullmatch(vocabulary.words(text)):
        return False
    if vocabulary.EVENT.fullmatch(vocabulary.words(text)):
        return True
    return None


def meanings(levels: list[str]) -> list[bool | None]:
    """For each label, whether it is the event. Digits as in 1:X decide if no word gainsays them."""
    worded = list(map(means_event, levels))
    digits: list[bool | None] = [m[1] == "1" for label in levels if (m := CODED.fullmatch(label))]
    if len(digits) < len(levels):
        return worded
    agree = all(word in (None, digit) for word, digit in zip(worded, digits, strict=True))
    return digits if agree else worded


def default_positive(levels: list[str]) -> int:
    """The second level, as in R, unless the words say otherwise: "case" sorts before "control"."""
    if levels[0] == "1" and levels[1] != "0":  # 1 and 2
        return 1
    # F may be female, so it is no reason to turn a factor's order round.
    second = 0 if levels[1].casefold() == "f" else _leaning(levels[1])
    return 0 if _leaning(levels[0]) > second else 1


def _leaning(label: str) -> int:
    """1 for a class that is usually the positive one, -1 for its opposite, and else 0."""
    if label.casefold() in vocabulary.POSITIVE | vocabulary.NEGATIVE:
        return 1 if label.casefold() in vocabulary.POSITIVE else -1
    if (is_event := means_event(label)) is not None:
        return 1 if is_event else -1
    if coded := CODED.fullmatch(label):
        return 1 if coded[1] == "1" else -1
    plain = vocabulary.words(label)
    if vocabulary.HEALTHY.search(plain) or vocabulary.NEGATION.search(plain):
        return -1
    return 1 if vocabulary.DISEASED.search(plain) else 0
