"""Validation, and the tables beside a report."""

from pseudofsr.store.schemas.types import BOOL, FLOAT, FLOATS, INT, INTS, TEXT, TEXTS

COLUMNS = {
    "predictions": {
        "model": TEXT,
        "target": FLOAT,
        "fold": INT,
        "variables": TEXTS,
        "rows": INTS,
        "values": FLOATS,
        "cuts": FLOATS,
    },
    "validation": {
        "cohort": TEXT,
        "model": TEXT,
        "target": FLOAT,
        "metric": TEXT,
        "value": FLOAT,
        "se": FLOAT,
        "n_selected": FLOAT,
    },
    "frequency": {"model": TEXT, "target": FLOAT, "variable": TEXT, "share": FLOAT},
    "contents": {"screening": TEXT},
    "variables": {
        "variable": TEXT,
        "label": TEXT,
        "always": BOOL,
        "sign": INT,
        "entry_order": INT,
        "entry_lambda": FLOAT,
        "lowest_fsr": FLOAT,
        "lowest_fsr_calibrated": FLOAT,
        "screened_share": FLOAT,
    },
    "refits": {
        "target": FLOAT,
        "variable": TEXT,
        "label": TEXT,
        "role": TEXT,
        "lasso_coefficient": FLOAT,
        "coefficient": FLOAT,
        "ratio": FLOAT,
        "ratio_per_sd": FLOAT,
        "status": TEXT,
        "class": TEXT,
    },
}
