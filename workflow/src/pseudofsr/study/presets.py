"""The paper's sweeps and ours, at several sizes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from pseudofsr.study.cells import CALIBRATED_METHOD, FAMILIES, MODIFIER_METHODS, Cell, Scenario

PAPER_SWEEPS: dict[str, tuple[str, list[Any]]] = {
    "p": ("p", [30, 70, 110, 150, 190, 230, 330, 430, 530]),
    "rho": ("rho", [tenths / 10 for tenths in range(10)]),
    "A": ("amplitude", [tenths / 10 for tenths in range(1, 11)]),
    "s": ("signals", list(range(1, 21))),
}
GENES = Scenario(design="dataset", dataset="leukemia_full", n=72, p=1000)
# pyblip's probit sampler takes over a minute a data set, so only linear cells have it.
_BESIDE_PYBLIP = {("genes", "gaussian"), ("correlated", "gaussian")}
_GATED = ("groups", "lasso-shuffle")
_HARD_SIZES = {
    "rare": (200, 300),
    "lognormal": (130, 350),
    "counts": (160, 250),
    "genotypes": (220, 300),
    "mutations": (320, 110),
}


def _sweep(name: str, base: Scenario, setting: str, values: Iterable[Any]) -> Iterator[Cell]:
    for value in values:
        yield Cell(name, float(value), replace(base, **{setting: value}), datasets=1000)


def _every_cell() -> Iterator[Cell]:
    for family in FAMILIES:
        base = Scenario(family)
        for intercept in (0, 2.5, 5) if family == "binomial" else (0,):
            suffix = f"_intercept_{intercept}" if intercept else ""
            for name, (setting, values) in PAPER_SWEEPS.items():
                yield from _sweep(
                    name + suffix, replace(base, intercept=intercept), setting, values
                )
        yield from _sweep("no_signal", replace(base, signals=0), "p", (50, 530))
        yield from _sweep("block", replace(base, design="block"), "rho", (0.5, 0.8))
        yield from _sweep("factor", replace(base, design="factor"), "rho", (0.5, 0.8))
        yield from _sweep("genes", replace(GENES, family=family), "signals", (2, 5, 10))
    yield from _sweep("heavy_tails", Scenario(), "noise_df", (3, 5))
    yield from _calibration_cells()


def _calibration_cells() -> Iterator[Cell]:
    """The hard cases, at sizes that played no part in developing the calibration."""
    for family in FAMILIES:
        base, genes = Scenario(family), replace(GENES, family=family, p=1200)
        weak = 0.5 if family == "binomial" else 0.25
        for name, scenario, value in (
            ("genes", genes, 5),
            ("genes", replace(genes, signals=10), 10),
            ("p", replace(base, p=530, signals=6, amplitude=0.8, rho=0.3), 530),
            ("rho", replace(base, p=60, signals=4, rho=0.9), 0.9),
            ("weak", replace(base, p=80, amplitude=weak), weak),
            ("no_signal", replace(base, p=100, signals=0), 100),
        ):
            methods = (CALIBRATED_METHOD, "calibrated")
            yield Cell(f"calibration_{name}", float(value), scenario, 1000, methods)


def paper() -> list[Cell]:
    """The paper's sweeps at full size: 20 coefficient vectors with 50 data sets each."""
    return list(_every_cell())


def standard() -> list[Cell]:
    """The same cells with fewer data sets. Linear models get more, as they cost a fifth."""

    def datasets(cell: Cell) -> int:
        if "calibrated" in cell.methods:
            return 40
        return 60 if cell.scenario.family == "gaussian" else 20 if cell.scenario.intercept else 40

    return [replace(cell, datasets=datasets(cell)) for cell in _every_cell()]


def _hard_responses(base: Scenario) -> dict[str, Scenario]:
    return {
        "skewed": replace(base, noise="skewed", amplitude=0.3),
        "heavy": replace(base, noise_df=3, amplitude=0.3),
        "uneven": replace(base, noise="uneven", amplitude=0.3),
        "rare_class": replace(base, family="binomial", prevalence=0.08, amplitude=0.8),
        "few_events": replace(base, family="cox", prevalence=0.1, amplitude=0.5),
    }


