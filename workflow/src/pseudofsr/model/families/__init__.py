"""The kinds of response, one class to a file. Importing them needs numpy alone."""

from typing import Any

from pseudofsr.checks import check_choice
from pseudofsr.errors import InputError
from pseudofsr.model.families.base import Response
from pseudofsr.model.families.binomial import Binomial
from pseudofsr.model.families.cox import Competing, Cox
from pseudofsr.model.families.gaussian import Gaussian
from pseudofsr.model.families.multinomial import Multinomial
from pseudofsr.model.families.poisson import Poisson
from pseudofsr.model.families.proportion import Proportion
from pseudofsr.model.rows import Rows

FAMILIES: dict[str, type[Response]] = {
    each.family: each
    for each in (Gaussian, Binomial, Cox, Poisson, Multinomial, Competing, Proportion)
}


def family_named(family: str, has_trials: bool = False) -> type[Response]:
    check_choice("family", family, tuple(FAMILIES))
    if has_trials and FAMILIES[family] not in (Binomial, Proportion):
        raise InputError(f'`trials` is for family="binomial", and this one is "{family}".')
    return Proportion if has_trials else FAMILIES[family]


def make_response(
    y: Any, family: str, ties: str = "breslow", rows: Rows | None = None, classes: Any = None
) -> Response:
    return family_named(family)(y, rows, ties, classes)
