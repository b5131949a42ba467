"""Follow-up that is cut at a time."""

import numpy as np


def censored_at(y: np.ndarray, horizon: float) -> np.ndarray:
    """y has the columns time and event, perhaps after a start, which must be before the horizon."""
    cut = y.astype(np.float64)
    cut[y[:, -2] > horizon, -2:] = horizon, 0
    return cut
