"""From new samples' columns to the model's variables, compared with the training data."""

import numpy as np

from pseudofsr.data.clean import drift
from pseudofsr.data.clean.categories import match_levels
from pseudofsr.data.clean.matrix import encode, gather
from pseudofsr.data.clean.transform import WITHIN_SAMPLES, apply_transforms
from pseudofsr.data.clean.variables import note_imputed
from pseudofsr.data.keys import Settings
from pseudofsr.data.notes import note_about
from pseudofsr.data.recipe import Recipe
from pseudofsr.data.table import Column
from pseudofsr.notes import Note


def new_matrix(
    columns: dict[int, Column],
    variables: list[str],
    recipe: Recipe,
    settings: Settings,
    notes: list[Note],
    n_samples: int,
) -> np.ndarray:
    parts, names = [np.empty((n_samples, 0))], []
    for block, span in recipe.block_columns().items():
        if own := {at: columns[at] for at in sorted(columns) if span.start <= at < span.stop}:
            parts.append(_encoded(own, set(variables), recipe, settings.for_block(block), notes))
            names += [name for at in own for name in recipe.inputs[at].variables]
    place_of = {name: at for at, name in enumerate(names)}
    return np.hstack(parts)[:, [place_of[name] for name in variables]]


def _encoded(
    columns: dict[int, Column],
    variables: set[str],
    recipe: Recipe,
    settings: Settings,
    notes: list[Note],
) -> np.ndarray:
    """All the variables of one block's columns. Those among `variables` are held to the recipe."""
    inputs, found = [recipe.inputs[at] for at in columns], list(columns.values())
    file, n_samples = found[0].file, len(found[0].table)
    codes = {at: match_levels(found[at], i.levels) for at, i in enumerate(inputs) if i.levels}
    values = gather(found, codes)
    gaps = np.isnan(values).sum(axis=0).tolist()
    imputed = {each.name: n for each, n in zip(inputs, gaps, strict=True) if each.variables}
    notes += note_imputed(imputed, "the training column's")
    used = [at for at, each in enumerate(inputs) if variables.intersection(each.variables)]
    lead = f"In {file}, only their order tells these from other columns of the same name"
    advice = "Check that it is the training file's order."
    names = list(dict.fromkeys(inputs[at].name for at in used if inputs[at].occurrence))
    notes += note_about("namesakes", lead, names, advice, warning=True)
    if any(name.startswith("log") for name in settings.transform):
        notes += drift.note_transformed_twice(file, values, inputs)
    as_read = {at: values[:, at].copy() for at in used if not inputs[at].levels}

    # The training rows go below the new ones, for the transform that learns from samples.
    if recipe.raw is not None and "variable_normal_scores" in settings.transform:
        values = np.vstack([values, recipe.raw[:, list(columns)]])
    apply_transforms(
        values,
        [each.kind for each in inputs],
        settings.transform,
        file=file,
        place=lambda row, at: found[at].place(row),
        learn_from=slice(n_samples, None),
    )
    unlike = {}
    for at, new in as_read.items():
        name, known = inputs[at].name, inputs[at].quantiles
        # A transform within samples makes up for another depth or unit.
        if inputs[at].kind == "measured" and WITHIN_SAMPLES.intersection(settings.transform):
            name, new, known = (
                f"{name}, transformed",
                values[:n_samples, at],
                inputs[at].scaled_quantiles,
            )
        if drift.is_unlike(new, known, inputs[at].n_values, len(as_read)):
            unlike[name] = (new, known)
    notes += drift.note_unlike(file, unlike)
    return encode(values[:n_samples], inputs, [each.fill for each in inputs])
