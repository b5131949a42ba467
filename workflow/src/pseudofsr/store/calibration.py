"""The planted signals of a dataset, and each screening's trials and calibration."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from pseudofsr.calibration.result import Calibration, Outcome, Planting
from pseudofsr.files import StrPath
from pseudofsr.store import tables


def write_plantings(file: StrPath, plantings: Sequence[Planting], seed: int) -> None:
    rows = [{"trial": trial, **asdict(each)} for trial, each in enumerate(plantings)]
    tables.write_rows(file, "planted", rows, seed=seed)


def load_plantings(file: StrPath) -> list[Planting]:
    return [
        Planting(row["number"], np.array(row["positions"]), np.array(row["coefficients"]))
        for row in tables.read_rows(file, "planted")
    ]


def write_outcomes(file: StrPath, outcomes: Iterable[Outcome]) -> None:
    tables.write_records(file, "outcomes", outcomes)


def load_outcomes(file: StrPath) -> list[Outcome]:
    return tables.read_records(file, "outcomes", Outcome)


def write_calibration(folder: StrPath, calibration: Calibration | None) -> None:
    """Write calibration.parquet, which has no rows if there is no calibration."""
    file = Path(folder, "calibration.parquet")
    if calibration is None:
        tables.write_rows(file, "calibration", [])
    else:
        details = {"trials": calibration.trials, "signals": calibration.signals}
        tables.write(file, "calibration", asdict(calibration), **details)


def load_calibration(folder: StrPath) -> Calibration | None:
    columns, about = tables.read(Path(folder, "calibration.parquet"), "calibration")
    if not columns["nominal"]:
        return None
    arrays = {name: np.array(values) for name, values in columns.items()}
    return Calibration(**arrays, trials=about["trials"], signals=tuple(about["signals"]))