def skewed() -> list[Cell]:
    """Predictors and responses that are far from normal, and the paper's own for comparison."""
    methods, cells = ("lasso-haar", "lasso-shuffle", "groups"), []
    for design, (n, p) in _HARD_SIZES.items():
        for name, scenario in _hard_responses(Scenario(design=design, n=n, p=p)).items():
            sweep = f"{design}_{name}"
            cells.append(Cell(sweep, 0, replace(scenario, signals=0), 200, methods))
            cells.append(Cell(sweep, 5, scenario, 200, methods))
    for family in FAMILIES:
        base = Scenario(family)
        for name, scenario in (
            ("base", base),
            ("wide", replace(base, p=330)),
            ("correlated", replace(base, rho=0.8)),
            ("weak", replace(base, amplitude=0.4 if family == "binomial" else 0.2)),
        ):
            cells.append(Cell(f"normal_{name}", 5, scenario, 100, methods))
    return cells


def ranking() -> list[Cell]:
    """The findings beside the list and the lasso, where each of them is hard pressed."""
    cells = [
        Cell(
            "clear", 4, Scenario(n=260, p=140, signals=4, amplitude=2.5), 60, ("ranking", "groups")
        )
    ]
    for family in FAMILIES:
        base, unit = Scenario(family, n=180, p=70), 2 if family == "binomial" else 1
        scenarios = {
            "genes": replace(GENES, family=family, p=500, signals=8 if family == "gaussian" else 4),
            "genotypes": replace(
                base, design="genotypes", n=250, p=200, signals=3, amplitude=0.4 * unit
            ),
            "correlated": replace(base, rho=0.9, signals=4, amplitude=0.5 * unit),
            "faint": replace(base, signals=6, amplitude=0.25 * unit),
            "dense": replace(base, p=40, signals=16, amplitude=0.3 * unit),
            "batches": replace(base, batches=4, signals=4, amplitude=0.4 * unit),
        }
        for design in ("lognormal", "mutations"):
            n, p = _HARD_SIZES[design]
            hard = _hard_responses(Scenario(design=design, n=n, p=p)).values()
            scenarios[design] = next(each for each in hard if each.family == family)
        methods = ("lasso-shuffle", "lasso-posterior", "ranking", "groups")
        for name, scenario in scenarios.items():
            rival = ("pyblip",) * ((name, family) in _BESIDE_PYBLIP)
            size = 100 if name in ("genes", "correlated") else 60
            cells.append(Cell(name, scenario.signals, scenario, size, methods + rival))
            if name in ("genes", "batches", "lognormal", "mutations"):
                cells.append(Cell(name, 0, replace(scenario, signals=0), 200, methods))
    return cells + list(_forest_cells())


def _forest_cells() -> Iterator[Cell]:
    base = Scenario(n=120, p=30, signals=4, amplitude=0.6)
    for name, scenario in (
        ("normal", base),
        ("correlated", replace(base, rho=0.9)),
        ("rare", replace(base, family="binomial", design="rare", prevalence=0.15)),
        ("lognormal", replace(base, design="lognormal", noise="skewed", signals=0)),
    ):
        yield Cell(f"{name}_forest", scenario.signals, scenario, 60, ("ranking", "forest"))


def _with_noise(name: str, scenario: Scenario, more: tuple[str, ...] = ()) -> Iterator[Cell]:
    methods = ("lasso-shuffle", "groups")
    yield Cell(name, scenario.signals, scenario, 100, methods + more)
    yield Cell(name, 0, replace(scenario, signals=0), 200, methods)


