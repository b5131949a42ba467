"""The tables in one screening's folder, from the screened sets to the selected models."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from pseudofsr.errors import ArtifactError
from pseudofsr.files import StrPath
from pseudofsr.fsr.counts import Counts
from pseudofsr.fsr.curve import Curve
from pseudofsr.fsr.screening_result import Draw, Screening
from pseudofsr.lasso.result import LassoPath
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.store import tables
from pseudofsr.store.calibration import load_calibration, write_calibration
from pseudofsr.store.path import load_cv, write_cv


def write_draws(file: StrPath, draws: Iterable[Draw]) -> None:
    tables.write_records(file, "screened_batch", draws)


def load_draws(file: StrPath) -> list[Draw]:
    return tables.read_records(file, "screened_batch", Draw)


def write_screening(folder: StrPath, screening: Screening, path: LassoPath, seed: int) -> None:
    rows = [
        {"draw": draw, "step": step, "variables": list(map(path.name, kept)), "positions": kept}
        for draw, (step, kept) in enumerate(zip(screening.steps, screening.draws, strict=True))
    ]
    details = {"settings": screening.settings, "notes": screening.notes, "seed": seed}
    tables.write_rows(Path(folder, "screened.parquet"), "screened", rows, **details)
    write_cv(Path(folder, "cv.parquet"), path.lambdas, screening.cv)


def load_screening(folder: StrPath) -> Screening:
    columns, about = tables.read(Path(folder, "screened.parquet"), "screened")
    draws = [np.array(positions, np.int64) for positions in columns["positions"]]
    cv = load_cv(Path(folder, "cv.parquet"))
    return Screening(about["settings"], draws, columns["step"], cv, about["notes"])


def write_counts(file: StrPath, counts: Iterable[Counts]) -> None:
    ordered = sorted(counts, key=lambda each: (each.replicate, each.with_block))
    tables.write_records(file, "counts", ordered)


def load_counts(file: StrPath) -> list[Counts]:
    return tables.read_records(file, "counts", Counts)


def write_curve(folder: StrPath, estimate: FSREstimate, replicates_per_job: int) -> None:
    curve, absent = estimate.curve, [None] * estimate.lambdas.size
    write_calibration(folder, estimate.calibration)
    tables.write(
        Path(folder, "fsr.parquet"),
        "fsr",
        {"fsr_calibrated": absent, "fsr_calibrated_se": absent, **estimate.to_columns()},
        replicates=curve.replicates,
        replicates_per_job=replicates_per_job,
        permutation=curve.permutation,
        rotation=curve.rotation,
        notes=curve.notes,
        path_fingerprint=estimate.path.fingerprint,
    )
    draw, index = np.indices(curve.by_draw.shape).reshape(2, -1)
    by_draw = {"draw": draw, "step": index + 1, "fsr": curve.by_draw.ravel()}
    tables.write(Path(folder, "draws.parquet"), "draws", by_draw)


def load_labels(folder: StrPath, path: LassoPath) -> FSREstimate:
    """The estimate in a screening's folder, for its dataset's path."""
    if tables.details(Path(folder, "fsr.parquet"), "fsr")["path_fingerprint"] != path.fingerprint:
        raise ArtifactError(
            f"{folder} is left over from other data or settings, and does not belong to the "
            "dataset's present path. Run this screening again, or delete the folder."
        )
    return FSREstimate(path, load_screening(folder), _load_curve(folder), load_calibration(folder))


def _load_curve(folder: StrPath) -> Curve:
    columns, about = tables.read(Path(folder, "fsr.parquet"), "fsr")
    by_draw, _ = tables.read(Path(folder, "draws.parquet"), "draws")
    return Curve(
        fsr=np.array(columns["fsr"]),
        fsr_se=np.array(columns["fsr_se"]),
        by_draw=np.reshape(by_draw["fsr"], (-1, len(columns["fsr"]))),
        replicates=about["replicates"],
        permutation=about["permutation"],
        notes=about["notes"],
        rotation=about.get("rotation", "haar"),  # format 1 knew no other
    )


def write_selection(
    folder: StrPath, estimate: FSREstimate, targets: Sequence[float], titles: Sequence[str]
) -> None:
    path, choices = estimate.path, [estimate.choose(target) for target in targets]
    selected = [
        {
            "target": choice.target,
            "lambda": choice.lambda_,
            "variable": path.name(position),
            "coefficient": coefficient,
            "label": titles[position],
            "always": bool(position in path.always),
            "fsr": choice.fsr,
            "fsr_calibrated": choice.fsr_calibrated,
            "class": name,
        }
        for choice in choices
        for position in choice.coefficients
        for name, coefficient in path.by_class(choice.step, position).items()
    ]
    tables.write_with_csv(Path(folder, "selected.parquet"), "selected", selected)
    models: list[dict[str, Any]] = [
        {
            **asdict(choice),
            "lambda": choice.lambda_,
            "uncorrected_step": papers.step,
            "uncorrected_n_selected": papers.n_selected,
            "expected_false": choice.expected_false,
            "summary": estimate.describe(choice.target),
        }
        for choice in choices
        for papers in [estimate.choose(choice.target, uncorrected=True)]
    ]
    notes = estimate.notes_at(targets)
    tables.write_rows(Path(folder, "models.parquet"), "models", models, notes=notes)
