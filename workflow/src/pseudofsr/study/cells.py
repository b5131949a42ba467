"""What a cell of the study is: a scenario that generates data sets, and the methods to run."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

FAMILIES = ("gaussian", "binomial", "cox")  # the paper's
PSEUDO_METHODS = {
    "pseudo-1": ({"method": "permutation", "repeats": 1}, "add"),
    "pseudo-1-none": ({"method": "permutation", "repeats": 1}, "none"),
    "pseudo-2-1se": ({"method": "cv", "rule": "1se", "repeats": 1}, "add"),
    "pseudo-2-1se-none": ({"method": "cv", "rule": "1se", "repeats": 1}, "none"),
    "pseudo-2-min": ({"method": "cv", "rule": "min", "repeats": 1}, "add"),
    "pseudo-2-min-none": ({"method": "cv", "rule": "min", "repeats": 1}, "none"),
}
RIVALS = ("knockoff", "knockoff+", "pseudo-wu", "cv-lasso-1se", "cv-lasso-min")
USUAL_METHODS = (*PSEUDO_METHODS, *RIVALS)
CALIBRATED_METHOD = "lasso-shuffle"  # the method whose labels `calibrated` corrects
CALIBRATION_TRIALS = 40  # a fifth of what users get, since the study calibrates every data set
LASSO_METHODS = ("lasso-haar", "lasso-shuffle", "lasso-posterior")
_FINDINGS = ("groups", "groups-one-row", "groups-narrow")
RANKING_METHODS = ("ranking", *_FINDINGS, "forest")
GENERAL_METHODS = ("lasso-shuffle", "lasso-posterior", "ranking", *_FINDINGS)
MODIFIER_METHODS = ("modifiers", "interaction-tests", "adjusted-tests")
ALL_METHODS = (
    *USUAL_METHODS,
    "calibrated",
    *LASSO_METHODS,
    *RANKING_METHODS,
    "pyblip",
    *MODIFIER_METHODS,
)
NORMAL_DESIGNS = ("ar1", "block", "factor")
SKEWED_DESIGNS = ("rare", "lognormal", "counts")
REAL_DESIGNS = ("mutations", "genotypes", "riboflavin")
DESIGNS = (*NORMAL_DESIGNS, *SKEWED_DESIGNS, *REAL_DESIGNS)
NOISES = {  # and "normal"
    "gaussian": ("skewed", "uneven", "arms"),
    "poisson": ("overdispersed", "zeros", "hurdle"),
    "proportion": ("overdispersed", "skewed"),
}
_LATER_SETTINGS = (
    *("noise", "prevalence", "batches", "weights", "offset", "entry"),
    *("repeats", "within", "clinical", "factors", "sampling", "lasting", "levels"),
    *("gaps", "filling", "shape", "people", "periods", "module"),
    *("treated", "modifiers", "modifying", "confounding"),
)
MARGIN = 0.03  # a realised FSR may exceed its target by this much and still count as holding it


@dataclass(frozen=True)
class Scenario:
    """How data sets are generated. The defaults are the point that the paper's sweeps share."""

    family: str = "gaussian"
    design: str = "ar1"  # one of DESIGNS, or dataset
    dataset: str | None = None  # the configured dataset whose columns are drawn
    n: int = 200
    p: int = 50
    rho: float = 0.5
    amplitude: float = 1.0
    signals: int = 5
    intercept: float = 0.0  # binomial: subtracted from the linear predictor
    noise_df: float | None = None  # gaussian: Student's t in place of normal noise
    noise: str = "normal"  # or one of the family's NOISES
    prevalence: float | None = None  # binomial and Cox: the share of cases or of events
    batches: int = 0  # strata that shift both X and the response
    weights: float = 0.0  # the standard deviation of the survey weights' logarithms
    offset: bool = False
    entry: bool = False  # Cox: delayed entry
    repeats: str | None = None  # each of n subjects has several rows
    within: float = 0.0  # their correlation
    clinical: int = 0  # this many columns form a block, and hold all the signals
    factors: bool = False  # every other variable is a factor
    sampling: str | None = None  # weights that follow the outcome: "cases" or "spread"
    lasting: int = 0  # this many noise columns are constant within subjects
    levels: int = 0  # of the first variable, which is then a factor and the first signal
    gaps: str | None = None  # in the signals and every third variable: random, outcome or predictor
    filling: str = "impute"  # or median
    shape: str = "line"  # or signals act through "ranks" or normal "scores", or one is a "u"
    people: int = 0  # this many people share the n rows of X, which get frequencies
    periods: int = 0  # Cox and competing: times are grouped into this many periods
    module: str | None = None  # the signals act by their mean, and correlate: "real" or "planted"
    treated: float = 0.0  # the share of the samples in one arm of a trial
    modifiers: int = 0  # how many change the treatment's effect; the first is also a signal
    modifying: float = 1.0  # what one standard deviation of each adds to that effect
    confounding: float = 0.0  # the log odds of treatment for one normal score of the first signal

    @property
    def key(self) -> str:
        """The settings as text. It seeds the data, so equal scenarios give equal data anywhere."""
        numbers = {k: float(v) for k, v in asdict(self).items() if isinstance(v, int | float)}
        # Later settings are left out at their defaults, so that released cells keep their data.
        unused = [k for k in _LATER_SETTINGS if getattr(self, k) == getattr(Scenario, k)]
        settings = {k: v for k, v in (asdict(self) | numbers).items() if k not in unused}
        return json.dumps(settings, sort_keys=True)


@dataclass(frozen=True)
class Cell:
    sweep: str
    value: float
    scenario: Scenario
    datasets: int
    methods: tuple[str, ...] = USUAL_METHODS


def scenario_from(settings: Mapping[str, Any]) -> Scenario:
    known = {each.name: settings[each.name] for each in fields(Scenario) if each.name in settings}
    for each in fields(Scenario):  # a cell's key holds every number as a float
        if each.type in (int, bool) and each.name in known:
            known[each.name] = each.type(known[each.name])
    scenario = Scenario(**known)
    return replace(scenario, design="dataset") if scenario.dataset else scenario