def families() -> list[Cell]:
    """Counts, several classes, survey weights, offsets and delayed entry."""
    counts = Scenario("poisson", n=150, p=100, signals=4, amplitude=0.35, noise="overdispersed")
    classes = Scenario("multinomial", n=150, p=100, signals=3, amplitude=1.0)
    genes: dict[str, Any] = {"design": "dataset", "dataset": "leukemia_full", "n": 72, "p": 500}
    weighted = Scenario(n=200, p=100, signals=4, amplitude=0.5, weights=1.0)
    scenarios = {
        "plain": replace(counts, noise="normal", amplitude=0.2),
        "overdispersed": counts,
        "zeros": replace(counts, noise="zeros"),
        "exposure": replace(counts, offset=True),
        "genes": replace(counts, **genes, signals=3, amplitude=0.6),
        "lognormal": replace(counts, design="lognormal"),
        "classes": classes,
        "classes_genes": replace(classes, **genes, amplitude=1.5),
        "classes_lognormal": replace(classes, design="lognormal"),
        "weights": weighted,
        "weights_lognormal": replace(weighted, design="lognormal"),
        "weights_classes": replace(weighted, family="binomial", amplitude=1.0),
        "weights_times": replace(weighted, family="cox"),
        "entry": Scenario("cox", n=150, p=100, signals=4, amplitude=0.4, entry=True),
    }
    return [cell for name, each in scenarios.items() for cell in _with_noise(name, each)]


def designs() -> list[Cell]:
    """Repeated samples of 50 subjects, blocks, and factors."""
    cells: list[Cell] = []
    base = Scenario(n=50, p=100, signals=3, repeats="varying", within=0.8)
    amplitudes = {"gaussian": 0.6, "binomial": 2, "cox": 1, "poisson": 0.5, "multinomial": 2}
    repeated = {
        f"varying_{within}_{family}": replace(base, family=family, amplitude=size, within=within)
        for family, size in amplitudes.items()
        for within in (0, 0.4, 0.8)
        if within == 0.8 or family in ("gaussian", "binomial")
    }
    repeated |= {
        "constant": replace(base, repeats="constant", within=0.4, amplitude=0.8),
        "constant_classes": replace(
            base, family="binomial", repeats="constant", within=0.4, amplitude=2.5
        ),
        "intervals": replace(base, family="cox", repeats="intervals", within=0.4, amplitude=0.7),
        "lognormal": replace(base, design="lognormal", amplitude=0.6),
    }
    for name, scenario in repeated.items():
        cells += _with_noise(name, scenario, ("groups-one-row",))
    pairs = replace(base, family="binomial", repeats="pairs", within=0.4, amplitude=1.5)
    others = {
        "pairs": pairs,
        "blocks": Scenario(n=100, p=3012, clinical=12, signals=3, amplitude=0.35),
        "factors": Scenario(n=150, p=40, factors=True, signals=4, amplitude=0.35),
    }
    return cells + [cell for name, each in others.items() for cell in _with_noise(name, each)]


def _hard_designs() -> dict[str, Scenario]:
    followed = Scenario("cox", n=100, p=16, signals=2, amplitude=0.4, repeats="split", within=0.5)
    sampled = Scenario("binomial", n=200, p=16, signals=2, amplitude=0.5, sampling="cases")
    subjects = Scenario(n=50, p=16, signals=3, repeats="varying", within=0.8)
    return {
        "split": followed,
        "periods": replace(followed, family="binomial", repeats="periods", amplitude=0.45),
        "recurrent": replace(followed, repeats="recurrent", n=60, within=1.0, amplitude=0.5),
        "case_control": sampled,
        "case_cohort": replace(sampled, family="cox"),
        "spread": replace(sampled, sampling="spread", amplitude=0.7),
        "high_responses": replace(sampled, family="gaussian", amplitude=0.25),
        "replicates": replace(subjects, family="binomial", repeats="replicates", within=0.4, n=40),
        "lasting": replace(subjects, p=18, signals=8, lasting=10, amplitude=0.8),
        "close_classes": replace(subjects, family="binomial", amplitude=2.0),
        "levels": Scenario("binomial", n=300, p=10, signals=2, amplitude=0.6, levels=12),
    }


