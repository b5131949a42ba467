"""The analysis in a manuscript's words, and the software that ran it."""

import platform
from importlib import metadata

from pseudofsr.calibration.result import ALLOWANCE
from pseudofsr.posterior.result import CHAINS
from pseudofsr.prediction.validation import CROSS_VALIDATION
from pseudofsr.report.analysis import Analysis
from pseudofsr.results.doubts import used_draws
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
_ROTATIONS = {
    "haar": "a uniformly random rotation",
    "shuffle": "the rotation nearest to a shuffle of like samples",
}
_LIKELIHOODS = {
    "gaussian": "normal or Student's t errors",
    "binomial": "Laplace's approximation to the logistic likelihood",
    "cox": "Laplace's approximation to the partial likelihood",
}
_MEASURES = {
    "gaussian": "R²",
    "binomial": "the area under the ROC curve and the Brier score",
    "cox": "Harrell's C-index",
}


def describe_screening(estimate: FSREstimate) -> str:
    """A phrase that follows "screened by"."""
    settings, draws = estimate.screening.settings, used_draws(estimate)
    if settings["method"] == "fixed":
        return f"a fixed list of {count(draws[0].size, 'variable')}"
    if settings["method"] == "posterior":
        return f"sampling from the posterior of a sparse model ({count(len(draws), 'draw')})"
    if settings["method"] == "cv":
        rule = "one-standard-error rule" if settings["rule"] == "1se" else "least deviance"
        return f"{settings['folds']}-fold cross-validation ({rule}, {count(len(draws), 'draw')})"
    return (
        f"comparison with row-permuted copies ({count(settings['permutations'], 'permutation')}, "
        f"threshold {settings['threshold']:g}, {count(len(draws), 'draw')})"
    )


def methods_paragraph(analysis: Analysis) -> str:
    sentences = [*_model(analysis), *_lasso(analysis), *_ranking(analysis), *_validation(analysis)]
    sentences += [
        _credit(analysis),
        f"The analysis used pseudofsr {analysis.version} with seed {analysis.seed}.",
    ]
    return " ".join(filter(None, sentences))


def _model(analysis: Analysis) -> list[str]:
    path, fitting = analysis.path, analysis.fitting
    mixing, forced = fitting["l1_ratio"], [path.name(position) for position in path.always]
    penalty = "the lasso" if mixing == 1 else f"the elastic net (L1 ratio {mixing:g})"
    ties = f" ({fitting['ties'].title()}'s method for ties)" if path.family == "cox" else ""
    sentences = [
        f"We fitted {MODEL_NAMES[path.family]}{ties} with {penalty} to "
        f"{len(analysis.data.y):,} samples and "
        f"{count(path.n_variables - len(forced), 'standardised candidate variable')}, at "
        f"{count(path.lambdas.size, 'value')} of the penalty.",
        f"Every model also included {listing(forced, 20)}, unpenalised." if forced else "",
    ]
    if path.strata:
        own = "baseline hazard" if path.family == "cox" else "unpenalised intercept"
        sentences.append(
            f"Each of {len(path.strata):,} strata had its own {own}, and samples were shuffled "
            "only within strata."
        )
    return sentences


def _lasso(analysis: Analysis) -> list[str]:
    curve, calibration = analysis.headline.curve, analysis.headline.calibration
    targets = ", ".join(f"{target:g}" for target in analysis.targets)
    return [
        "The false selection rate (FSR), the expected share of selected variables that are "
        "unimportant, was estimated at each penalty with pseudo-variables (Hu, Laber and "
        'Stefanski, "Variable selection using pseudo-variables").',
        f"Variables were first screened by {describe_screening(analysis.headline)}.",
        f"In each of {count(curve.replicates, 'replicate')}, the variables that screening left "
        "out were replaced by pseudo-variables with the same sample correlations, made by "
        f"{_ROTATIONS[curve.rotation]}{_PERMUTED_COPIES[curve.permutation]}.",
        _CALIBRATION.format(trials=calibration.trials) if calibration else "",
        f"For each target FSR ({targets}) we chose the smallest penalty whose "
        f"{'calibrated' if calibration else 'estimated'} FSR did not exceed the target.",
    ]


def _ranking(analysis: Analysis) -> list[str]:
    if analysis.ranking is None:
        return []
    return [
        "For the main result, variables were ranked by their posterior probability of inclusion "
        "in a sparse model, with Johnson and Rossell's moment prior on its coefficients and "
        f"{_LIKELIHOODS[analysis.path.family]}, sampled by {CHAINS} Markov chains.",
        "Correlated variables were joined into disjoint groups, of which one counts as false if "
        "none of its members is important.",
        "The FSR of the ranked lists and of the groups was estimated by repeating the ranking on "
        f"{count(analysis.ranking.replicates, 'set')} of pseudo-variables, each with a posterior "
        "draw as its screened set.",
    ]


def _validation(analysis: Analysis) -> list[str]:
    if not analysis.validations:
        return []
    places = [
        f"by {each.folds}-fold cross-validation, with imputation, screening and selection repeated "
        "inside each fold"
        if each.cohort == CROSS_VALIDATION
        else f"in an outside cohort of {count(len(each.y), 'sample')}, prepared as the training "
        "data were"
        for each in analysis.validations
    ]
    family = analysis.path.family
    refit = "by least squares" if family == "gaussian" else "with a weak ridge penalty"
    return [
        f"Selected models were refitted {refit}, and their prediction was measured as "
        f"{_MEASURES[family]} {', and '.join(places)}."
    ]


def _credit(analysis: Analysis) -> str:
    """Readers must be able to tell the published method from what was added to it."""
    headline = analysis.headline
    used = {
        "the shuffled rotation": headline.curve.rotation != "haar",
        "stratification": bool(analysis.path.strata),
        "posterior screening": headline.screening.settings["method"] == "posterior",
        "calibration": headline.calibration is not None,
        "the ranking with its groups": analysis.ranking is not None,
        "the validation": bool(analysis.validations),
    }
    *others, last = [name for name, is_used in used.items() if is_used] or [""]
    if not last:
        return ""
    added = f"{', '.join(others)} and {last} are additions" if others else f"{last} is an addition"
    return (
        "Hu, Laber and Stefanski's method labels the lasso path, with uniformly random rotations; "
        f"{added} of the software."
    )


def versions(analysis: Analysis) -> dict[str, str]:
    packages = ["snakemake", "numpy", "scipy", "numba", "pyarrow"]
    packages += ["lifelines"] if analysis.path.family == "cox" else []
    packages += (
        ["scikit-learn"] if analysis.path.family == "binomial" and analysis.validations else []
    )
    return {
        "pseudofsr": analysis.version,
        "Python": platform.python_version(),
        **{name: metadata.version(name) for name in packages},
    }
