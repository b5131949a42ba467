"""The settings of the screening methods, shared by the config and the Python interface."""

import difflib
from collections.abc import Mapping
from typing import Any

from pseudofsr.checks import check_choice, check_count, check_rate
from pseudofsr.errors import InputError

MAX_REPLICATES = 1_000_000
MAX_REPEATS = 10_000
MIN_TRIALS, MAX_TRIALS = 10, 100_000
# A calibration trial averages over at most this many screening draws and replicates.
TRIAL_REPEATS, TRIAL_REPLICATES = 5, 50

SCREENING_DEFAULTS: dict[str, dict[str, Any]] = {
    "cv": {"folds": 10, "rule": "1se", "repeats": 20},
    "permutation": {"permutations": 20, "threshold": 0.2, "repeats": 20},
    "posterior": {"repeats": 100},
    "fixed": {"variables": None},
}


def complete_screening(
    screening: Mapping[str, Any] | str | None, place: str = "screening"
) -> dict[str, Any]:
    """Check one screening's settings and fill in its defaults."""
    if screening is None or isinstance(screening, str):
        screening = {"method": screening or "cv"}
    if not isinstance(screening, Mapping):
        raise InputError(f"`{place}` must be a method's name or a mapping, not {screening!r}.")
    method = screening.get("method", "cv")
    check_choice(f"{place}.method", method, tuple(SCREENING_DEFAULTS))
    settings = {"method": method, **SCREENING_DEFAULTS[method]}
    for key in screening:
        if key not in settings:
            close = difflib.get_close_matches(str(key), list(settings), n=1)
            raise InputError(
                f"`{place}.{key}` is not a setting of the {method} method, which takes "
                f"{', '.join(SCREENING_DEFAULTS[method])}."
                + (f" Did you mean `{close[0]}`?" if close else "")
            )
    settings.update(screening)

    for key, lowest in (("folds", 2), ("permutations", 1), ("repeats", 1)):
        if key in settings:
            check_count(f"{place}.{key}", settings[key], lowest, MAX_REPEATS)
    if method == "cv":
        check_choice(f"{place}.rule", settings["rule"], ("1se", "min"))
    if method == "permutation":
        check_rate(f"{place}.threshold", settings["threshold"])
    if method == "fixed" and settings["variables"] is None:
        raise InputError(f"`{place}` is fixed, so it needs `variables`, a list of names.")
    return settings


def trial_settings(
    screening: Mapping[str, Any], replicates: int, permutation: str, rotation: str = "shuffle"
) -> dict[str, Any]:
    """The user's procedure as each calibration trial runs it."""
    # Further draws from one posterior cost nothing.
    most = TRIAL_REPLICATES if screening["method"] == "posterior" else TRIAL_REPEATS
    return {
        "screening": {**screening, "repeats": min(screening["repeats"], most)},
        "replicates": min(replicates, TRIAL_REPLICATES),
        "permutation": permutation,
        "rotation": rotation,
    }
