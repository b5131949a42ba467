"""A dataset's matrix as it would be had some of its samples never been seen."""

import numpy as np
from numpy.typing import ArrayLike

from pseudofsr.data.clean.matrix import encode, learn_fills
from pseudofsr.data.clean.sparse import is_too_rare
from pseudofsr.data.clean.transform import apply_transforms
from pseudofsr.data.keys import parse_settings
from pseudofsr.data.recipe import Recipe


def fold_matrices(
    X: np.ndarray, recipe: Recipe, train: ArrayLike, test: ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    """The rows `train` and `test` of X, with whatever is learnt from samples learnt from `train`.

    The columns are X's. One that fails the filter among the training rows is zero in both.
    """
    train, test = np.asarray(train), np.asarray(test)
    if recipe.raw is None:
        return np.asfortranarray(X[train]), np.asfortranarray(X[test])
    settings, inputs = parse_settings(recipe.settings), recipe.inputs
    kinds = [each.kind for each in inputs]
    values = recipe.raw.copy(order="F")
    present = ~np.isnan(values) & ((values != 0) | (np.array(kinds) == "categorical"))
    too_rare = np.array([each.is_filterable for each in inputs])
    for name, columns in recipe.block_columns().items():
        own = settings.for_block(name)
        too_rare[columns] &= is_too_rare(present[train, columns], own.min_present)
        apply_transforms(values[:, columns], kinds[columns], own.transform, learn_from=train)
    values[:, too_rare] = 0
    fills = learn_fills(values[train], kinds).tolist()
    return encode(values[train], inputs, fills), encode(values[test], inputs, fills)
