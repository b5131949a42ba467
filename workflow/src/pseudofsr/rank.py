"""Rank the variables and label the ranking, in one call. The workflow runs the same steps."""

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pseudofsr.checks import check_count, checked_targets, warn_if_two_values
from pseudofsr.errors import FSRWarning, InputError
from pseudofsr.fsr.any_signal import signal_p_value
from pseudofsr.fsr.clusters import Clusters
from pseudofsr.fsr.findings import lists_of_findings
from pseudofsr.fsr.pseudo import check_rotation
from pseudofsr.fsr.rescoring import tally_replicates
from pseudofsr.fsr.scorers import as_array, as_scorer
from pseudofsr.fsr.settings import MAX_REPLICATES
from pseudofsr.fsr.tally import (
    GroupList,
    Tally,
    is_close_call,
    label_groups,
    label_probabilities,
    label_scores,
)
from pseudofsr.inference.cluster_means import with_cluster_effects
from pseudofsr.inference.forced import forced_effects
from pseudofsr.inference.hazards import changing_hazards
from pseudofsr.inference.randomisation import not_randomised
from pseudofsr.inference.straightness import curved_forced
from pseudofsr.inference.users_products import users_products
from pseudofsr.lasso.cautions import strata_cautions
from pseudofsr.model.model import Model
from pseudofsr.model.shapes import BEND
from pseudofsr.model.spread import uneven_noise
from pseudofsr.notes import Note
from pseudofsr.posterior.candidates import Candidates
from pseudofsr.posterior.chains import sample_posterior
from pseudofsr.posterior.result import MOST_EFFORT, Posterior
from pseudofsr.posterior.target import Target
from pseudofsr.posterior.team import replicate_cost
from pseudofsr.prediction.effects import CoefficientDraws
from pseudofsr.prediction.stacking import dense_part
from pseudofsr.prediction.training import Training
from pseudofsr.results.estimate import DEFAULT_TARGETS
from pseudofsr.results.ranking import REPLICATES, ForcedEffects, Ranking
from pseudofsr.wording import percent

