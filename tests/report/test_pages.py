"""The pages in a real browser, compared with the Parquet files."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

from pseudofsr.calibration.result import NOMINAL, Calibration, Outcome
from pseudofsr.figures.path import write_figure
from pseudofsr.fsr.selection import last_step_within
from pseudofsr.notes import Note
from pseudofsr.prediction.validation import CROSS_VALIDATION, OUTSIDE, Predictions, Validation
from pseudofsr.report.dataset_page import write_report
from pseudofsr.report.index_page import write_index
from pseudofsr.report.loading import load
from pseudofsr.store.results import load_estimate
from reader import SHOWN, choose, download, names_in, number, point_at, scrolls_sideways, search
from reference import simulate


def assert_panel_matches(page, folder):
    """Returns the step that the panel shows."""
    step = int(page.text_content("#model-step"))
    curve = pd.read_parquet(folder / "cv/fsr.parquet").set_index("step").loc[step]
    model = pd.read_parquet(folder / "path.parquet").query("step == @step")
    assert number(page.text_content("#model-lambda")) == pytest.approx(curve["lambda"], rel=6e-3)
    assert page.text_content("#model-size").startswith(f"{curve.n_selected:.0f} variable")
    fsr, _, se = page.text_content("#model-fsr").rstrip(")").split()
    assert [float(fsr), float(se.replace("<0.001", "0"))] == pytest.approx(
        [curve.fsr, curve.fsr_se], abs=6e-4
    )
    values = map(number, page.locator("#model-rows td:nth-child(2)").all_text_contents())
    shown = dict(zip(names_in(page, "#model-rows"), values, strict=True))
    assert shown == pytest.approx(model.set_index("variable").coefficient.to_dict(), rel=6e-3)
    return step


def test_without_a_ranking_the_control_shows_each_targets_lasso_model(visit, prostate):
    page = visit(prostate / "report.html")
    selected = pd.read_parquet(prostate / "cv/selected.parquet")
    for model in pd.read_parquet(prostate / "cv/models.parquet").itertuples():
        assert choose(page, model.target) == model.step == assert_panel_matches(page, prostate)
        names = selected[selected.target == model.target].variable.tolist()
        assert names_in(page, f"#found {SHOWN}") == names_in(page, f"#findings {SHOWN}") == names
        label = f"{len(names)} variables at an estimated FSR of {model.fsr:.2f}"
        assert label in page.inner_text(f"{SHOWN} .sentence")
        tag = f"{len(names)} variables, FSR {model.fsr:.2f}; last in: {names[-1]}"
        assert page.text_content("#path-chart .chosen-line") == tag
        assert page.locator(f"#answer {SHOWN} .flag").count() == model.borderline


def test_a_crowded_first_screen_fits_a_laptop(visit, analyse, make_data, make_ranking):
    X, y = simulate("binomial", 400, 30, signals=20, size=1)
    names = [f"HG{at}-HT1612_at" for at in range(30)]
    notes = [Note("odd", "Something about these data is odd. " * 10, warning=True)]
    found = [[name] for name in names[:14]] + [names[14:19]]
    ranking = make_ranking(names, dict.fromkeys(names[:19], 0.6), {0.1: found}, settled=False)
    folder = analyse(make_data(X, y, "binomial", names, names, notes), ranking=ranking)
    page = visit(folder / "report.html", unfolded=False)
    page.set_viewport_size({"width": 1366, "height": 768})
    assert len(page.inner_text("body").split()) - len(page.inner_text(".explorer").split()) < 300
    assert page.inner_text(f"{SHOWN} .sentence").startswith("Provisional")
    parts = [f"{SHOWN} .sentence", "#targets", f"{SHOWN} .forest", "#path-chart svg", "#model"]
    for part in [*parts, "#fsr-chart svg", f"#answer {SHOWN} .warning", f"{SHOWN} .comparison"]:
        box = page.locator(part).bounding_box()
        assert 0 < box["y"] < box["y"] + box["height"] <= 768, part
    assert page.inner_text("#paper h2") == "Lasso path"
    assert not page.is_visible("#methods")
    assert not scrolls_sideways(page)


def test_hovering_previews_and_clicking_chooses(visit, prostate):
    page = visit(prostate / "report.html")
    page.check("#whole")
    chosen = assert_panel_matches(page, prostate)
    for chart in ("#path-chart", "#fsr-chart", "#cv-chart"):
        point_at(page, chart, 0.397)
        page.wait_for_function("document.getElementById('model-step').textContent === '40'")
        assert assert_panel_matches(page, prostate) == 40
        page.hover("h1")
        assert assert_panel_matches(page, prostate) == chosen
    point_at(page, "#fsr-chart", 0.397)
    page.mouse.down()
    page.mouse.up()
    page.hover("h1")
    assert assert_panel_matches(page, prostate) == 40
    page.keyboard.press("ArrowRight")
    assert assert_panel_matches(page, prostate) == 41


def test_keys_walk_the_path_and_leave_the_zoom(visit, prostate):
    page = visit(prostate / "report.html")
    choose(page, 0.1)
    page.focus("#charts")
    first = pd.read_parquet(prostate / "cv/models.parquet").step[0]
    for key, step in [
        ("ArrowRight", first + 1),
        ("ArrowLeft", first),
        ("End", 100),
        ("ArrowUp", 100),
    ]:
        page.keyboard.press(key)
        assert assert_panel_matches(page, prostate) == step
    assert page.is_checked("#whole")
    page.keyboard.press("Home")
    assert page.text_content("#model-size") == "Nothing selected"
    assert not page.is_visible("#model thead")
    assert choose(page, 0.1) == first


def test_the_download_holds_the_exact_model(visit, prostate):
    page = visit(prostate / "report.html")
    choose(page, 0.3)
    *rows, intercept = download(page)
    selected = pd.read_parquet(prostate / "cv/selected.parquet").query("target == 0.3")
    assert [row["variable"] for row in rows] == selected.variable.tolist()
    assert [float(row["coefficient"]) for row in rows] == selected.coefficient.tolist()
    step = pd.read_parquet(prostate / "steps.parquet").iloc[int(intercept["step"]) - 1]
    assert float(intercept["coefficient"]) == step.intercept
    assert float(intercept["lambda"]) == step["lambda"] == selected["lambda"].iloc[0]


def test_the_table_searches_and_sorts(visit, prostate):
    page = visit(prostate / "report.html")
    table = pd.read_parquet(prostate / "variables.parquet")
    assert names_in(page, "#variable-table") == table.variable.tolist()
    rates = page.locator("#variable-table td:nth-child(4)").all_text_contents()
    assert list(map(float, rates)) == pytest.approx(table.lowest_fsr.tolist(), abs=6e-4)
    page.press("[data-key=variable] button", "Enter")
    assert names_in(page, "#variable-table") == sorted(table.variable)
    page.click("[data-key=variable] button")
    assert names_in(page, "#variable-table") == sorted(table.variable, reverse=True)
    search(page, "LC")
    assert names_in(page, "#variable-table") == ["lcp", "lcavol"]
    search(page, "absent")
    assert "No variable matches" in page.text_content("#variable-count")


def test_close_calls_screenings_and_methods(visit, prostate):
    page = visit(prostate / "report.html", unfolded=False)
    page.click(f"#answer {SHOWN} .flag")
    needed = load_estimate(prostate / "cv").choose(0.2).replicates_needed
    calls = page.inner_text("#close-calls")
    assert "At target 0.2" in calls
    assert f"replicates: {needed} and the screening's repeats: {needed // 5}" in calls
    assert page.locator(".screening svg").count() == 2
    assert "97 samples" in page.text_content("#methods")
    assert "8d93e64c7200" in page.text_content("#record")


def test_an_early_variable_that_screening_misses_is_named(visit, analyse, make_data):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 10))
    y = X[:, 1:4].sum(axis=1) + rng.standard_normal(200)
    X[:, 0] += X[:, 1:4].sum(axis=1)  # a proxy of the true variables, which enters before them
    screenings = {
        "without": {"method": "fixed", "variables": list(range(1, 10))},
        "with": {"method": "fixed", "variables": list(range(10))},
    }
    page = visit(analyse(make_data(X, y, "gaussian"), screenings) / "report.html")
    assert page.locator("#missed li strong").all_text_contents() == ["v0"]


@pytest.mark.parametrize("width", [340, 1280])
def test_markup_in_names_stays_text(visit, analyse, make_data, hostile_names, width):
    X, y = simulate("gaussian", 100, 8, signals=8)
    note = Note("odd", f"Look at {hostile_names[1]} and `{hostile_names[0]}`.", warning=True)
    data = make_data(X, y, "gaussian", hostile_names, hostile_names[::-1], [note])
    folder = analyse(data, targets=[1.0], title=hostile_names[1])
    page = visit(folder / "report.html", width)
    for place in (f"#findings {SHOWN}", "#legend", "#model-rows", "#variable-table", ".refit"):
        assert set(names_in(page, place)) >= set(hostile_names)
    assert f"{hostile_names[5]} ({hostile_names[2]})" in names_in(page, f"#found {SHOWN}")
    assert page.text_content("h1") == hostile_names[1]
    assert hostile_names[0] in page.text_content(f"#answer {SHOWN} .warning p")
    assert page.evaluate("window.hacked") is None
    assert not scrolls_sideways(page)
    search(page, "cafe")
    assert "Café größe" in names_in(page, "#variable-table")

    defused = {name.replace("=1+1", "'=1+1") for name in hostile_names}
    assert {row["variable"] for row in download(page)} == defused | {"(intercept)"}
    assert set(pd.read_csv(folder / "variables.csv").variable) == defused


def test_an_empty_selection_is_explained(visit, analyse, make_data):
    X, y = simulate("gaussian", 60, 20, signals=0)
    screenings = {"cv": {"method": "fixed", "variables": []}}
    folder = analyse(make_data(X, y, "gaussian"), screenings, targets=[0.01])
    page = visit(folder / "report.html")
    assert "The closest model holds" in page.inner_text("#found")
    assert "nothing to refit" in page.inner_text("#refits")
    assert [row["role"] for row in download(page)] == ["intercept"]
    assert pd.read_parquet(folder / "refits.parquet").empty


def test_a_report_without_any_estimate(visit, analyse, make_data):
    X, y = simulate("gaussian", 60, 3)
    screenings = {"all": {"method": "fixed", "variables": [0, 1, 2]}}
    folder = analyse(make_data(X, y, "gaussian"), screenings, permutation="none")
    page = visit(folder / "report.html")
    assert "nothing can be estimated" in page.inner_text(f"#answer {SHOWN} .warning")
    assert "could not be estimated" in page.inner_text("#found")
    assert choose(page, 0.3) == 0
    page.press("#charts", "End")
    assert page.text_content("#model-fsr") == "no estimate"
    assert page.locator("#cv-chart").count() == 0


def test_one_lambda_and_one_replicate(visit, analyse, make_data):
    X, y = simulate("binomial", 60, 5)
    folder = analyse(make_data(X, y, "binomial"), replicates=1, lambdas=[0.05])
    page = visit(folder / "report.html")
    assert "no standard error" in page.inner_text("#close-calls")
    page.press("#charts", "End")
    assert page.text_content("#model-step") == "1"


def test_forced_variables_are_shown_but_not_counted(visit, analyse, make_data):
    X, y = simulate("cox", 150, 10, signals=2, tied=True)
    folder = analyse(make_data(X, y, "cox"), always=["v9"], targets=[0.2])
    page = visit(folder / "report.html")
    selected = names_in(page, f"#found {SHOWN}")
    assert "adjusted for v9" in page.inner_text("#facts")
    assert names_in(page, "#model-rows") == names_in(page, ".refit") == ["v9", *selected]
    assert page.text_content("#model-size") == f"{len(selected)} variables"
    assert "the refits by Efron's" in page.inner_text("#refits")
    page.press("#charts", "Home")
    assert [(row["variable"], row["role"]) for row in download(page)] == [("v9", "always")]


def test_the_full_leukemia_report(visit, full_leukemia):
    page = visit(full_leukemia / "report.html", width=375)
    assert (full_leukemia / "report.html").stat().st_size < 500_000
    assert "M84526_at" in page.inner_text("#missed")
    assert not scrolls_sideways(page)
    page.click("#more-variables")
    table = pd.read_parquet(full_leukemia / "variables.parquet")
    assert len(table) == 7128
    assert names_in(page, "#variable-table") == table.dropna(subset="sign").variable.tolist()


def test_a_thousand_active_variables_stay_small_and_usable(visit, prostate, make_data, tmp_path):
    analysis = replace(load(prostate), targets=[0.2])
    rng = np.random.default_rng(0)
    data = make_data(rng.standard_normal((97, 1000)), analysis.data.y, "gaussian")
    values = rng.standard_normal((101, 1000)).cumsum(axis=0) * (np.arange(101) > 0)[:, None]
    used = np.arange(1000)
    changes = {"names": data.variables, "used": used, "values": values, "scale": np.ones(1000)}
    path = replace(analysis.path, n_variables=1000, **changes)
    estimate = replace(analysis.lasso, path=path, training=None)
    write_report(tmp_path, replace(analysis, data=data, loaded=used, estimates={"cv": estimate}))
    assert (tmp_path / "report.html").stat().st_size < 2_000_000

    page = visit(tmp_path / "report.html")
    assert len(download(page)) == 1001
    assert "too many variables" in page.inner_text(".refit")


@pytest.mark.parametrize("width", [340, 1280])
def test_the_index_sums_up_and_links(visit, prostate, width):
    index, figure = prostate.parent / "index.html", prostate / "path.svg"
    estimate = load_estimate(prostate / "cv")
    write_figure([figure], estimate.path.lines, estimate.figure_labels([0.1]))
    contents = {"title": "<b>P</b>", "screenings": ["cv"], "targets": [0.1, 0.2]}
    write_index(index, "Results", {prostate.name: contents})
    page = visit(index, width, allowed=[figure, prostate / "report.html"])
    assert names_in(page, ".forest") == ["lcavol", "svi", "lweight"]
    assert page.evaluate("document.images[0].naturalWidth") > 0
    assert not scrolls_sideways(page)
    page.get_by_role("link", name="<b>P</b>").click()
    page.wait_for_selector("#legend li")
    assert page.text_content("h1") == "Prostate cancer"
    assert not scrolls_sideways(page)


def test_a_calibrated_report_chooses_by_the_corrected_labels(visit, analyse, make_data):
    false = np.rint(1000 * (NOMINAL + 0.12))
    outcomes = [Outcome(trial, 3, 0 * false + 1000, false) for trial in (0, 1)]
    data = make_data(*simulate("gaussian", 80, 30), "gaussian")
    targets = [0.1, 0.2, 0.33, 0.5]
    folder = analyse(data, targets=targets, calibration=Calibration.from_outcomes(outcomes))
    page, curve = visit(folder / "report.html"), pd.read_parquet(folder / "cv/fsr.parquet")
    assert "On data like yours, an uncorrected label of 0.20 meant about 0.32" in page.inner_text(
        "#meant"
    )

    steps = [last_step_within(curve.fsr_calibrated.to_numpy(), target) for target in targets]
    assert [choose(page, target) for target in targets] == steps
    assert steps[-1] < last_step_within(curve.fsr.to_numpy(), 0.5)
    row = curve.iloc[assert_panel_matches(page, folder) - 1]
    assert page.text_content("#model-calibrated").startswith(f"{row.fsr_calibrated:.3f}")
    saved = download(page)[0]
    assert (float(saved["fsr"]), float(saved["fsr_calibrated"])) == (row.fsr, row.fsr_calibrated)
    assert not scrolls_sideways(visit(folder / "report.html", width=360))


def test_one_control_moves_the_findings_and_the_path(
    visit, analyse, make_data, make_ranking, hostile_names
):
    X, y = simulate("cox", 100, 8, rho=0.9, signals=1, size=-1)
    X /= X.std(axis=0) / 2
    first, *group = hostile_names[:3]
    scores = {first: 0.95, group[0]: 0.3, group[1]: 0.6}
    ranking = make_ranking(hostile_names, scores, {0.08: [[first]], 0.15: [[first], group]})
    folder = analyse(make_data(X, y, "cox", hostile_names), ranking=ranking)
    page, found = visit(folder / "report.html", width=340), f"#found {SHOWN}"
    assert names_in(page, found) == [first, f"{group[1]} or {group[0]}"]
    assert page.locator(f"{found} .probability").all_inner_texts() == ["0.95", "0.90"]
    # A log hazard ratio of -0.5 a unit is -1 per SD. A group's is per SD already.
    effects = [
        " ".join(each.split()) for each in page.locator(f"{found} .effect").all_inner_texts()
    ]
    assert effects == ["0.37 (0.14, 1.00)", "0.61 (0.37, 1.00)"]
    long, short = (bar.bounding_box() for bar in page.locator(f"{found} .interval").all())
    assert long["width"] == pytest.approx(2 * short["width"], abs=1)
    assert long["x"] + long["width"] == pytest.approx(short["x"] + short["width"], abs=1)
    assert names_in(page, f"#findings {SHOWN} .member") == group[::-1]
    assert page.text_content(f"{SHOWN} .correlation").endswith(f"{np.corrcoef(X.T)[1, 2]:.2f}")
    assert names_in(page, "#variable-table")[:3] == [first, *group[::-1]]
    assert "the search for findings" in page.inner_text("#methods")
    assert not scrolls_sideways(page)

    assert choose(page, 0.1) == load_estimate(folder / "cv").choose(0.1).step
    assert names_in(page, found) == [first]
    choose(page, 0.05)
    assert page.inner_text(f"{SHOWN} .sentence").startswith("No finding, although")
    assert names_in(page, found) == [first, *group]
    assert "Target 0.1 gives 1 finding" in page.inner_text(found)
    assert page.evaluate("window.hacked") is None


@pytest.mark.parametrize("best", [0.45, 0.95])
def test_tentative_findings_are_set_apart_once(visit, analyse, make_data, make_ranking, best):
    data = make_data(*simulate("gaussian", 50, 5), "gaussian")
    scores = {"v0": best, "v1": 0.42, "v2": 0.4}
    ranking = make_ranking(data.variables, scores, {0.15: [["v0"], ["v1"], ["v2"]]})
    page = visit(analyse(data, ranking=ranking) / "report.html")
    for table in (f"#found {SHOWN}", f"#findings {SHOWN}"):
        assert page.locator(f"{table} .divider").count() == 1
        assert names_in(page, f"{table} .divider ~ tbody") == list(scores)[best > 0.5 :]


@pytest.mark.parametrize(
    ("family", "figures"),
    [
        ("gaussian", ["Observed against predicted"]),
        ("binomial", ["ROC curve", "Calibration curve"]),
        ("cox", ["Kaplan-Meier curves by risk group"]),
    ],
)
def test_validation_is_tabled_and_each_model_is_drawn_once(
    visit, analyse, make_data, hostile_names, family, figures
):
    X, y = simulate(family, 90, 4, signals=1)
    values, cuts = (X[:, 0] - X[:, 0].min()) / np.ptp(X[:, 0]), np.array([0.4, 0.6])

    def predictions(fold, rows, names):
        return [
            Predictions("baseline", None, fold, [], rows, np.full(rows.size, 0.5), cuts),
            Predictions("average", None, fold, names, rows, values[rows], cuts),
            Predictions("ranking", 0.1, fold, names, rows, 1 - values[rows], cuts),
            *(Predictions("lasso", at, fold, names, rows, values[rows], cuts) for at in (0.1, 0.2)),
        ]

    folds = predictions(0, np.arange(45), hostile_names[:2])
    folds += predictions(1, np.arange(45, 90), hostile_names[1:2])
    outside = Validation(OUTSIDE, family, y, None, predictions(0, np.arange(90), ["v0"]), ["Odd."])
    validations = [Validation(CROSS_VALIDATION, family, y, None, folds), outside]
    folder = analyse(make_data(X, y, family), targets=[0.1, 0.2], validations=validations)
    page = visit(folder / "report.html", width=340)
    for place, validation in zip(("#cross-validation", "#outside"), validations, strict=True):
        shown = page.text_content(f"{place} .scores td:nth-child(4)").split("±")
        row = next(row for row in validation.metrics if row["model"] == "average")
        assert list(map(number, shown)) == pytest.approx([row["value"], row["se"]], abs=0.006)
    assert names_in(page, "#frequency") == hostile_names[1::-1]
    assert page.locator("#frequency td").all_text_contents() == ["2", "1"]
    assert page.inner_text("#outside summary") == "Average of the models; Lasso at the target"
    assert "model average" in page.inner_text(f"{SHOWN} .score")
    assert "anked" not in page.inner_text("#prediction")
    drawn = "[...document.querySelectorAll('#outside img')].map((i) => i.naturalWidth && i.alt)"
    assert page.evaluate(drawn) == figures
    assert "Odd." in page.inner_text("#outside .warning")
    assert not scrolls_sideways(page)


def test_several_classes_are_told_apart_everywhere(visit, analyse, make_data):
    rng = np.random.default_rng(0)
    y = np.arange(150) % 3
    X = rng.standard_normal((150, 6)) + 1.5 * np.eye(3, 6)[y] * [0, 1, 1, 0, 0, 0]
    data = replace(make_data(X, y.astype(float), "multinomial"), classes=["a", "b", "<c>"])
    values = np.eye(3)[X[:, :3].argmax(axis=1)]
    guesses = [Predictions("lasso", 0.2, 0, ["v1"], np.arange(150), values, np.empty(0))]
    outside = Validation(OUTSIDE, "multinomial", data.y, None, guesses, classes=data.classes)
    folder = analyse(data, targets=[0.2], validations=[outside])
    page = visit(folder / "report.html")
    rows = page.locator(f"#found {SHOWN} tbody th").all_inner_texts()
    assert {"v1 b", "v2 <c>"} <= {" ".join(row.split()) for row in rows}
    selected = pd.read_parquet(folder / "cv/selected.parquet")
    saved = pd.DataFrame(download(page)).query("role == 'selected'").astype({"coefficient": float})
    columns = ["variable", "class", "coefficient"]
    assert saved[columns].to_numpy().tolist() == selected[columns].to_numpy().tolist()
    assert page.get_attribute("#outside img", "alt") == "Observed against predicted classes"

    refits = pd.read_parquet(folder / "refits.parquet").set_index(["class", "variable"]).coefficient
    names = list(dict.fromkeys(selected.variable))
    fit = LogisticRegression(C=np.inf, tol=1e-10).fit(X[:, [int(name[1]) for name in names]], y)
    ours = refits.unstack().loc[data.classes, [*names, "(intercept)"]].to_numpy()
    assert ours == pytest.approx(np.column_stack([fit.coef_, fit.intercept_]), abs=1e-3)
