"""Rank the variables and label the ranking, in one call. The workflow runs the same steps."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from pseudofsr.checks import check_count, checked_targets
from pseudofsr.errors import FSRWarning, InputError
from pseudofsr.fsr.any_signal import signal_p_value
from pseudofsr.fsr.groups import Group, groups_by_price
from pseudofsr.fsr.pseudo import check_rotation
from pseudofsr.fsr.rescoring import tally_replicates
from pseudofsr.fsr.scorers import as_array, as_scorer
from pseudofsr.fsr.settings import MAX_REPLICATES
from pseudofsr.fsr.tally import (
    Tally,
    is_close_call,
    label_groups,
    label_probabilities,
    label_scores,
)
from pseudofsr.lasso.cautions import strata_cautions
from pseudofsr.model.model import Model
from pseudofsr.model.spread import uneven_noise
from pseudofsr.posterior.candidates import Candidates
from pseudofsr.posterior.chains import sample_posterior
from pseudofsr.posterior.result import MOST_EFFORT, Posterior
from pseudofsr.posterior.target import Target
from pseudofsr.posterior.team import replicate_cost
from pseudofsr.prediction.effects import CoefficientDraws
from pseudofsr.prediction.training import Training
from pseudofsr.results.estimate import DEFAULT_TARGETS
from pseudofsr.results.ranking import REPLICATES, Ranking

Scorer = Callable[[np.ndarray], np.ndarray]
MOST_REPLICATES = 200
_BUDGET = 5e6  # for all replicates together, in about microseconds


def rank_variables(
    X: Any,
    y: Any,
    family: str = "gaussian",
    selector: Any = "posterior",
    replicates: int | None = None,
    seed: int = 0,
    always: Iterable[int | str] = (),
    strata: Any = None,
    *,
    rotation: str = "shuffle",
    ties: str = "breslow",
    effort: int = 1,
    weights: Any = None,
    offset: Any = None,
    subject: Any = None,
    terms: Any = None,
    blocks: Any = None,
    targets: Iterable[float] = (),
) -> Ranking:
    """Find the variables that matter, at a chosen false selection rate, with their effects.

    Parameters
    ----------
    selector : "posterior", for each variable's probability of being in a sparse model. Or your
        own: a function from (X, y) to one score per column, higher for better, or a scikit-learn
        estimator that has `coef_` or `feature_importances_` once fitted. It is given arrays, and in
        replicates a few more columns than X has.
    replicates : how many sets of pseudo-variables to average over. By default 20, and on small data
        up to 200 while the findings at a target are a close call.
    targets : those for which close calls get more replicates, beside 0.1, 0.2 and 0.3.
    effort : run this many times as many chains, if the usual ones have not settled.
    terms : one label for each column. Columns that share one, such as a factor's or a spline's,
        enter together and count as one variable.
    blocks : one label for each column, such as its platform. Each block learns its own share of
        true variables.

    The other parameters are those of `estimate_fsr`.
    """
    if replicates is not None:
        check_count("replicates", replicates, 1, MAX_REPLICATES)
    targets = checked_targets(targets)
    check_count("seed", seed, 0, 2**63 - 1)
    check_count("effort", effort, 1, MOST_EFFORT)
    model = Model.from_arrays(
        X, y, family, always, ties=ties, strata=strata,
        weights=weights, offset=offset, subject=subject, terms=terms, blocks=blocks,
    )  # fmt: skip
    check_rotation(model, rotation)
    scorer = score = None
    if not (isinstance(selector, str) and selector == "posterior"):
        scorer, score = _own_selector(as_scorer(selector, y), as_array(X), model)
    posterior = sample_posterior(model, seed, effort)
    numbers = range(replicates or REPLICATES)
    tallies = list(tally_replicates(model, posterior, numbers, seed, rotation, scorer))
    if replicates is None and scorer is None:
        tallies = settle_close_calls(model, posterior, tallies, seed, rotation, targets)
    ranking = label_ranking(model, posterior, tallies, seed, rotation, score)
    for note in ranking.notes:
        warnings.warn(note, FSRWarning, stacklevel=2)
    return ranking


def _own_selector(scorer: Scorer, X: np.ndarray, model: Model) -> tuple[Scorer, np.ndarray]:
    """The user's selector as a function of the model's samples, and its real scores."""
    design, sample_of = model.design, model.sample_of
    if sample_of is None or design.n == len(X):
        return scorer, scorer(X)
    if (sample_of < 0).any():
        raise InputError("Your own `selector` cannot follow rows of weight 0. Drop them first.")

    def by_sample(values: np.ndarray) -> np.ndarray:
        return scorer(values[sample_of])  # it holds the y of every row

    return by_sample, by_sample(design.columns.T * design.scale + design.mean)


def settle_close_calls(
    model: Model,
    posterior: Posterior,
    tallies: list[Tally],
    seed: int,
    rotation: str,
    targets: Iterable[float] = (),
) -> list[Tally]:
    """Add replicates while the findings at a target are a close call, and the budget lasts."""
    terms, targets = Candidates(Target(model.within_pairs)), {*DEFAULT_TARGETS, *targets}
    levels = _findings_by_price(terms, posterior)
    size = posterior.probability[terms.positions[terms.bounds[:-1]]].sum()
    most = min(MOST_REPLICATES, _BUDGET / replicate_cost(terms, size, posterior.stretch))
    while len(tallies) + REPLICATES <= most:
        lists = label_groups(levels, tallies, posterior.settled)
        if not any(is_close_call(lists, target) for target in targets):
            break
        numbers = range(len(tallies), len(tallies) + REPLICATES)
        tallies = [*tallies, *tally_replicates(model, posterior, numbers, seed, rotation)]
    return tallies


def _findings_by_price(terms: Candidates, posterior: Posterior) -> list[list[Group]]:
    chances = posterior.probability[terms.positions[terms.bounds[:-1]]]
    models = [np.unique(terms.term_at[draw]) for draw in posterior.draws]
    return groups_by_price(models, chances, terms)


def label_ranking(
    model: Model,
    posterior: Posterior,
    tallies: list[Tally],
    seed: int,
    rotation: str,
    score: np.ndarray | None = None,
) -> Ranking:
    """`score` is a user's own selector's, if the tallies are."""
    probability, columns, fsr = posterior.probability, model.columns, np.ones(model.design.p)
    group_lists = draws = None
    if score is None:
        terms = Candidates(Target(model.within_pairs))
        chances = probability[terms.positions[terms.bounds[:-1]]]
        group_lists = label_groups(_findings_by_price(terms, posterior), tallies, posterior.settled)
        labels = label_probabilities(chances, tallies, posterior.settled)
        fsr[terms.positions] = np.repeat(labels, terms.widths)
        score, draws = (
            np.where(columns.forced, 1, probability),
            CoefficientDraws.of(posterior, model),
        )
    else:
        free = model.within_pairs.candidates
        fsr[free] = label_scores(score[free], probability[free], tallies)
    fsr[model.always] = 0
    ranking = Ranking(
        family=model.response.family,
        score=score,
        fsr=fsr,
        group_lists=group_lists,
        names=model.names,
        always=model.always,
        evidence=signal_p_value(model.within_pairs, seed),
        replicates=len(tallies),
        rotation=rotation,
        notes=[
            *posterior.notes,
            *strata_cautions(model),
            *uneven_noise(model, np.flatnonzero(probability > 0.25)),
        ],
        classes=model.response.classes,
        settled=posterior.settled,
        error=float(posterior.error.max()),
        terms=columns.term if np.bincount(columns.term).max() > 1 else None,
        blocks=columns.block_labels and [columns.block_labels[at] for at in columns.block],
        coefficient_draws=draws,
    )
    return replace(ranking, training=Training.from_model(model, ranking.predicting_columns))