Scorer = Callable[[np.ndarray], np.ndarray]
MOST_REPLICATES = 200
_OFTEN = 0.25  # the check for uneven noise fits the terms that are in this share of the draws
_CLEARLY_MORE = 0.05  # by which a list's expected false share must exceed its target, for a warning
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
    frequency: Any = None,
    trials: Any = None,
    terms: Any = None,
    blocks: Any = None,
    targets: Iterable[float] = (),
    curves: str = "auto",
    treatment: int | str | None = None,
) -> Ranking:
    """Find the variables that matter, at a chosen false selection rate, with their effects.

    Parameters
    ----------
    X : array-like or DataFrame of shape (n_samples, n_variables)
        Finite numbers. A DataFrame gives the variables their names.
    y : array-like of shape (n_samples,), or (n_samples, 2 or 3) for "cox"
        The response, as in `lasso_path`.
    family : str, default="gaussian"
        "gaussian", "binomial", "multinomial", "poisson", "cox" or "competing". "gaussian" warns if
        y has only two values.
    selector : "posterior", callable or estimator, default="posterior"
        "posterior" scores each variable by its probability of being in a sparse model. Your own
        selector is a function from (X, y) to one score per column, higher for better, or a
        scikit-learn estimator that has `coef_` or `feature_importances_` once fitted. It is given
        arrays, and in replicates a few more columns than X has. It gives a list, but no findings.
    replicates : int, default=None
        How many sets of pseudo-variables to average over. None is 20, and on small data up to 200
        while the findings at a target are a close call.
    seed : int, default=0
        Fixes every random choice. The workflow gives the same numbers for the same seed.
    always : sequence of int or str, default=()
        Positions, names or `terms` of the columns that stay in every model, unpenalised. They
        are straight lines, and `Ranking.always_effects` gives their effects.
    strata : array-like of shape (n_samples,), default=None
        Each sample's stratum, which gets its own intercept or baseline hazard.
    rotation : {"shuffle", "haar"}, default="shuffle"
        How the pseudo-variables are made, as in `estimate_fsr`.
    ties : {"breslow", "efron", "grouped"}, default="breslow"
        How a Cox model treats tied event times. "grouped" takes each time for a period.
    effort : int, default=1
        Run this many times as many chains, if the usual ones have not settled.
    weights : array-like of shape (n_samples,), default=None
        Survey or inverse-probability weights. Only their ratios matter.
    offset : array-like of shape (n_samples,), default=None
        A known part of the linear predictor, such as the logarithm of an exposure.
    subject : array-like of shape (n_samples,), default=None
        An id that the samples of one subject share.
    frequency : array-like of shape (n_samples,), default=None
        How many people each row stands for. The result is that of the table written out in full.
    trials : array-like of shape (n_samples,), default=None
        With "binomial", each row's number of trials. y counts the successes, or is their share.
    terms : array-like of shape (n_variables,), default=None
        Each column's term. Columns that share one, such as a factor's or a spline's, enter together
        and count as one variable.
    blocks : array-like of shape (n_variables,), default=None
        Each column's block, such as its platform. Each learns its own share of true variables.
    targets : sequence of float, default=()
        The rates at which close calls get more replicates, beside 0.1, 0.2 and 0.3.
    curves : {"auto", "none"}, default="auto"
        With "auto" a number may act as a line, as a monotone curve or as a bend, and is one finding
        whatever its shape.
    treatment : int or str, default=None
        The position or name of a column with two values, the arms of a randomised trial. It joins
        `always`, and `Ranking.modifiers` gives the variables that change its effect.

    Returns
    -------
    Ranking
        The findings at any target, their effects, and every variable's score.

    Examples
    --------
    >>> import numpy as np
    >>> from pseudofsr import rank_variables
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(200, 8))
    >>> y = 2 * X[:, 0] - X[:, 3] + rng.normal(size=200)
    >>> ranking = rank_variables(X, y)
    >>> ranking.model_columns("groups", 0.1).tolist()  # the columns of the findings
    [0, 3]
    """
    if replicates is not None:
        check_count("replicates", replicates, 1, MAX_REPLICATES)
    targets = checked_targets(targets)
    check_count("seed", seed, 0, 2**63 - 1)
    check_count("effort", effort, 1, MOST_EFFORT)
    model = Model.from_arrays(
        X, y, family, always, ties=ties, strata=strata,
        weights=weights, offset=offset, subject=subject, frequency=frequency, trials=trials,
        terms=terms, blocks=blocks, curves=curves, treatment=treatment,
    )  # fmt: skip
    warn_if_two_values(y, family)
    check_rotation(model, rotation)
    custom = None
    if not (isinstance(selector, str) and selector == "posterior"):
        if treatment is not None:
            raise InputError("Your own `selector` cannot find modifiers. Use `always` instead.")
        custom = _users_selector(as_scorer(selector, y), as_array(X), model)
    labeller = Labeller.of(model, seed, effort, rotation)
    if custom is None:
        ranking = labeller.examined(labeller.label_findings(replicates, targets), effort)
        ranking = with_companions(ranking, model, seed, effort, rotation, replicates, targets)
    else:
        ranking = labeller.label_selector(*custom, replicates or REPLICATES)
    for note in ranking.warnings:
        warnings.warn(note, FSRWarning, stacklevel=2)
    return ranking


def with_companions(ranking: Ranking, model: Model, *sampling: Any) -> Ranking:
    """Add the findings for any competing events, and any modifiers, each labelled separately."""
    return ranking.beside(rank_competing(model, *sampling), rank_modifiers(model, *sampling))


def rank_competing(
    model: Model,
    seed: int,
    effort: int,
    rotation: str,
    replicates: int | None,
    targets: Iterable[float] = (),
) -> Ranking | None:
    """The findings for the hazard of any competing events."""
    if (rival := model.for_competing) is None:
        return None
    if not (rival.response.informative.any() and rival.candidates.any()):
        raise InputError(
            "The competing events all lie in strata in which no variable varies, so their hazard "
            "cannot be fitted. Merge strata."
        )
    ranking = Labeller.of(rival, seed, effort, rotation).label_findings(replicates, targets)
    return with_cluster_effects(rival, ranking, seed)


