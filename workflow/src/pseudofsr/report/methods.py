"""The analysis in a manuscript's words, and the software that ran it."""

import platform
from importlib import metadata

from pseudofsr.calibration.result import ALLOWANCE
from pseudofsr.data.follow_up import has_starts
from pseudofsr.fsr.clusters import LEAST_MEAN_CORRELATION, LEAST_ODDS_RATIO, LEAST_PROBABILITIES
from pseudofsr.fsr.groups import LEAST_PROBABILITY
from pseudofsr.model.families import Response
from pseudofsr.prediction.validation import CROSS_VALIDATION
from pseudofsr.report.analysis_data import AnalysisData
from pseudofsr.report.answer import Answer
from pseudofsr.report.findings import PER_SD, PER_SD_OF_MEAN
from pseudofsr.report.numbers import small
from pseudofsr.report.preparation import fillings, has_gaps, preparation
from pseudofsr.report.scores import MEASURES, measured_calibration
from pseudofsr.results.doubts import used_draws
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.results.ranking import Ranking
from pseudofsr.wording import count, joined, listing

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
_UNSETTLED = (
    "The chains had not settled, so no FSR was taken to be below the findings' mean posterior "
    "probability of being false."
)
_BALANCED = (
    "For these models the weights of each class were scaled to a mean of 1, which changes only the "
    "intercept."
)
_AGAINST_THE_REST = (
    "The effect for a class against the rest is its coefficient less the mean of the others'."
)
_PER_SD = "An effect per standard deviation (SD) uses the SD over all samples, after any transform."
_SUMMED = "A group's effect is the sum of its members' effects per SD, signed to agree."
_CLUSTERS = (
    "A cluster was grown from probable variables by their correlations. It needed a mean "
    f"correlation of {LEAST_MEAN_CORRELATION:g} in size, a probability of "
    f"{min(LEAST_PROBABILITIES):g} that at least one member is important, and odds of "
    f"{LEAST_ODDS_RATIO} times those of as many arbitrary variables."
)
_OF_A_MEAN = (
    "A cluster's effect is that of the mean of its standardised members, signed to agree. It was "
    "fitted afterwards, and its interval does not allow for the choice of the cluster."
)
_CURVES = (
    "A numeric variable could enter as a straight line, as its normal scores, or as a natural "
    "cubic spline with four knots, and these shared its prior probability."
)
_QUARTILES = "The effect of a curve is that between its variable's lower and upper quartiles."
_TIES = {
    "breslow": "Breslow's method for ties",
    "efron": "Efron's method for ties",
    "grouped": "with times grouped into periods, after Prentice and Gloeckler, 1978",
}
_COMPETING = (
    "The hazard of the competing events, taken together, was analysed in the same way with an FSR "
    "of its own, and the two hazards gave the predicted cumulative incidence."
)
_MODIFIERS = (
    "Modifiers of the treatment's effect were sought in a second model, which also offered the "
    "product of each centred variable with the centred treatment, and they have an FSR of their "
    "own. A subgroup's effect is the mean over its patients, and its interval comes from all "
    "draws, with or without the modifier."
)
_ROTATIONS = {
    "haar": "a uniformly random rotation",
    "shuffle": "the rotation nearest to a shuffle of like samples",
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


def methods_parts(analysis: AnalysisData, answer: Answer) -> tuple[str, str, str]:
    """The methods paragraph in three parts. The middle one chooses the lasso's model."""
    before = [*_model(analysis), *_findings(analysis, answer), *_lasso(analysis)]
    kind = "calibrated" if analysis.lasso.calibration else "estimated"
    choice = f"We chose the smallest penalty whose {kind} FSR did not exceed {answer.target:g}."
    after = [
        *_validation(analysis),
        _credit(analysis),
        f"The analysis used pseudofsr {analysis.version} with seed {analysis.seed}.",
    ]
    return " ".join(filter(None, before)), choice, " ".join(filter(None, after))


def _model(analysis: AnalysisData) -> list[str]:
    data, path, family = analysis.data, analysis.path, analysis.family
    forced = analysis.term_names(path.always.tolist())
    ties = f" ({_TIES[analysis.fitting['ties']]})" if family.has_times else ""
    candidates = count(path.n_variables - path.always.size, "standardised candidate variable")
    baseline = "baseline hazard" if family.has_times else "baseline"
    samples = count(data.n_people, "sample")
    is_averaged = analysis.pooling is None and len(analysis.training.y) < len(data.y)
    optional = {
        f"Every model also included {', '.join(forced)}, unpenalised.": bool(forced),
        "Each row was at risk only between its start and its stop time.": has_starts(data.y),
        f"Each of {len(path.strata or ()):,} strata had its own {baseline}, and samples were "
        "shuffled only within strata.": bool(path.strata),
        f"The samples came from {count(len(set(data.subject or ())), 'subject')}, whose repeated "
        "samples were treated as dependent and were kept together in every "
        "fold.": data.subject is not None and not is_averaged,
        "Samples that shared a patient and an outcome were averaged as technical replicates, which "
        f"left {len(analysis.training.y):,}.": bool(
            analysis.pooling and analysis.pooling.kind == "replicates"
        ),
        "The outcome never varied within a subject, so each subject's samples were averaged, which "
        f"left {len(analysis.training.y):,}.": is_averaged,
        "Samples were weighted, with weights taken as sampling weights and not as "
        "frequencies.": data.weights is not None,
        f"They came as {count(len(data.y), 'row')} with frequencies.": data.frequency is not None,
        "Every model included a known offset.": data.offset is not None,
    }
    return [
        f"We fitted {family.model_name}{ties} to {samples} and {candidates}.",
        *preparation(analysis),
        *(sentence for sentence, applies in optional.items() if applies),
        "The false selection rate (FSR) is the expected share of selections that are unimportant.",
    ]


def _findings(analysis: AnalysisData, answer: Answer) -> list[str]:
    if (ranking := analysis.ranking) is None:
        return []
    blocks = list(dict.fromkeys(analysis.data.blocks or ()))
    effects = [effect for each in answer.findings for effect in each.effects]
    units = {each.unit for each in effects}
    return [
        "Sparse models were sampled from their posterior by Markov chain Monte Carlo, with "
        "Johnson and Rossell's moment prior on the coefficients (largest Monte Carlo standard "
        f"error of a probability, {small(ranking.error or 0)}).",
        analysis.family.dispersed_noise,
        _subjects(analysis.training.response, ranking),
        _BALANCED if ranking.balanced else "",
        "" if ranking.settled else _UNSETTLED,
        f"Each block of variables ({', '.join(blocks)}) had its own prior share of true variables."
        if blocks
        else "",
        _CURVES if ranking.has_curves else "",
        "A finding is a variable, a factor, or a group of correlated variables of which at least "
        f"one is important, with a posterior probability above {LEAST_PROBABILITY:g}.",
        _CLUSTERS if any(each.is_cluster for each in answer.findings) else "",
        "The FSR of each list of findings was estimated by repeating the analysis on "
        f"{count(ranking.replicates, 'set')} of pseudo-variables, which are known to be "
        "unimportant, and we report the most informative list whose estimate did not exceed "
        f"{answer.target:g}.",
        "The expected number of false findings is the sum of their posterior probabilities of "
        "being false.",
        f"Each {analysis.family.effect_name} and its 95% interval come from the posterior draws, "
        "in which an absent variable has no effect, and so allow for selection.",
        _AGAINST_THE_REST if analysis.training.response.n_outputs > 1 else "",
        _PER_SD if any(unit.startswith(PER_SD) for unit in units) else "",
        _SUMMED if any(e.position is None and e.unit != PER_SD_OF_MEAN for e in effects) else "",
        _OF_A_MEAN if PER_SD_OF_MEAN in units else "",
        _QUARTILES if any(each.curve for each in answer.findings) else "",
        _forced(analysis, ranking),
        _hazards(analysis, ranking),
        _MODIFIERS if ranking.modifying else "",
        _COMPETING if ranking.competing else "",
        answer.separation,
    ]


def _hazards(analysis: AnalysisData, ranking: Ranking) -> str:
    if not ranking.hazards:
        return ""
    test = "the trend of the Schoenfeld residuals in the rank of time"
    if analysis.fitting["ties"] == "grouped":
        test = "comparing the hazard ratios before and after the median event time"
    return (
        f"Proportional hazards were tested for {count(ranking.hazards.tested, 'variable')} by "
        f"{test}, at a Bonferroni-corrected level of 0.05."
    )


def _forced(analysis: AnalysisData, ranking: Ranking) -> str:
    if not ranking.forced_effects or not ranking.forced_effects.rows:
        return ""
    names = analysis.term_names(ranking.forced_effects.confounders)
    held = f"which added {listing(names, 10)} to every model" if names else "which found none"
    return (
        "The effects of the forced variables were estimated by double selection (Belloni, "
        f"Chernozhukov and Hansen, 2014), with a forward search for their predictors, {held}."
    )


def _subjects(response: Response, ranking: Ranking) -> str:
    if ranking.within_pairs:
        return (
            "The likelihood was conditional on each subject's number of cases, so subjects with "
            "only one class added nothing."
        )
    if response.rows.subject is None or response.is_one_course:
        return ""
    return "Each subject had a random intercept."


def _lasso(analysis: AnalysisData) -> list[str]:
    curve, calibration = analysis.lasso.curve, analysis.lasso.calibration
    mixing = analysis.fitting["l1_ratio"]
    penalty = "the lasso" if mixing == 1 else f"the elastic net (L1 ratio {mixing:g})"
    return [
        f"We {'also ' if analysis.ranking else ''}fitted {penalty} at "
        f"{count(analysis.path.lambdas.size, 'value')} of the penalty, and estimated the FSR at "
        'each with pseudo-variables (Hu, Laber and Stefanski, "Variable selection using '
        'pseudo-variables", arXiv:1804.01201).',
        f"Variables were first screened by {describe_screening(analysis.lasso)}.",
        f"In each of {count(curve.replicates, 'replicate')}, the variables that screening left "
        "out were replaced by pseudo-variables with the same sample correlations, made by "
        f"{_ROTATIONS[curve.rotation]}{_PERMUTED_COPIES[curve.permutation]}.",
        _CALIBRATION.format(trials=calibration.trials) if calibration else "",
    ]


def _validation(analysis: AnalysisData) -> list[str]:
    if not analysis.held_out:
        return []
    filling = "imputation, " if has_gaps(analysis) else ""
    places = [
        f"by {each.folds}-fold cross-validation, with {filling}screening and selection repeated "
        "inside each fold"
        if each.cohort == CROSS_VALIDATION
        else f"in an outside cohort of {count(each.n_people, 'sample')}, prepared as the training "
        f"data were{', with any missing values filled in from those' if fillings(analysis) else ''}"
        for each in analysis.held_out
    ]
    names = dict.fromkeys(MEASURES[row["metric"]][0] for row in analysis.metrics)
    names |= dict.fromkeys(measured_calibration(analysis.metrics).values())
    model = "the posterior average of the models" if analysis.ranking else "the refitted selection"
    sentences = [
        f"Prediction by {model} was measured ({', '.join(names)}) {', and '.join(places)}."
    ]
    if analysis.ranking and (dense := analysis.ranking.dense):
        sentences.append(
            "That average included a ridge regression on all variables, whose weight was learned "
            f"from the training data ({dense.weight:.2f} with all samples)."
        )
    return sentences


def _credit(analysis: AnalysisData) -> str:
    """A sentence that tells the published method from what this software adds to it."""
    headline = analysis.lasso
    used = {
        "the search for findings": analysis.ranking is not None,
        analysis.family.model_name: not analysis.family.can_calibrate,
        "the allowance for repeated samples": analysis.data.subject is not None,
        "the allowance for competing events": analysis.family.has_competing,
        "the grouping of times": analysis.family.has_times
        and analysis.fitting["ties"] == "grouped",
        "weighting": analysis.data.weights is not None,
        "the shuffled rotation": headline.curve.rotation != "haar",
        "stratification": bool(analysis.path.strata),
        "posterior screening": headline.screening.settings["method"] == "posterior",
        "calibration": headline.calibration is not None,
        "the validation": bool(analysis.held_out),
    }
    if not (names := [name for name, is_used in used.items() if is_used]):
        return ""
    added = f"{joined(names)} {'are additions' if len(names) > 1 else 'is an addition'}"
    return (
        "Hu, Laber and Stefanski's method labels the lasso path, with uniformly random rotations; "
        f"{added} of the software."
    )


def versions(analysis: AnalysisData) -> dict[str, str]:
    packages = ["snakemake", "numpy", "scipy", "numba", "pyarrow"]
    if analysis.family.has_classes and analysis.held_out:
        packages.append("scikit-learn")
    if analysis.family.has_times:
        packages.append("lifelines")
    return {
        "pseudofsr": analysis.version,
        "Python": platform.python_version(),
        **{name: metadata.version(name) for name in packages},
    }
