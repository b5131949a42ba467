"""A warning where filling gaps with medians is likely to cause false findings."""

import math
from collections.abc import Iterator

import numpy as np

from pseudofsr.data.dataset import Dataset
from pseudofsr.data.reading import Reading
from pseudofsr.data.table import chunks_of
from pseudofsr.notes import Note
from pseudofsr.wording import listing, quote

MOST_TRIED = 100  # of the emptiest columns
FEWEST_GAPS = 0.03  # of the samples


def misleading_medians(reading: Reading, data: Dataset) -> Iterator[Note]:
    """Warn of columns with many gaps and a strong correlate, which may be selected instead.

    With a share f of gaps, a correlate's z-score gains about f r sqrt(n) for each unit of effect.
    """
    if data.filled is None:
        return
    policies = {block.name: block.settings.missing for block in reading.files.blocks}
    blocks = data.blocks or [""] * len(data.variables)
    is_median = [policies.get(block, reading.settings.missing) == "median" for block in blocks]
    shares, (n, p) = data.filled * is_median, data.X.shape
    emptiest = [at for at in np.argsort(-shares)[:MOST_TRIED].tolist() if shares[at] >= FEWEST_GAPS]
    if not emptiest:
        return
    found = {}
    spread = np.concatenate([data.X[:, run].std(axis=0) for run in chunks_of(p, n)])
    centred = data.X[:, emptiest] - data.X[:, emptiest].mean(axis=0)
    products = centred.T @ data.X / np.outer(spread[emptiest], spread) / math.sqrt(n)
    sources = np.unique(data.sources, return_inverse=True)[1]
    for at, scores in zip(emptiest, np.nan_to_num(np.abs(products)), strict=True):
        scores[sources == sources[at]] = 0
        if scores.max() > max(math.sqrt(2 * math.log(p)) + 1, 0.5 / shares[at]):
            found[data.sources[at]] = data.sources[scores.argmax()]
    if found:
        pairs = listing([f"{quote(name)} with {quote(other)}" for name, other in found.items()], 3)
        message = (
            f"Medians are likely to mislead here. Columns with many gaps go with others: {pairs}. "
            "If one of them matters, its effect shrinks, and the other may be selected in its "
            "place, far more often than the false selection rate says. Set `missing: impute`."
        )
        yield Note("misleading_medians", message, found, True, mend={"missing": "impute"})