def rank_modifiers(
    model: Model,
    seed: int,
    effort: int,
    rotation: str,
    replicates: int | None,
    targets: Iterable[float] = (),
) -> Ranking | None:
    """Rank the variables' products with any treatment, in a model that also has the variables."""
    if (joint := model.for_modifiers) is None:
        return None
    if not joint.for_findings.sought.any():
        raise InputError("No variable's product with the `treatment` varies within a stratum.")
    labeller, p = Labeller.of(joint, seed, effort, rotation), model.design.p
    lists, fsr, replicates = labeller.labels(replicates, targets)
    moved = {g: replace(g, positions=g.positions - p) for each in lists for g in each.groups}
    posterior, is_treatment = labeller.posterior, np.arange(p) == model.columns.treatment
    ranking = replace(
        _described(model, posterior, replicates, rotation),
        score=np.where(is_treatment, 1, posterior.probability[p:]),
        fsr=np.where(is_treatment, 0, fsr[p:]),
        always=np.flatnonzero(is_treatment),
        group_lists=[replace(each, groups=[moved[g] for g in each.groups]) for each in lists],
        coefficient_draws=CoefficientDraws.of(posterior, model, products=True),
        prognosis=CoefficientDraws.of(posterior, model),
        notes=[*not_randomised(model), *posterior.notes],
    )
    return _with_training(ranking, model)


def _users_selector(scorer: Scorer, X: np.ndarray, model: Model) -> tuple[Scorer, np.ndarray]:
    """The user's selector as a function of the model's samples, and its real scores."""
    design, sample_of = model.design, model.sample_of
    if model.rows.frequency is not None or model.design.n > len(X):
        raise InputError("Your own `selector` cannot follow a `frequency`. Repeat the rows first.")
    if sample_of is None or design.n == len(X):
        return scorer, scorer(X)
    if (sample_of < 0).any():
        raise InputError("Your own `selector` cannot follow rows of weight 0. Drop them first.")

    def by_sample(values: np.ndarray) -> np.ndarray:
        return scorer(values[sample_of])  # it holds the y of every row

    return by_sample, by_sample(design.columns.T * design.scale + design.mean)


class Labeller:
    """Labels a ranking by replicates, each of which screens by one draw of the posterior."""

    def __init__(
        self, model: Model, posterior: Posterior, seed: int, rotation: str = "shuffle"
    ) -> None:
        self.model, self.posterior, self.seed, self.rotation = model, posterior, seed, rotation
        self.searched = model.for_findings

    @classmethod
    def of(cls, model: Model, seed: int, effort: int, rotation: str) -> "Labeller":
        """Sample the model's posterior, and return its labeller."""
        return cls(model, sample_posterior(model, seed, effort), seed, rotation)

    def label_findings(
        self, replicates: int | None, targets: Iterable[float] = (), done: Sequence[Tally] = ()
    ) -> Ranking:
        """`bare_findings`, with the dense part of the average."""
        ranking = self.bare_findings(replicates, targets, done)
        draws, probability = ranking.checked_draws(), self.posterior.probability
        return replace(ranking, dense=dense_part(self.model, draws, probability, self.seed))

    def bare_findings(
        self, replicates: int | None, targets: Iterable[float] = (), done: Sequence[Tally] = ()
    ) -> Ranking:
        """The labelled findings and their effects. The arguments are those of `labels`."""
        model, posterior = self.model, self.posterior
        lists, fsr, replicates = self.labels(replicates, targets, done)
        score = np.where(model.columns.forced, 1, posterior.probability)
        ranking = self._ranking(score, fsr, replicates)
        effects = CoefficientDraws.of(posterior, model)
        return _with_training(replace(ranking, group_lists=lists, coefficient_draws=effects), model)

    def labels(
        self, replicates: int | None, targets: Iterable[float] = (), done: Sequence[Tally] = ()
    ) -> tuple[list[GroupList], np.ndarray, int]:
        """The labelled lists of findings, each column's label, and the number of replicates.

        `done` are the first replicates, if other jobs have run them. Without a number of
        `replicates`, more are added while the findings at a target are a close call, and the
        budget lasts.
        """
        p, posterior = self.model.design.p, self.posterior
        candidates, targets = Candidates(Target(self.searched)), {*DEFAULT_TARGETS, *targets}
        variables, sought = candidates.variables, np.flatnonzero(candidates.is_sought)
        chances = posterior.probability[variables.firsts]
        draws = [np.unique(variables.at[draw % p]) for draw in posterior.draws]
        ladder = lists_of_findings(draws, chances, candidates, Clusters(self.searched))
        affordable = _BUDGET / replicate_cost(candidates, chances.sum(), posterior.stretch)
        most = replicates or min(MOST_REPLICATES, affordable)

        tallies = list(done) or self._tallies(0, replicates or REPLICATES)
        lists = label_groups(ladder, tallies, posterior.settled)
        while len(tallies) + REPLICATES <= most and any(is_close_call(lists, t) for t in targets):
            tallies += self._tallies(len(tallies), REPLICATES)
            lists = label_groups(ladder, tallies, posterior.settled)

        fsr, labels = np.ones(p), label_probabilities(chances[sought], tallies, posterior.settled)
        fsr[variables.positions_of(sought)] = np.repeat(labels, variables.widths[sought])
        return lists, fsr, len(tallies)

    def examined(self, ranking: Ranking, effort: int) -> Ranking:
        """Add the effects of clusters and forced variables, and the checks of assumptions."""
        model, effects, notes = self.searched, ForcedEffects([], []), list[Note]()
        if model.always.size:
            effects, notes = forced_effects(self.model, self.posterior, self.seed, effort)
            notes += curved_forced(model, ranking)
        hazards, changing = (
            changing_hazards(model, ranking) if model.response.has_times else (None, [])
        )
        every = [*ranking.notes, *notes, *changing, *users_products(model)]
        ranking = replace(ranking, forced_effects=effects, hazards=hazards, notes=every)
        return with_cluster_effects(self.model, ranking, self.seed)

    def label_selector(self, scorer: Scorer, score: np.ndarray, replicates: int) -> Ranking:
        """Label the list of a user's own selector, which gave `score` on the real data."""
        free, tallies = self.searched.candidates, self._tallies(0, replicates, scorer)
        fsr = np.ones(free.size)
        fsr[free] = label_scores(score[free], self.posterior.probability[free], tallies)
        ranking = self._ranking(score, fsr, replicates)
        doubts = _improbable_lists(fsr[free], self.posterior.probability[free])
        return _with_training(replace(ranking, notes=[*ranking.notes, *doubts]), self.model)

    def _tallies(self, first: int, count: int, scorer: Scorer | None = None) -> list[Tally]:
        numbers, seed = range(first, first + count), self.seed
        return list(
            tally_replicates(self.model, self.posterior, numbers, seed, self.rotation, scorer)
        )

    def _ranking(self, score: np.ndarray, fsr: np.ndarray, replicates: int) -> Ranking:
        model, posterior = self.model, self.posterior
        numbers, times = np.unique(np.concatenate(posterior.draws), return_counts=True)
        is_often = (numbers >= model.design.p) & (times > _OFTEN * len(posterior.draws))
        curves = self.searched.shapes.take(numbers[is_often])
        return replace(
            _described(model, posterior, replicates, self.rotation),
            score=score,
            fsr=np.where(model.columns.forced, 0.0, fsr),
            evidence=signal_p_value(self.searched, self.seed),
            notes=[
                *posterior.notes,
                *strata_cautions(model),
                *uneven_noise(model, np.flatnonzero(posterior.probability > _OFTEN), curves),
            ],
        )


