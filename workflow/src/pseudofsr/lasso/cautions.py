"""What a user must know about the observed path before reading its labels."""

import numpy as np

from pseudofsr.model.model import Model

_SMALL_STRATA = 10  # samples on average; logistic coefficients grow by about one part in that many


def strata_cautions(model: Model) -> list[str]:
    if model.strata is None or model.strata_labels is None:
        return []
    family, loss, cautions = model.response.family, model.response.loss, []
    sizes = np.bincount(model.strata)
    idle = sizes == 1
    idle[np.setdiff1d(model.strata, model.strata[loss.rows])] = True
    if idle.any():
        lack = {"binomial": "only one class", "cox": "no events or only one sample"}
        names = [repr(model.strata_labels[code]) for code in np.flatnonzero(idle).tolist()]
        cautions.append(
            f"Strata with {lack.get(family, 'only one sample')} tell nothing about the variables, "
            f"and they hold {sizes[idle].sum():,} of the {model.design.n:,} samples: "
            f"{', '.join(names[:5])}{', ...' * (len(names) > 5)}."
        )
    if family == "binomial" and loss.rows.size < _SMALL_STRATA * loss.ends.size:
        cautions.append(
            f"The strata hold only {loss.rows.size / loss.ends.size:.1f} samples on average, and "
            "an intercept for each then inflates logistic coefficients. For matched sets, fit the "
            "conditional model: the Cox family with these strata, the same time for everyone, and "
            "the cases as events."
        )
    return cautions
