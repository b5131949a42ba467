"""The simulation study."""

from pseudofsr.store.schemas.types import BOOL, FLOAT, FLOATS, INT, INTS, TEXT

COLUMNS = {
    "trials": {
        "dataset": INT,
        "method": TEXT,
        "true": INTS,
        "false": INTS,
        "estimated_curve": FLOATS,
        "true_curve": FLOATS,
        "event_share": FLOAT,
        "intervals": INTS,
        "covering": INTS,
    },
    "study_summary": {
        "family": TEXT,
        "sweep": TEXT,
        "value": FLOAT,
        "method": TEXT,
        "target": FLOAT,
        "fsr": FLOAT,
        "fsr_se": FLOAT,
        "tsr": FLOAT,
        "tsr_se": FLOAT,
        "datasets": INT,
        "applicable": BOOL,
        "event_share": FLOAT,
        "coverage": FLOAT,
    },
    "study_curves": {
        "family": TEXT,
        "sweep": TEXT,
        "value": FLOAT,
        "method": TEXT,
        "step": INT,
        "estimated": FLOAT,
        "true": FLOAT,
        "difference_se": FLOAT,
        "datasets": INT,
    },
}
