"""The family that a response's values suggest, for files and for arrays alike."""

MOST_CODED_CLASSES = 10


def evident_family(n_values: int, has_words: bool) -> str:
    if has_words:
        return "multinomial" if n_values > 2 else "binomial"
    return "binomial" if n_values == 2 else "gaussian"


def are_class_codes(distinct: set[float], n_samples: int) -> bool:
    """Whether the values are 0, 1, 2, ... or 1, 2, 3, ..., which may be codes of classes."""
    codes = set(range(len(distinct))), set(range(1, len(distinct) + 1))
    return 2 < len(distinct) <= min(MOST_CODED_CLASSES, n_samples // 2) and distinct in codes
