"""Counts, classes and delayed entry, in studies as they are designed, from files to answers."""

import numpy as np
import pandas as pd
import pytest

from projects import Project
from pseudofsr import estimate_fsr, load_estimate, load_pseudo_variables, load_ranking
from pseudofsr.report.answer_figure import write_answer_figure
from pseudofsr.report.terminal import MOST_LINES
from pseudofsr.study.cells import Scenario
from pseudofsr.study.generate import simulate

OUTCOMES = {
    "counts": {"response": "admissions", "exposure": "years"},
    "classes": {"response": "subtype", "weights": "weight"},
    "spells": {"start": "entry", "time": "exit", "event": "died"},
}


def write_cohort(folder, name, rng, n=180):
    """The gene g0 and the factor `stage` drive every outcome. Counts go up 1.65 times a unit."""
    ids = pd.Index([f"{name}{at}" for at in range(n)], name="sample")
    genes = pd.DataFrame(rng.standard_normal((n, 8)), ids).add_prefix("g")
    stage = rng.integers(3, size=n)
    clinic = pd.DataFrame(
        {"stage": np.array(["I", "II", "III"])[stage], "age": rng.normal(60, 9, n)}, ids
    )
    eta = 0.5 * genes.g0.to_numpy() + 0.5 * stage
    years, entry = rng.uniform(1, 4, n), rng.uniform(0, 0.1, n)
    sheet = {
        "patient": [f"{name}-p{at // 3}" for at in range(n)],
        "years": years,
        "admissions": rng.poisson(years * np.exp(eta)),
        "subtype": np.array(list("ABC"))[
            (np.outer(eta - 0.5, [0, 0, 4]) + rng.gumbel(size=(n, 3))).argmax(1)
        ],
        "weight": rng.uniform(1, 2, n),
        "entry": entry,
        "exit": entry + rng.exponential(np.exp(-2 * eta)),
        "died": rng.binomial(1, 0.8, n),
    }
    for part, table in {
        "genes": genes,
        "clinic": clinic,
        "sheet": pd.DataFrame(sheet, ids),
    }.items():
        table.to_csv(folder / f"{name}_{part}.csv")


@pytest.fixture(scope="module")
def designs(tmp_path_factory):
    shared = {
        "blocks": {"genes": "own_genes.csv", "clinic": "own_clinic.csv"},
        "samples": "own_sheet.csv",
        "id": "sample",
        "subject": "patient",
        "validation": ["new_genes.csv", "new_clinic.csv"],
        "validation_samples": "new_sheet.csv",
    }
    datasets = {name: shared | own for name, own in OUTCOMES.items()}
    datasets["counts"]["family"] = "poisson"
    screenings = {"cv": {"method": "cv", "repeats": 1}}
    config = {"replicates": 4, "targets": [0.2], "screenings": screenings, "datasets": datasets}
    config["ranking_replicates"] = 10
    project, rng = Project(tmp_path_factory.mktemp("designs"), config), np.random.default_rng(0)
    for cohort in ("own", "new"):
        write_cohort(project.folder, cohort, rng)
    project.output = project.run()
    return project


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("counts", ["180 samples of 60 subjects", "rate ratio", "with an offset"]),
        ("classes", ["multinomial regression", "odds ratio", "weighted", "C vs rest"]),
        ("spells", ["in 2 blocks", "hazard ratio", "III vs I", "C-index"]),
    ],
)
def test_the_terminal_and_the_report_name_the_findings_and_the_design(designs, name, words):
    printed = designs.output.partition(f"\n{name}: ")[2].partition("report.html")[0]
    calibration = printed.partition("  prediction:")[2].partition("\n    in ")[2].count("\n")
    assert 0 < len(printed.partition("\n  outcome")[2].splitlines()) - calibration < MOST_LINES
    rows = {tuple(line.split()[:2]) for line in printed.splitlines()}
    assert rows >= {("g0", "genes"), ("stage", "clinic")}
    assert all(each in printed for each in [*words, "model `average`"])
    page = (designs.results / name / "report.html").read_text(encoding="utf-8")
    assert "Each block of variables (genes, clinic)" in page
    assert f"{name}/report.html" in (designs.results / "index.html").read_text(encoding="utf-8")


def test_the_printed_rate_ratio_is_the_true_one_and_the_figures(designs, tmp_path):
    printed = designs.output.partition("\ncounts: ")[2].splitlines()
    _, _, _, ratio, low, _, high, *_ = next(line for line in printed if " g0 " in line).split()
    deviation = pd.read_csv(designs.folder / "own_genes.csv").g0.std(ddof=0)
    assert float(low) < np.exp(0.5 * deviation) < float(high) < 1.3 * float(low)
    (stored,) = designs.table("counts/effects").query("variable == 'g0'").estimate
    assert float(ratio) == pytest.approx(np.exp(stored * deviation), abs=0.006)
    write_answer_figure([tmp_path / "answer.svg"], designs.results / "counts")
    assert f"{ratio} ({low}, {high})" in (tmp_path / "answer.svg").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")
@pytest.mark.parametrize(("family", "repeats"), [("cox", "recurrent"), ("binomial", "replicates")])
def test_pooled_rows_open_as_they_were_analysed(tmp_path, family, repeats):
    data = simulate(Scenario(family, n=60, p=6, signals=1, repeats=repeats, within=0.4), 0, 0)
    subject = data.design["subject"]
    if family == "cox":  # only some rows can be joined, and the true column does not show which
        data.X[:, data.true] = data.X[np.searchsorted(subject, subject)][:, data.true]
        data.X[subject % 2 == 0] = data.X[np.searchsorted(subject, subject)][subject % 2 == 0]
    keys = ["start", "time", "event"] if family == "cox" else ["response"]
    X = pd.DataFrame(data.X).add_prefix("v")
    table = X.join(pd.DataFrame(data.y, columns=keys)).assign(subject=subject)
    table.to_parquet(tmp_path / "rows.parquet")
    screening = {"method": "cv", "repeats": 1}
    dataset = {"path": "rows.parquet", **{key: key for key in [*keys, "subject"]}}
    config = {"replicates": 5, "screenings": {"cv": screening}, "datasets": {"rows": dataset}}
    project = Project(tmp_path, config | {"ranking_replicates": 3})
    project.run()

    stored = load_estimate(project.results / "rows/cv")
    direct = estimate_fsr(X, data.y, family, 5, 1, screening=screening, subject=subject)
    samples = len(direct.training.y)
    assert samples < len(X)
    assert np.allclose(stored.fsr, direct.fsr)
    assert np.allclose(stored.predict(X, 0.5), direct.predict(X, 0.5))
    assert np.array_equal(load_ranking(project.results / "rows").training.y, direct.training.y)
    assert len(load_pseudo_variables(project.results / "rows/cv", 0)) == samples
