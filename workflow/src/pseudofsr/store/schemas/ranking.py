"""The posterior, and the findings that follow from it."""

from pseudofsr.store.schemas.types import BOOL, FLOAT, FLOATS, INT, INT_SETS, INTS, TEXT, TEXTS

COLUMNS = {
    "chains": {"draws": INT_SETS, "visited": INTS, "shares": FLOATS},
    "posterior": {
        "draws": INT_SETS,
        "probability": FLOATS,
        "error": FLOATS,
        "effort": INT,
        "notes": TEXTS,
    },
    "tallies": {
        "replicate": INT,
        "real": FLOATS,
        "false": FLOATS,
        "false_zeros": INT,
        "false_group_share": FLOATS,
    },
    "ranking": {
        "rank": INT,
        "variable": TEXT,
        "label": TEXT,
        "score": FLOAT,
        "fsr": FLOAT,
        "always": BOOL,
        "position": INT,
    },
    "group_lists": {"fsr": FLOAT, "positions": INT_SETS, "probabilities": FLOATS},
    "groups": {
        "target": FLOAT,
        "group": INT,
        "size": INT,
        "probability": FLOAT,
        "variable": TEXT,
        "label": TEXT,
        "score": FLOAT,
        "fsr": FLOAT,
    },
}
