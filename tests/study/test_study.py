"""The generators, the presets and the summaries."""

import json
from dataclasses import replace

import numpy as np
import pytest

from pseudofsr import InputError, estimate_fsr, rank_variables
from pseudofsr.model.families import FAMILIES
from pseudofsr.project.schema import schema_file
from pseudofsr.report.pages import render_page
from pseudofsr.study import presets
from pseudofsr.study.cells import (
    ALL_METHODS,
    MODIFIER_METHODS,
    USUAL_METHODS,
    Cell,
    Scenario,
    scenario_from,
)
from pseudofsr.study.generate import simulate
from pseudofsr.study.methods import Trial
from pseudofsr.study.plan import make_study
from pseudofsr.study.sources import source_matrix
from pseudofsr.study.summary import mean_and_error, rate_rows


@pytest.mark.parametrize(
    ("design", "expected"), [("ar1", [0.6, 0.36, 0.6**10]), ("block", [0.6, 0.6, 0])]
)
def test_designs_have_their_correlations(design, expected):
    X = simulate(Scenario(design=design, n=40_000, p=12, rho=0.6), 0, 0).X
    assert np.allclose(np.cov(X.T)[0, [0, 1, 2, 10]], [1, *expected], atol=0.025)


def test_a_factor_design_has_three_strong_directions():
    X = simulate(Scenario(design="factor", n=20_000, p=30, rho=0.6), 0, 0).X
    values = np.linalg.eigvalsh(np.cov(X.T))
    assert values.sum() == pytest.approx(30, rel=0.03)
    assert np.allclose(values[:-3], 0.4, atol=0.04)


@pytest.mark.parametrize(("intercept", "share"), [(0, 0.5), (2.5, 0.2), (5, 0.05)])
def test_logistic_class_shares_are_the_papers(intercept, share):
    draws = [simulate(Scenario("binomial", intercept=intercept), 0, at).y for at in range(60)]
    assert np.mean(draws) == pytest.approx(share, abs=0.02)


@pytest.mark.parametrize(("change", "share"), [({"amplitude": 0.1}, 0.1), ({"signals": 20}, 0.35)])
def test_cox_censoring_spans_the_papers_range(change, share):
    events = [simulate(Scenario("cox", **change), 0, at).y[:, 1] for at in range(60)]
    assert 1 - np.mean(events) == pytest.approx(share, abs=0.02)


def test_data_sets_cycle_through_twenty_coefficient_vectors():
    first, second, again = (simulate(Scenario(), 0, number) for number in (0, 1, 20))
    assert np.array_equal(first.true, again.true)
    assert not np.array_equal(first.true, second.true)
    assert not np.array_equal(first.X, again.X)


def test_the_study_runs_the_librarys_own_estimator():
    data = simulate(Scenario("cox", n=60, p=20), 0, 0)
    screening = {"method": "cv", "rule": "min", "repeats": 1}
    expected = estimate_fsr(
        data.X, data.y, "cox", 7, data.seed, None, screening, permutation="none", rotation="haar"
    )
    assert np.array_equal(Trial(data, "cox", 7).estimate("pseudo-2-min-none").fsr, expected.fsr)


@pytest.mark.parametrize(
    ("family", "p", "absent"),
    [
        ("gaussian", 19, set()),
        ("gaussian", 20, {"pseudo-wu"}),
        ("gaussian", 40, {"pseudo-wu", "knockoff", "knockoff+"}),
        ("binomial", 19, {"pseudo-wu"}),
        ("binomial", 20, {"pseudo-wu", "knockoff", "knockoff+"}),
    ],
)
def test_methods_that_do_not_apply_are_marked(family, p, absent):
    cell = Cell("p", p, Scenario(family, n=40, p=p), 1)
    rows = Trial(simulate(cell.scenario, 0, 0), family, 2).rows(USUAL_METHODS, [0.2])
    summary = list(rate_rows(cell, [{"dataset": 0, **row} for row in rows], [0.2]))
    assert {row["method"] for row in summary if not row["applicable"]} == absent
    assert {row["method"] for row in summary if row["fsr"] is None} == absent


def test_rates_are_means_over_data_sets_with_empty_selections_counting_zero():
    picks = [(0, 0), (3, 1), (5, 5)]
    trials = [
        {"dataset": at, "method": "knockoff", "true": [true], "false": [false], "event_share": None}
        for at, (true, false) in enumerate(picks)
    ]
    (row,) = rate_rows(Cell("s", 5, Scenario(), 3, ("knockoff",)), trials, [0.2])
    assert (row["fsr"], row["tsr"], row["datasets"]) == (0.25, pytest.approx(8 / 15), 3)
    assert row["fsr_se"] == pytest.approx(0.25 / np.sqrt(3))


def test_the_error_counts_coefficient_vectors_as_the_units():
    numbers = np.arange(200)
    _, error = mean_and_error((numbers % 20).astype(float), numbers)
    assert error == pytest.approx(np.std(range(20), ddof=1) / np.sqrt(20))


def test_standard_has_every_cell_of_the_paper_preset_once():
    standard, paper = (
        [(cell.scenario.family, cell.sweep, cell.value) for cell in cells]
        for cells in (presets.standard(), presets.paper())
    )
    assert standard == paper
    assert len(set(paper)) == len(paper)
    assert sum(sweep[0] in "prAs" for _, sweep, _ in paper) == 5 * (9 + 10 + 10 + 20)
    assert {cell.datasets for cell in presets.paper()} == {1000}


def test_the_gate_has_every_family_with_and_without_signal_on_bundled_data():
    cells = presets.gate()
    kinds = {(cell.scenario.family, cell.scenario.signals > 0) for cell in cells}
    assert kinds == {(family, has) for family in FAMILIES for has in (False, True)}
    assert len({(cell.scenario.family, cell.sweep, cell.value) for cell in cells}) == len(cells)
    assert {cell.scenario.dataset for cell in cells} == {None, "leukemia"}


