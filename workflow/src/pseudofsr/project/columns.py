"""The config's lists of variables, held against the data that they name."""

from pseudofsr.data.dataset import Dataset
from pseudofsr.errors import InputError
from pseudofsr.wording import quoted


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


def transformed_covariates(dataset: Dataset, always: list[int]) -> list[str]:
    """Warn if, say, age was ranked among a patient's genes. It may be meant, so it is no error."""
    changed = {item for note in dataset.notes if note.kind == "transform" for item in note.items}
    names = [dataset.variables[at] for at in always if dataset.sources[at] in changed]
    if not names:
        return []
    return [
        f"`transform` also changed {quoted(names)} of `always`. "
        "To fit a column as it is, list it in `covariates` too."
    ]
