"""The observed path: path.parquet, with steps.parquet beside it, and cross-validation curves."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from pseudofsr.data.dataset import BY_ROW, Dataset
from pseudofsr.files import StrPath
from pseudofsr.lasso.result import CrossValidation, LassoPath
from pseudofsr.model.pooling import Pooling
from pseudofsr.store import tables
from pseudofsr.store.data import load_column, load_dataset

if TYPE_CHECKING:
    from pseudofsr.model.model import Model


def write_path(
    folder: StrPath, path: LassoPath, settings: dict[str, Any], pooling: Pooling | None = None
) -> None:
    positions = path.used[np.nonzero(path.values[1:])[-1]]
    by_stratum = path.stratum_intercepts  # stored as text, since JSON has no infinity
    tables.write(Path(folder, "path.parquet"), "path", {**path.to_columns(), "position": positions})
    tables.write(
        Path(folder, "steps.parquet"),
        "steps",
        {
            "step": np.arange(1, path.lambdas.size + 1),
            "lambda": path.lambdas,
            "n_selected": path.n_selected,
            "intercept" if path.intercept.ndim == 1 else "class_intercepts": list(path.intercept),
            "deviance_explained": path.explained[1:],
        },
        family=path.family,
        settings=settings,
        pooling=pooling_as_json(pooling),
        converged=path.converged,
        positive=path.positive,
        classes=None if path.classes is None else list(path.classes),
        cautions=list(path.cautions),
        always=path.always.tolist(),
        used=path.used.tolist(),
        scale=path.scale.tolist(),
        exhausted=path.exhausted,
        near_copies=[list(each) for each in path.near_copies],
        strata=None if path.strata is None else list(path.strata),
        stratum_intercepts=None if by_stratum is None else by_stratum.astype(str).tolist(),
        empty_model={
            "coefficients": path.values[0].tolist(),
            "intercept": path.intercepts[0].tolist(),
            "deviance_explained": path.explained[0],
        },
    )


def load_path(folder: StrPath) -> LassoPath:
    steps, about = tables.read(Path(folder, "steps.parquet"), "steps")
    entries, _ = tables.read(Path(folder, "path.parquet"), "path")
    used, empty = np.array(about["used"], np.int64), about["empty_model"]
    values = np.zeros((len(steps["step"]) + 1, *np.shape(empty["coefficients"])))
    values[0], classes = empty["coefficients"], about.get("classes")
    step, column = np.array(entries["step"], np.int64), np.searchsorted(used, entries["position"])
    if values.ndim == 2:
        values[step, column], intercepts = entries["coefficient"], steps["intercept"]
    else:
        of_class = np.array([about["classes"].index(name) for name in entries["class"]], np.int64)
        values[step, of_class, column] = entries["coefficient"]
        intercepts = steps["class_intercepts"]
    names, by_stratum = load_column(folder, "variable"), about.get("stratum_intercepts")
    return LassoPath(
        family=about["family"],
        lambdas=np.array(steps["lambda"]),
        n_variables=len(names),
        names=names,
        always=np.array(about["always"], np.int64),
        used=used,
        scale=np.array(about["scale"]),
        values=values,
        intercepts=np.array([empty["intercept"], *intercepts]),
        explained=np.array([empty["deviance_explained"], *steps["deviance_explained"]]),
        converged=about["converged"],
        positive=about.get("positive"),
        classes=classes,
        cautions=about["cautions"],
        exhausted=about.get("exhausted", False),
        near_copies=[tuple(each) for each in about.get("near_copies", ())],
        strata=about.get("strata"),
        stratum_intercepts=None if by_stratum is None else np.array(by_stratum, float),
    )


def load_model(folder: StrPath) -> "Model":
    """The very model that the stored path was fitted to."""
    about = tables.details(Path(folder, "steps.parquet"), "steps")
    l1_ratio, ties = about["settings"]["l1_ratio"], about["settings"]["ties"]
    return model_of(load_dataset(folder), about["always"], ties, l1_ratio, stored_pooling(about))


def model_of(
    data: Dataset,
    always: list[int],
    ties: str,
    l1_ratio: float = 1.0,
    pooling: Pooling | Literal["find"] | None = "find",
) -> "Model":
    from pseudofsr.model.model import Model

    return Model.from_arrays(
        data.X,
        data.y,
        data.family,
        always,
        l1_ratio,
        ties,
        data.variables,
        **{key: getattr(data, key) for key in BY_ROW},
        terms=data.terms,
        blocks=data.blocks,
        classes=data.classes,
        pooling=pooling,
    )


def pooling_as_json(pooling: Pooling | None) -> dict[str, Any] | None:
    return pooling and {"sample": pooling.sample.tolist(), "kind": pooling.kind}


def stored_pooling(details: dict[str, Any]) -> Pooling | None:
    """The pooling in a path's or a ranking's metadata. Before format 4 there was none."""
    stored = details.get("pooling")
    return stored and Pooling(np.array(stored["sample"], np.int64), stored["kind"])


def write_cv(file: StrPath, lambdas: np.ndarray, cv: CrossValidation | None) -> None:
    """Write a cross-validation curve. Without one, the table has no rows."""
    cv = cv or CrossValidation(np.empty(0), np.empty(0))
    steps = np.arange(1, cv.deviance.size + 1)
    columns = {"lambda": lambdas[steps - 1], "deviance": cv.deviance, "deviance_se": cv.se}
    tables.write(file, "cv", {"step": steps, **columns})


def load_cv(file: StrPath) -> CrossValidation | None:
    columns, _ = tables.read(file, "cv")
    if not columns["step"]:
        return None
    return CrossValidation(np.array(columns["deviance"]), np.array(columns["deviance_se"]))