def _improbable_lists(fsr: np.ndarray, probability: np.ndarray) -> list[Note]:
    """A warning if the posterior expects clearly more of a list to be false than its target."""
    for target in DEFAULT_TARGETS:
        listed = probability[fsr <= target]
        if listed.size and (doubt := 1 - listed.mean()) > target + _CLEARLY_MORE:
            message = (
                f"At target {target:g}, the posterior expects {percent(doubt)} of your selector's "
                "list to be false. That can be chance, but some selectors' labels are too low. "
                "Random forests, for example, reward variables that only correlate with true ones."
            )
            return [Note("improbable_list", message, warning=True)]
    return []


def _described(model: Model, posterior: Posterior, replicates: int, rotation: str) -> Ranking:
    """A ranking that says how it was made, and has found nothing yet."""
    columns, p = model.columns, model.design.p
    return Ranking(
        family=model.response.family,
        score=np.zeros(p),
        fsr=np.ones(p),
        group_lists=None,
        names=model.names,
        always=model.always,
        evidence=math.nan,
        replicates=replicates,
        rotation=rotation,
        classes=model.response.classes,
        settled=posterior.settled,
        error=float(posterior.error.max()),
        terms=columns.term if np.bincount(columns.term).max() > 1 else None,
        blocks=columns.block_names and [columns.block_names[at] for at in columns.block],
        within_pairs=model.within_pairs is not None,
        balanced=model.response.balanced_weights is not None,
        has_curves=bool(model.for_findings.shapes.offered[:, BEND].any()),
    )


def _with_training(ranking: Ranking, model: Model) -> Ranking:
    return replace(ranking, training=Training.from_model(model, ranking.predicting_columns))
