"""The analysis in a manuscript's words, and the software that ran it."""

import platform
from importlib import metadata

from pseudofsr.calibration.result import ALLOWANCE
from pseudofsr.report.analysis import Analysis, used_draws
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.wording import count, listing

MODEL_NAMES = {
    "gaussian": "linear regression",
    "binomial": "logistic regression",
    "cox": "Cox regression",
}
_PERMUTED_COPIES = {
    "add": ", and a row-permuted copy of the screened variables was added",
    "none": "",
    "max": ", and the larger of the estimates with and without a row-permuted copy of the "
    "screened variables was used",
}
_CALIBRATION = (
    "The estimates were calibrated by repeating the procedure on {trials} outcomes simulated from "
    "known signals in the observed design and chosen to resemble the observed outcome; an estimate "
    f"more than {ALLOWANCE:g} below the realised FSR was replaced by it."
)


def describe_screening(estimate: FSREstimate) -> str:
    """A phrase that follows "screened by"."""
    settings, draws = estimate.screening.settings, used_draws(estimate)
    if settings["method"] == "fixed":
        return f"a fixed list of {count(draws[0].size, 'variable')}"
    if settings["method"] == "cv":
        rule = "one-standard-error rule" if settings["rule"] == "1se" else "least deviance"
        return f"{settings['folds']}-fold cross-validation ({rule}, {count(len(draws), 'draw')})"
    return (
        f"comparison with row-permuted copies ({count(settings['permutations'], 'permutation')}, "
        f"threshold {settings['threshold']:g}, {count(len(draws), 'draw')})"
    )


def methods_paragraph(analysis: Analysis) -> str:
    path, fitting, curve = analysis.path, analysis.fitting, analysis.headline.curve
    mixing, calibration = fitting["l1_ratio"], analysis.headline.calibration
    penalty = "the lasso" if mixing == 1 else f"the elastic net (L1 ratio {mixing:g})"
    ties = f" ({fitting['ties'].title()}'s method for ties)" if path.family == "cox" else ""
    forced = [path.name(position) for position in path.always]
    targets = ", ".join(f"{target:g}" for target in analysis.targets)
    sentences = [
        f"We fitted {MODEL_NAMES[path.family]}{ties} with {penalty} to "
        f"{len(analysis.data.y):,} samples and "
        f"{count(path.n_variables - len(forced), 'standardised candidate variable')}, at "
        f"{count(path.lambdas.size, 'value')} of the penalty.",
        f"Every model also included {listing(forced, 20)}, unpenalised." if forced else "",
        "The false selection rate (FSR), the expected share of selected variables that are "
        "unimportant, was estimated at each penalty with pseudo-variables (Hu, Laber and "
        'Stefanski, "Variable selection using pseudo-variables").',
        f"Variables were first screened by {describe_screening(analysis.headline)}.",
        f"In each of {count(curve.replicates, 'replicate')}, the variables that screening left "
        "out were replaced by pseudo-variables with the same sample correlations"
        f"{_PERMUTED_COPIES[curve.permutation]}.",
        _CALIBRATION.format(trials=calibration.trials) if calibration else "",
        f"For each target FSR ({targets}) we chose the smallest penalty whose "
        f"{'calibrated' if calibration else 'estimated'} FSR did not exceed the target.",
        f"The analysis used pseudofsr {analysis.version} with seed {analysis.seed}.",
    ]
    return " ".join(filter(None, sentences))


def versions(analysis: Analysis) -> dict[str, str]:
    packages = ["snakemake", "numpy", "scipy", "numba", "pyarrow"]
    packages += ["lifelines"] if analysis.path.family == "cox" else []
    return {
        "pseudofsr": analysis.version,
        "Python": platform.python_version(),
        **{name: metadata.version(name) for name in packages},
    }