def test_users_cells():
    entry = {"family": "cox", "p": 80, "rho": [0, 0.8], "datasets": 30}
    study = make_study({"study": {"cells": [entry]}})
    assert [(cell.sweep, cell.value, cell.scenario.p) for cell in study.cells] == [
        ("rho", 0, 80),
        ("rho", 0.8, 80),
    ]
    assert [file.rpartition("/")[2] for file in study.chunk_files(study.cells[0])] == [
        "0-20.parquet",
        "20-30.parquet",
    ]
    with pytest.raises(InputError, match="one setting, not p and rho"):
        make_study({"study": {"cells": [entry | {"p": [5, 6]}]}})


def test_the_schema_offers_every_method():
    cell = schema_file("study")["properties"]["study"]["properties"]["cells"]["items"]
    assert set(cell["properties"]["methods"]["items"]["enum"]) == set(ALL_METHODS)


def test_our_methods_in_the_study_are_the_librarys_own():
    data = simulate(Scenario("cox", n=80, p=60, batches=2), 0, 0)
    trial, options = Trial(data, "cox", 7), {"seed": data.seed, "strata": data.strata}
    ranking = rank_variables(data.X, data.y, "cox", replicates=7, **options)
    assert np.array_equal(trial.rankings.by_posterior.fsr, ranking.fsr)
    for method, screening in (("lasso-shuffle", {"repeats": 1}), ("lasso-posterior", "posterior")):
        estimate = estimate_fsr(data.X, data.y, "cox", 7, screening=screening, **options)
        assert trial.select(method, 0.3).tolist() == estimate.select(0.3).tolist() != []


def test_cells_of_earlier_releases_keep_their_data():
    assert Scenario().key == (
        '{"amplitude": 1.0, "dataset": null, "design": "ar1", "family": "gaussian", "intercept": '
        '0.0, "n": 200.0, "noise_df": null, "p": 50.0, "rho": 0.5, "signals": 5.0}'
    )


@pytest.mark.parametrize("noise", ["skewed", "uneven"])
def test_awkward_noise_has_mean_0_and_variance_1(noise):
    data = simulate(Scenario(design="counts", n=200_000, p=5, signals=0, noise=noise), 0, 0)
    assert (data.y.mean(), data.y.var()) == pytest.approx((0, 1), abs=0.06)
    if noise == "uneven":
        assert np.corrcoef(data.y**2, data.X.mean(axis=1))[0, 1] > 0.2
    else:
        assert np.mean(data.y**3) > 3


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_prevalence_is_the_share_of_cases_or_events(family):
    data = simulate(Scenario(family, "rare", prevalence=0.1), 0, 0)
    assert (data.y[:, 1] if family == "cox" else data.y).sum() == 20
    assert np.mean(data.X > 0) == pytest.approx(0.02, abs=0.01)


def test_a_missing_source_file_says_where_to_get_it(tmp_path):
    with pytest.raises(InputError, match=r"N3finemapping.RData.*susieR.*data_mirror"):
        source_matrix("genotypes", tmp_path)


@pytest.mark.parametrize("preset", ["families", "designs", "gate"])
def test_every_new_cell_gives_data_that_can_be_fitted(preset):
    genes = np.random.default_rng(0).standard_normal((72, 600))
    for cell in presets.PRESETS[preset]():
        scenario = cell.scenario
        data = simulate(scenario, 0, 0, genes if scenario.dataset else None)
        model = Trial(data, scenario.family, 1).model
        assert np.unique(model.columns.term[data.true]).size == scenario.signals
        assert scenario_from(json.loads(scenario.key)) == scenario


def test_a_subjects_rows_are_as_alike_as_the_cell_says():
    data = simulate(Scenario(n=3000, p=2, signals=0, repeats="varying", within=0.6), 0, 0)
    same = np.flatnonzero(np.diff(data.design["subject"]) == 0)
    for values in (data.X[:, 0], data.y):
        assert np.corrcoef(values[same], values[same + 1])[0, 1] == pytest.approx(0.6, abs=0.04)
    assert len(data.first_rows().y) == 3000


def test_coverage_counts_the_intervals_that_hold_the_truth():
    data = simulate(Scenario(n=400, p=10, signals=3), 0, 0)
    for truth, covering in ((data.coefficients, 3), (data.coefficients / 2, 0)):
        (row,) = Trial(replace(data, coefficients=truth), "gaussian", 5).rows(["groups"], [0.01])
        assert (row["intervals"], row["covering"]) == ([3], [covering])


def test_a_method_that_cannot_serve_a_cell_is_refused():
    with pytest.raises(InputError, match="only the `methods` lasso-shuffle"):
        make_study({"study": {"cells": [{"family": "poisson"}]}})


@pytest.mark.parametrize("kind", ["planted", "real"])
def test_a_module_is_one_signal_that_correlated_columns_share(kind):
    scenario = Scenario(design="block", n=4000, p=40, rho=0.3, signals=10, module=kind)
    data = simulate(scenario, 1, 0)
    own = data.X[:, data.true]
    assert np.corrcoef(own.T)[np.triu_indices(10, 1)].mean() == pytest.approx(0.3, abs=0.04)
    mean = own.mean(axis=1)
    assert np.polyfit(mean / mean.std(), data.y, 1)[0] == pytest.approx(1, abs=0.06)


def test_the_page_explains_the_methods_for_trials():
    about = {"preset": "modifiers", "seed": 1, "replicates": 20}
    page = render_page("study.html", title="", about=about, margin=0, overview=[], sweeps=[])
    assert all(method in page for method in MODIFIER_METHODS)
