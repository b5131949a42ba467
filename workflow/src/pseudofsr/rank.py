"""Rank the variables and label the ranking, in one call. The workflow runs the same steps."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from pseudofsr.checks import check_count
from pseudofsr.errors import FSRWarning, InputError
from pseudofsr.fsr.any_signal import signal_p_value
from pseudofsr.fsr.groups import groups_by_price
from pseudofsr.fsr.pseudo import check_rotation
from pseudofsr.fsr.rescoring import tally_replicates
from pseudofsr.fsr.scorers import as_array, as_scorer
from pseudofsr.fsr.settings import MAX_REPLICATES
from pseudofsr.fsr.tally import Tally, label_groups, label_probabilities, label_scores
from pseudofsr.lasso.cautions import strata_cautions
from pseudofsr.model.model import Model
from pseudofsr.model.spread import uneven_noise
from pseudofsr.posterior.candidates import Candidates
from pseudofsr.posterior.chains import sample_posterior
from pseudofsr.posterior.result import MOST_EFFORT, Posterior
from pseudofsr.posterior.target import Target
from pseudofsr.prediction.effects import CoefficientDraws
from pseudofsr.prediction.training import Training
from pseudofsr.results.ranking import REPLICATES, Ranking


def rank_variables(
    X: Any,
    y: Any,
    family: str = "gaussian",
    selector: Any = "posterior",
    replicates: int = REPLICATES,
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
) -> Ranking:
    """Find the variables that matter, at a chosen false selection rate, with their effects.

    Parameters
    ----------
    selector : "posterior", for each variable's probability of being in a sparse model. Or your
        own: a function from (X, y) to one score per column, higher for better, or a scikit-learn
        estimator that has `coef_` or `feature_importances_` once fitted. It is given arrays, and in
        replicates a few more columns than X has.
    replicates : how many sets of pseudo-variables to average over.
    effort : run this many times as many chains, if the usual ones have not settled.
    terms : one label for each column. Columns that share one, such as a factor's or a spline's,
        enter together and count as one variable.
    blocks : one label for each column, such as its platform. Each block learns its own share of
        true variables.

    The other parameters are those of `estimate_fsr`.
    """
    check_count("replicates", replicates, 1, MAX_REPLICATES)
    check_count("seed", seed, 0, 2**63 - 1)
    check_count("effort", effort, 1, MOST_EFFORT)
    model = Model.from_arrays(
        X, y, family, always, ties=ties, strata=strata,
        weights=weights, offset=offset, subject=subject, terms=terms, blocks=blocks,
    )  # fmt: skip
    check_rotation(model, rotation)
    scorer = (
        None if isinstance(selector, str) and selector == "posterior" else as_scorer(selector, y)
    )
    if scorer is not None and model.design.n < np.shape(X)[0]:
        raise InputError(
            "Your own `selector` cannot follow rows of weight 0, or subjects whose rows are "
            "averaged. Drop or average those rows first."
        )
    score = None if scorer is None else scorer(as_array(X))
    posterior = sample_posterior(model, seed, effort)
    tallies = list(tally_replicates(model, posterior, range(replicates), seed, rotation, scorer))
    ranking = label_ranking(model, posterior, tallies, seed, rotation, score)
    for note in ranking.notes:
        warnings.warn(note, FSRWarning, stacklevel=2)
    return ranking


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
        terms = Candidates(Target(model))
        chances = probability[terms.positions[terms.bounds[:-1]]]
        models = [np.unique(terms.term_at[draw]) for draw in posterior.draws]
        levels = groups_by_price(models, chances, terms)
        group_lists = label_groups(levels, tallies, posterior.settled)
        labels = label_probabilities(chances, tallies, posterior.settled)
        fsr[terms.positions] = np.repeat(labels, terms.widths)
        score, draws = (
            np.where(columns.forced, 1, probability),
            CoefficientDraws.of(posterior, model),
        )
    else:
        free = model.candidates
        fsr[free] = label_scores(score[free], probability[free], tallies)
    fsr[model.always] = 0
    ranking = Ranking(
        family=model.response.family,
        score=score,
        fsr=fsr,
        group_lists=group_lists,
        names=model.names,
        always=model.always,
        evidence=signal_p_value(model, seed),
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