def hard_designs() -> list[Cell]:
    """Designs that can hide a signal or invent one, on normal and on log-normal columns."""
    return [
        Cell(name + suffix, signals, replace(each, design=design, signals=signals), 100, _GATED)
        for name, each in _hard_designs().items()
        for suffix, design in (("", "ar1"), ("_lognormal", "lognormal"))
        for signals in (each.signals, 0)
    ]


def gaps() -> list[Cell]:
    """A third of each signal is missing, and its neighbours could stand in for it."""
    cells = []
    for family, amplitude in {"gaussian": 0.6, "binomial": 0.8, "cox": 0.5}.items():
        base = Scenario(family, n=400, p=18, rho=0.7, signals=3, amplitude=amplitude, gaps="random")
        real = replace(base, design="dataset", dataset="gbsg2", p=8, signals=2)
        scenarios = {
            "random": base,
            "outcome": replace(base, gaps="outcome"),
            "predictor": replace(base, gaps="predictor"),
            "lognormal": replace(base, design="lognormal"),
            "lognormal_outcome": replace(base, design="lognormal", gaps="outcome"),
            "clinical": real,
            "clinical_outcome": replace(real, gaps="outcome"),
            "wide": replace(base, n=200, p=300, amplitude=1.3 * amplitude),
            "median": replace(base, filling="median"),
            "noise": replace(base, design="lognormal", gaps="outcome", signals=0),
        }
        if family == "gaussian":
            scenarios["factors"] = replace(base, factors=True)
            scenarios["subjects"] = replace(base, n=100, repeats="varying", within=0.8, lasting=6)
            scenarios["batches"] = replace(base, batches=4)
            scenarios["genes"] = replace(
                GENES, dataset="leukemia", n=38, p=300, signals=2, gaps="random"
            )
        if family == "cox":
            scenarios["split"] = replace(base, n=150, repeats="split", within=0.5)
        cells += [Cell(f"gaps_{name}", s.signals, s, 100, _GATED) for name, s in scenarios.items()]
    return cells


def curves() -> list[Cell]:
    """Skewed columns that act through their ranks or their logarithms, and U-shaped effects."""
    cells = []
    amplitudes = {"gaussian": 0.6, "binomial": 0.9, "cox": 0.5, "poisson": 0.3, "multinomial": 1.0}
    for family, amplitude in amplitudes.items():
        base = Scenario(family, "lognormal", n=400, p=15, rho=0.6, signals=3, amplitude=amplitude)
        real = replace(base, design="dataset", dataset="gbsg2", p=9, signals=2)
        scenarios = {"u": replace(base, shape="u")}
        if family in FAMILIES:
            scenarios["ranks"] = replace(base, shape="ranks")
            scenarios["clinical"] = replace(real, shape="ranks")
        if family == "gaussian":
            scenarios["logs"] = replace(base, shape="scores")
            scenarios["normal_u"] = replace(base, design="ar1", shape="u")
            scenarios["wide"] = replace(base, n=200, p=1000, amplitude=0.7, shape="u")
            scenarios["gaps"] = replace(base, shape="ranks", gaps="random")
            scenarios["noise"] = replace(base, signals=0, noise="skewed")
        cells += [Cell(f"curves_{n}", s.signals, s, 100, ("groups",)) for n, s in scenarios.items()]
    return cells


