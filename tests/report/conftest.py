"""Results made by calling the library, and a browser in which to open their pages."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

from pseudofsr import FSREstimate
from pseudofsr.data.dataset import Dataset
from pseudofsr.data.ingest import read_dataset
from pseudofsr.fsr.groups import Group
from pseudofsr.fsr.label import label_path
from pseudofsr.fsr.screening import screen
from pseudofsr.fsr.settings import complete_screening
from pseudofsr.fsr.tally import GroupList
from pseudofsr.lasso.path import observed_path
from pseudofsr.report.dataset_page import write_report
from pseudofsr.report.loading import load_analysis
from pseudofsr.results.ranking import Ranking
from pseudofsr.store.contents import Contents, write_contents
from pseudofsr.store.data import load_dataset, write_dataset
from pseudofsr.store.estimate import write_curve, write_screening, write_selection
from pseudofsr.store.path import model_of, write_path

ROOT = Path(__file__).parents[2]
QUIET_BROWSER = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="session")
def make_data():
    def make(X, y, family, names=None, labels=None, notes=()):
        names = names or [f"v{at}" for at in range(X.shape[1])]
        samples = [str(row) for row in range(len(X))]
        labels = labels or [""] * len(names)
        return Dataset(
            np.asarray(X), y, family, names, names, labels, samples, "y", {}, list(notes)
        )

    return make


@dataclass
class WrittenRanking:
    """What the report asks of a ranking, with every number written out by the test."""

    names: list[str]
    scores: dict[str, float]
    lists: dict[float, list[list[str]]]  # of findings, by their label
    evidence: float = 0.005
    settled: bool = True
    interval: tuple[float, ...] = (-0.5, -1.0, 0.0)  # every effect's estimate, low and high
    notes, error, replicates, positive, has_effects = (), 0.01, 20, None, True
    within_pairs = balanced = has_curves = False
    modifying, _modifying_columns = None, Ranking._modifying_columns
    competing, coefficient_draws, forced_effects, hazards, dense = None, None, None, None, None
    forced_rows, warnings = Ranking.forced_rows, Ranking.warnings

    @property
    def score(self):
        return np.array([self.scores.get(name, 0.001) for name in self.names])

    def group_fsr(self, target):
        return max((label for label in self.lists if label <= target), default=0)

    def groups(self, target):
        return list(map(self._group, self.lists.get(self.group_fsr(target), [])))

    @property
    def group_lists(self):
        return [GroupList(self.groups(label), label, 0.01) for label in self.lists]

    always = np.empty(0, np.int64)
    model_columns = Ranking.model_columns
    group_list, expected_false = Ranking.group_list, Ranking.expected_false
    why_probable_is_not_found = Ranking.why_probable_is_not_found

    def closest(self, number):
        return [self._group([name]) for name in self.scores][:number]

    def is_single(self, group):
        return len({self.names[at].partition("=")[0] for at in group.positions}) == 1

    def effect_rows(self, target):
        values = dict(zip(("estimate", "low", "high"), self.interval, strict=True))
        rows = []
        for number, group in enumerate(self.groups(target), start=1):
            members = group.positions.tolist()
            for at in members if self.is_single(group) else [None, *members]:
                rows.append({"finding": number, "position": at, "contrast": None, **values})
        return rows

    def _group(self, members):
        positions = np.sort([self.names.index(name) for name in members])
        return Group(positions, min(self.score[positions].sum(), 1))


@pytest.fixture(scope="session")
def make_ranking():
    return WrittenRanking


@pytest.fixture(scope="session")
def analyse(tmp_path_factory):
    """Write what the workflow would for one dataset, and return its folder."""

    def run(
        data,
        screenings=None,
        targets=(0.1, 0.2, 0.3),
        replicates=20,
        permutation="add",
        always=(),
        ties="breslow",
        lambdas=None,
        title=None,
        calibration=None,
        ranking=None,
        validations=(),
    ):
        folder = tmp_path_factory.mktemp("results") / "example"
        screenings = screenings or {"cv": {"method": "cv", "repeats": 4}}
        model = model_of(data, always, ties)
        path = observed_path(model, lambdas, 100, None)
        write_dataset(folder, data, {"family": data.family})
        write_path(folder, path, {"always": list(always), "l1_ratio": 1, "ties": ties})
        for name, settings in screenings.items():
            screened = screen(model, path, complete_screening(settings), seed=1)
            curve = label_path(model, path, screened, replicates, permutation, seed=1)
            estimate = FSREstimate(path, screened, curve)
            estimate = replace(estimate, calibration=calibration)
            write_screening(folder / name, screened, path, seed=1)
            write_curve(folder / name, estimate, replicates)
            write_selection(folder / name, estimate, targets, data.labels)
        contents = Contents(list(screenings), list(targets), title=title)
        write_contents(folder, contents)
        analysis = load_analysis(folder, contents)
        analysis = replace(
            analysis,
            data=replace(load_dataset(folder), recipe=analysis.data.recipe),
            loaded=np.arange(len(data.variables)),
            estimates={k: replace(e, training=None) for k, e in analysis.estimates.items()},
            ranking=ranking,
            held_out=validations,
            metrics=[row for each in validations for row in each.metrics],
            cohort_notes=[note for each in validations for note in each.notes],
        )
        write_report(folder, analysis)
        return folder

    return run


@pytest.fixture(scope="session")
def prostate(analyse):
    data = read_dataset(ROOT / "data/prostate.csv", response="lpsa")
    screenings = {"cv": "cv", "named": {"method": "fixed", "variables": ["svi", "lweight"]}}
    return analyse(data, screenings, replicates=100, title="Prostate cancer")


@pytest.fixture(scope="session")
def full_leukemia(analyse, golub_file):
    data = read_dataset(golub_file, response="ALL.AML", positive="AML", transform="normal_scores")
    return analyse(data, {"cv": {"method": "cv", "rule": "min", "repeats": 4}})


@pytest.fixture(scope="session")
def hostile_names():
    return [
        "<script>window.hacked=1</script>",
        "</script><img src=x onerror=window.hacked=1>",
        'say "hi", it\'s <!--',
        "Café größe",
        "$x$ and $\\broken{$",
        "=1+1",
        "_private",
        "bell\x07 {{ 7*7 }} " + "long" * 30,
    ]


@pytest.fixture(scope="module")
def browser():
    executable = shutil.which("chromium")
    if executable is None:
        pytest.skip("chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET_BROWSER)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Open a file. The test fails if the page logs an error or asks for anything but `allowed`."""
    context, problems = browser.new_context(offline=True), []

    def open_page(file, width=1280, allowed=(), unfolded=True, address=""):
        own = {path.as_uri() for path in (file, *allowed)}
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 1000})
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda message: problems.append(message.text))
        page.on(
            "request",
            lambda request: request.url.split("#")[0] in own or problems.append(request.url),
        )
        page.goto(file.as_uri() + address)
        if unfolded:
            page.evaluate(
                "document.querySelectorAll('details').forEach((fold) => fold.open = true)"
            )
        return page

    yield open_page
    context.close()
    assert problems == []
