"""Find columns that the user made by multiplying a two-valued column by another column.

However its factors were coded or centred, a product is a linear function of the other factor in
each of the two arms. So in one arm the two are equal but for unit, origin and sign.
"""

from collections.abc import Iterator

import numpy as np

from pseudofsr.model.chunks import in_chunks
from pseudofsr.model.model import Model
from pseudofsr.model.shapes import FEWEST_VALUES
from pseudofsr.notes import Note
from pseudofsr.wording import quote, quoted

_MOST_PAIRS = 20_000  # of columns to try; the most balanced two-valued columns come first
_FEWEST = 10  # samples in an arm, and those among them that differ from its commonest value
_MOST_WITH_CODES = 200  # in tables with more columns, products with few-valued codes are ignored
_ROUNDING = 1e-5  # the share of a product's variance that a file's few digits may lose
_CLEAR = 0.01  # the share of a product's variance that a sum of its factors must leave


def users_products(model: Model) -> list[Note]:
    """Warn of the two-valued column with the most products. Two forced factors do not count."""
    columns, forced = model.design.columns, model.columns.forced
    found = {
        arm: sorted({at for other, at in _pairs(columns, arm) if not forced[[arm, other]].all()})
        for arm in _two_valued(columns)[: max(_MOST_PAIRS // len(columns), 1)]
    }
    if not any(found.values()):
        return []
    arm = max(found, key=lambda each: (len(found[each]), each == model.columns.treatment))
    names, name = list(map(model.name, found[arm])), quote(model.name(arm))
    are = "are products" if names[1:] else "is a product"
    message = (
        f"{quoted(names)} {are} of {name} and another column. A product can stand in for its "
        "factors, and so be found where no effect is modified. To learn what changes the effect of "
        f"{name}, leave the products out and name its column as `treatment`."
    )
    return [Note("own_products", message, names, warning=True)]


def _two_valued(columns: np.ndarray) -> list[int]:
    """The columns with two values and enough samples of each, the most balanced first."""
    smaller_arm = np.zeros(len(columns))
    for which in in_chunks(*columns.shape):
        chunk = columns[which]
        low, high = ((chunk == end[:, None]).sum(axis=1) for end in (chunk.min(1), chunk.max(1)))
        smaller_arm[which] = np.minimum(low, high) * (low + high == chunk.shape[1])
    return np.argsort(-smaller_arm, kind="stable")[: np.sum(smaller_arm >= _FEWEST)].tolist()


def _pairs(columns: np.ndarray, arm: int) -> Iterator[tuple[int, int]]:
    """The positions of the other factor and of the product, for each product of column `arm`."""
    is_high = columns[arm] > 0
    for rows, others in (is_high, ~is_high), (~is_high, is_high):
        for pair in _alike_in(columns, rows):
            # A plain product is constant in the other arm. Otherwise the later column is taken.
            other, product = sorted(pair, key=lambda at: (not np.ptp(columns[at, others]), at))
            is_telling = _is_telling(columns[other, rows], len(columns))
            if is_telling and _is_product(columns[arm], columns[other], columns[product]):
                yield other, product


def _alike_in(columns: np.ndarray, rows: np.ndarray) -> set[tuple[int, int]]:
    """Pairs of columns that may be equal in these rows, but for unit, origin and sign.

    Such columns have correlations of equal size with any vector, so a few vectors are tried.
    """
    from scipy.spatial import KDTree

    probes = np.sin(np.arange(1.0, 4 * rows.sum() + 1) ** 2).reshape(-1, 4)
    marks, varying = np.zeros((len(columns), 4)), np.zeros(len(columns), bool)
    for which in in_chunks(*columns.shape):
        chunk = columns[which][:, rows]
        varying[which], chunk = np.ptp(chunk, axis=1) > 0, chunk - chunk.mean(axis=1, keepdims=True)
        marks[which] = np.abs(chunk @ probes) / (np.linalg.norm(chunk, axis=1)[:, None] + 1e-300)
    positions = np.flatnonzero(varying)
    if positions.size < 2:
        return set()
    distances, nearest = KDTree(marks[varying]).query(marks[varying], 2)
    close = np.sort(positions[nearest[distances[:, 1] < 3 * np.sqrt(_ROUNDING)]])
    return set(map(tuple, close.tolist()))


def _is_telling(values: np.ndarray, p: int) -> bool:
    """Whether a match of these values is telling. Rare mutations and genotypes match by chance."""
    _, counts = np.unique(values, return_counts=True)
    is_code = counts.size < FEWEST_VALUES
    return counts.sum() - counts.max() >= _FEWEST and not (is_code and p > _MOST_WITH_CODES)


def _is_product(arm: np.ndarray, other: np.ndarray, product: np.ndarray) -> bool:
    terms = np.column_stack([np.ones(arm.size), arm, other, arm * other])
    without, with_it = (
        np.mean((product - X @ np.linalg.lstsq(X, product)[0]) ** 2) for X in (terms[:, :3], terms)
    )
    return bool(with_it < _ROUNDING and without > _CLEAR)
