"""The columns of every kind of artifact. docs/outputs.md says what they mean."""

import pyarrow as pa

# Raise this when an older reader would misread a new file, and teach `tables.read` the old one.
FORMAT_VERSION = 1

_INT, _FLOAT, _TEXT, _BOOL = pa.int64(), pa.float64(), pa.string(), pa.bool_()
_INTS, _FLOATS, _TEXTS = pa.list_(_INT), pa.list_(_FLOAT), pa.list_(_TEXT)

_COLUMNS: dict[str, dict[str, pa.DataType]] = {
    # One row per variable, since Parquet copes badly with 100,000 columns.
    "data": {"variable": _TEXT, "source": _TEXT, "label": _TEXT, "values": _FLOATS},
    "samples": {"sample": _TEXT, "y": _FLOAT, "time": _FLOAT},
    "notes": {"kind": _TEXT, "message": _TEXT, "items": _TEXTS, "warning": _BOOL},
    "path": {
        "step": _INT,
        "lambda": _FLOAT,
        "variable": _TEXT,
        "coefficient": _FLOAT,
        "position": _INT,
    },
    "steps": {
        "step": _INT,
        "lambda": _FLOAT,
        "n_selected": _INT,
        "intercept": _FLOAT,
        "deviance_explained": _FLOAT,
    },
    "cv": {"step": _INT, "lambda": _FLOAT, "deviance": _FLOAT, "deviance_se": _FLOAT},
    "screened": {"draw": _INT, "step": _INT, "variables": _TEXTS, "positions": _INTS},
    "pseudo": {
        "replicate": _INT,
        "draw": _INT,
        "screened": _INTS,
        "permutation": _INTS,
        "frame_rows": _INT,
        "frame_columns": _INT,
        "frame": _FLOATS,
        "frame_crc": _INT,
    },
    "counts": {
        "replicate": _INT,
        "draw": _INT,
        "with_block": _BOOL,
        "real": _INTS,
        "pseudo": _INTS,
        "permuted": _INTS,
        "all_screened": _BOOL,
        "rigid": _BOOL,
    },
    "fsr": {"step": _INT, "lambda": _FLOAT, "n_selected": _INT, "fsr": _FLOAT, "fsr_se": _FLOAT},
    "draws": {"draw": _INT, "step": _INT, "fsr": _FLOAT},
    "selected": {
        "target": _FLOAT,
        "lambda": _FLOAT,
        "variable": _TEXT,
        "coefficient": _FLOAT,
        "label": _TEXT,
        "always": _BOOL,
    },
    "models": {
        "target": _FLOAT,
        "step": _INT,
        "lambda": _FLOAT,
        "n_selected": _INT,
        "fsr": _FLOAT,
        "fsr_se": _FLOAT,
        "expected_false": _FLOAT,
        "borderline": _BOOL,
        "replicates_needed": _INT,
        "summary": _TEXT,
    },
    "variables": {
        "variable": _TEXT,
        "label": _TEXT,
        "always": _BOOL,
        "sign": _INT,
        "entry_order": _INT,
        "entry_lambda": _FLOAT,
        "lowest_fsr": _FLOAT,
        "screened_share": _FLOAT,
    },
    "refits": {
        "target": _FLOAT,
        "variable": _TEXT,
        "label": _TEXT,
        "role": _TEXT,
        "lasso_coefficient": _FLOAT,
        "coefficient": _FLOAT,
        "ratio": _FLOAT,
        "ratio_per_sd": _FLOAT,
        "status": _TEXT,
    },
    "trials": {
        "dataset": _INT,
        "method": _TEXT,
        "true": _INTS,
        "false": _INTS,
        "estimated_curve": _FLOATS,
        "true_curve": _FLOATS,
        "event_share": _FLOAT,
    },
    "study_summary": {
        "family": _TEXT,
        "sweep": _TEXT,
        "value": _FLOAT,
        "method": _TEXT,
        "target": _FLOAT,
        "fsr": _FLOAT,
        "fsr_se": _FLOAT,
        "tsr": _FLOAT,
        "tsr_se": _FLOAT,
        "datasets": _INT,
        "applicable": _BOOL,
        "event_share": _FLOAT,
    },
    "study_curves": {
        "family": _TEXT,
        "sweep": _TEXT,
        "value": _FLOAT,
        "method": _TEXT,
        "step": _INT,
        "estimated": _FLOAT,
        "true": _FLOAT,
        "difference_se": _FLOAT,
        "datasets": _INT,
    },
}

SCHEMAS = {kind: pa.schema(list(columns.items())) for kind, columns in _COLUMNS.items()}
