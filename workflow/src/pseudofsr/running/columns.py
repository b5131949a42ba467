"""The config names a fixed screened set by variable, by source column or by position."""

from pseudofsr.data.dataset import Dataset
from pseudofsr.errors import InputError


def fixed_positions(dataset: Dataset, variables: list[int | str]) -> list[int]:
    numbers = [each for each in variables if isinstance(each, int)]
    for number in numbers:
        if str(number) in dataset.variables:
            raise InputError(
                f"`variables` holds {number}, which could be a position or the variable of that "
                f'name. Give variables by name, in quotes: "{number}".'
            )
    names = [each for each in variables if isinstance(each, str)]
    return sorted({*numbers, *dataset.positions(names, "variables")})