def outcomes() -> list[Cell]:
    """Competing events, trials, frequencies, coarse times and extra zeros."""
    base = Scenario(n=150, p=30, signals=3)
    causes = replace(base, family="competing", n=200, amplitude=0.4)
    trials = replace(base, family="proportion", n=80, amplitude=0.35, noise="overdispersed")
    table = Scenario("binomial", n=60, p=10, signals=3, amplitude=0.03, people=100_000)
    zeros = Scenario("poisson", n=150, p=100, signals=4, amplitude=0.35, noise="zeros")
    scenarios = {
        "causes": causes,
        "causes_lognormal": replace(causes, design="lognormal"),
        "binomial": replace(trials, noise="normal", amplitude=0.12),
        "beta": trials,
        "beta_lognormal": replace(trials, design="lognormal"),
        "odd_odds": replace(trials, noise="skewed"),
        "people": table,
        "people_rare": replace(table, design="rare", intercept=4, amplitude=0.08),
        "periods": replace(base, family="cox", periods=3, amplitude=0.35),
        "zeros": zeros,
    }
    cells = [
        Cell(name, signals, replace(each, signals=signals), 100, _GATED)
        for name, each in scenarios.items()
        for signals in (each.signals, 0)
    ]
    return [*cells, Cell("hurdle", 4, replace(zeros, noise="hurdle", amplitude=1.0), 100, _GATED)]


def clusters() -> list[Cell]:
    """Real genes of 71 samples: 100 that share a signal, a few signals, very many, and none."""
    genes = Scenario(design="riboflavin", n=71, p=4088, rho=0.3)
    planted = replace(genes, module="planted", signals=100, amplitude=1.25)
    real = replace(planted, module="real")
    scenarios = {
        "planted_module": planted,
        "faint_module": replace(planted, amplitude=0.9),
        "real_module": real,
        "logistic_module": replace(real, family="binomial", amplitude=3),
        "cox_module": replace(planted, family="cox"),
        "sparse": replace(genes, signals=2, amplitude=0.7),
        "sparse_logistic": replace(genes, family="binomial", signals=2, amplitude=1.8),
        "dense": replace(genes, signals=200, amplitude=0.05),
        **{f"noise_{f}": replace(genes, family=f, signals=0) for f in FAMILIES},
    }
    methods = "groups", "groups-narrow"
    return [Cell(name, each.signals, each, 100, methods) for name, each in scenarios.items()]


def modifiers() -> list[Cell]:
    """Trials with no modifier and with two, beside a test of each interaction."""
    scenarios = []
    # A signal's strength, and a modifier's. In the first cells the latter has a z of about 3.
    sizes = {"gaussian": (0.5, 0.3), "binomial": (0.7, 0.75), "cox": (0.5, 0.33)}
    for family, (amplitude, modifying) in sizes.items():
        base = Scenario(family, n=400, p=20, rho=0.3, signals=4, amplitude=amplitude, treated=0.5)
        base = replace(base, modifying=modifying)
        curved = replace(base, design="dataset", dataset="gbsg2", p=9, signals=3, shape="u")
        trials = {
            "equal_arms": base,
            "unequal_arms": replace(base, treated=0.25, modifying=1.2 * modifying),
            "curved": curved,
            "genes": replace(base, design="block", n=250, p=1000, modifying=2 * modifying),
        }
        if family == "gaussian":
            trials["real_genes"] = replace(
                base, design="riboflavin", n=71, p=1000, signals=2, amplitude=0.8, modifying=1.4
            )
            trials["uneven_noise"] = replace(
                trials["unequal_arms"], design="lognormal", noise="uneven"
            )
            trials["noisier_arm"] = replace(trials["unequal_arms"], noise="arms", modifying=0.45)
        scenarios += [(n, replace(s, modifiers=k)) for n, s in trials.items() for k in (0, 2)]
        confounded = replace(base, design="lognormal", shape="u", confounding=1.5)
        scenarios.append(("not_randomised", confounded))
    return [
        Cell(name, each.modifiers, each, 60 if each.p > 100 else 100, MODIFIER_METHODS)
        for name, each in scenarios
    ]


def gate() -> list[Cell]:
    """Few cells with enough data sets to show a change: each family and design, on bundled data.

    Signals are of a size at which power can both rise and fall.
    """
    base = Scenario(n=150, p=60, signals=4, amplitude=0.35)
    classes, times = replace(base, family="binomial", amplitude=0.7), replace(base, family="cox")
    subjects = Scenario(n=50, p=40, signals=3, amplitude=0.5, repeats="varying", within=0.6)
    with_noise = {
        "genes": replace(GENES, dataset="leukemia", n=38, p=300, signals=2),
        "lognormal": replace(base, design="lognormal", noise="skewed", amplitude=0.12),
        "weights": replace(base, weights=1.0, amplitude=0.45),
        "repeated": subjects,
        "rare": replace(classes, design="rare", n=200, prevalence=0.15),
        "entry": replace(times, entry=True),
        "exposure": replace(base, family="poisson", noise="overdispersed", offset=True),
        "classes": replace(base, family="multinomial", p=30, signals=3, amplitude=0.8),
    }
    with_signal_only = {
        "correlated": replace(base, rho=0.9, amplitude=0.5),
        "blocks": replace(base, n=100, p=512, clinical=12, signals=3),
        "factors": replace(base, p=30, factors=True),
        "wide": replace(classes, n=100, p=300, signals=3, amplitude=1.0),
        "batches": replace(classes, batches=4),
        "repeated_classes": replace(subjects, family="binomial", p=20, amplitude=1.5),
        "few_events": replace(times, design="lognormal", prevalence=0.2),
        "intervals": replace(subjects, family="cox", repeats="intervals", p=20, within=0.4),
    }
    noise = [(name, replace(each, signals=0)) for name, each in with_noise.items()]
    usual = [
        Cell(name, scenario.signals, scenario, 100, _GATED)
        for name, scenario in (*with_noise.items(), *with_signal_only.items(), *noise)
    ]
    hard = {("split", 2), ("recurrent", 2), ("case_cohort", 2), ("lasting", 8)}
    hard |= {("spread", 0), ("replicates", 0)}
    patchy = [c for c in gaps() if (c.sweep, c.scenario.family) == ("gaps_outcome", "gaussian")]
    others = [cell for cell in outcomes() if cell.sweep in ("causes", "beta")]
    return usual + [c for c in hard_designs() if (c.sweep, c.value) in hard] + patchy + others


def quick() -> list[Cell]:
    """A taste of every family, method and kind of design, on bundled data alone."""
    genes = replace(GENES, dataset="leukemia", n=38, p=300)
    cells = [
        *_sweep("rho", Scenario(), "rho", (0.9,)),
        *(cell for f in FAMILIES for cell in _sweep("rho", Scenario(f), "rho", (0.5,))),
        *_sweep("p", Scenario(), "p", (30, 150, 230)),
        *_sweep("no_signal", Scenario(signals=0), "p", (50,)),
        *_sweep("block", Scenario(design="block"), "rho", (0.5,)),
        *_sweep("factor", Scenario(design="factor"), "rho", (0.5,)),
        *_sweep("genes", genes, "signals", (2,)),
        *_sweep("heavy_tails", Scenario(), "noise_df", (3,)),
    ]
    check = Cell("calibration_p", 20, Scenario(p=20), 5, (CALIBRATED_METHOD, "calibrated"))
    ours = ("lasso-haar", "lasso-shuffle", "lasso-posterior", "ranking", "groups")
    sparse = Scenario("binomial", "rare", prevalence=0.1, p=100)
    cells += [check, *(Cell("rare", s, replace(sparse, signals=s), 5, ours) for s in (0, 3))]
    counts = Scenario(
        "poisson", n=30, p=20, signals=2, amplitude=0.4, repeats="varying", within=0.4
    )
    cells.append(Cell("repeated", 2, counts, 5, ("lasso-shuffle", "groups", "groups-one-row")))
    return [replace(cell, datasets=5) for cell in cells]


PRESETS: dict[str, Callable[[], list[Cell]]] = {
    "quick": quick,
    "gate": gate,
    "standard": standard,
    "paper": paper,
    "skewed": skewed,
    "ranking": ranking,
    "families": families,
    "designs": designs,
    "hard_designs": hard_designs,
    "gaps": gaps,
    "curves": curves,
    "outcomes": outcomes,
    "clusters": clusters,
    "modifiers": modifiers,
}
