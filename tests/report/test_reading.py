"""A reader's ordinary tasks in a browser: point, share, download, copy, search and print."""

import io
import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import pseudofsr
from pseudofsr.notes import Note
from reader import SHOWN, choose, names_in, point_at, saved, scrolls_sideways, search, step_of

pytestmark = pytest.mark.filterwarnings("ignore::pseudofsr.FSRWarning")
TNF = "TNF-\N{GREEK SMALL LETTER ALPHA}"
LONG = "Days from the first symptom to the first visit to a specialist"


def written(analysis, folder):
    analysis.report(folder / "report.html")
    return folder / "report.html"


@pytest.fixture(scope="module")
def cohort():
    """Twelve clear signals, with gaps, a logged column, a factor and two causes of death."""
    rng, n = np.random.default_rng(0), 500
    names = [TNF, LONG, "=1+1", *(f"m{at}" for at in range(17))]
    table = pd.DataFrame(rng.standard_normal((n, 20)), columns=names)
    table["stage"] = rng.choice(["early", "late"], n)
    risk = 0.5 * table[names[:11]].sum(axis=1) + (table.stage == "late")
    table["time"], table["cause"] = (
        rng.exponential(np.exp(-risk)),
        rng.choice([0, 1, 1, 1, 1, 2], n),
    )
    table[TNF] = 2 ** (2 * table[TNF])
    table.loc[:19, "m0"] = table.loc[20:26, "time"] = np.nan
    settings = {"event_value": 1, "transform": {TNF: "log2"}, "missing": "impute", "replicates": 20}
    outside = table[27:127].assign(m1=table.m1 + 0.01)
    screenings = {"cv": {"method": "cv", "repeats": 4}}
    return pseudofsr.fit(
        table, time="time", event="cause", validation=outside, screenings=screenings, **settings
    )


@pytest.fixture(scope="module")
def report(cohort, tmp_path_factory):
    return written(cohort, tmp_path_factory.mktemp("cohort"))


@pytest.fixture(scope="module")
def leukemia(tmp_path_factory, pytestconfig):
    data = pytestconfig.rootpath / "data"
    settings = {"id": "sample", "response": "class", "positive": "AML"}
    analysis = pseudofsr.fit(data / "leukemia.csv", labels=data / "leukemia_labels.csv", **settings)
    return written(analysis, tmp_path_factory.mktemp("leukemia"))


def open_folds(page):
    return page.evaluate("[...document.querySelectorAll('.fold[open]')].map((fold) => fold.id)")


def texts_of(svg):
    root = ElementTree.fromstring(svg)
    return [each.text for each in root.iter("{http://www.w3.org/2000/svg}text")]


def test_pointing_shows_the_model_beside_the_path(visit, cohort, report):
    page = visit(report, unfolded=False)
    page.set_viewport_size({"width": 1366, "height": 768})
    chosen = step_of(page)
    point_at(page, "#path-chart", 0.15)
    step = int(page.text_content("#model-step"))
    names = [cohort.path.name(at) for at in cohort.path.model_at(step)]
    assert step != chosen == step_of(page)
    assert names_in(page, "#model-rows") == names
    assert page.text_content("#model-fsr").startswith(f"{cohort.lasso.fsr[step - 1]:.3f}")
    assert names[-1][:9] in page.text_content("#path-chart .chosen-line")
    box = page.locator("#model-rows tr").first.bounding_box()
    assert page.evaluate("scrollY") == 0
    assert box["y"] + box["height"] < 768


def test_the_text_follows_a_pinned_model(visit, cohort, report, prostate):
    page = visit(report)
    page.press("#charts", "End")
    size = (
        f"{cohort.path.n_selected[-1]} variables at an estimated FSR of {cohort.lasso.fsr[-1]:.2f}"
    )
    assert f"holds {size}, above the target 0.2" in page.inner_text("#pinned")
    assert not page.is_visible(f"{SHOWN} .comparison")
    assert f"which holds {size}" in page.inner_text("#methods")
    assert "smallest penalty" not in page.inner_text("#methods")
    page.click("#unpin")
    assert step_of(page) == cohort.lasso.choose(0.2).step
    assert "pinned model" not in page.inner_text("#answer").lower()

    page = visit(prostate / "report.html", address="#step=3")  # it has no ranking
    assert page.inner_text(".verdict").startswith("The pinned model holds 1 variable at")
    assert "misses svi" in page.inner_text("#pinned")


def test_the_address_keeps_the_target_the_model_and_the_section(visit, cohort, report):
    page = visit(report, unfolded=False)
    own = choose(page, 0.05)
    page.press("#charts", "ArrowLeft")
    page.click("#record > summary")
    page.wait_for_url(f"**#target=0.05&step={own - 1}&open=record")

    def state(page):
        return page.inner_text("#targets label:has(:checked)"), step_of(page), open_folds(page)

    shared = visit(report, unfolded=False, address=f"#{page.url.partition('#')[2]}")
    page.reload()
    assert state(page) == state(shared) == ("0.05", own - 1, ["record"])
    earlier = [("0.05", own - 1, []), ("0.05", own, []), ("0.2", cohort.lasso.choose(0.2).step, [])]
    for expected in earlier:
        page.go_back()
        assert state(page) == expected
    page.go_forward()
    assert state(page) == earlier[1]


def test_plain_anchors_open_and_an_unknown_target_is_refused(visit, report):
    page = visit(report, unfolded=False, address="#close-calls")
    assert open_folds(page) == ["trust"]
    page = visit(report, unfolded=False, address="#target=0.15&step=<b>&open=nothing")
    assert "no target 0.15" in page.inner_text("#bad-address")
    assert "target FSR 0.2" in page.inner_text(".verdict")


def test_more_leads_to_the_others_and_keeps_the_target(visit, cohort, report):
    for link in (f"{SHOWN} .sentence a", f"#found {SHOWN} .forest + p a"):
        page = visit(report, unfolded=False, address="#target=0.1")
        page.click(link)
        page.wait_for_url("**#target=0.1&open=findings")
        assert set(names_in(page, f"#findings {SHOWN}")) == set(cohort.findings(0.1).variable)
    dropped = next(note for note in cohort.data.notes if note.kind == "dropped_rows")
    assert "and 2 more" in dropped
    assert ", ".join(dropped.items) in page.text_content(f"#answer {SHOWN} .warning")


def test_the_findings_download_as_they_are_shown(visit, cohort, report):
    page = visit(report, address="#target=0.1")
    name, content = saved(page, page.get_by_label("Download the findings as CSV"))
    assert name == "cause-findings-0.1.csv"
    assert content.startswith(b"\xef\xbb\xbf")
    table = pd.read_csv(io.BytesIO(content)).set_index("variable")
    assert {TNF, "'=1+1"} <= set(table.index)
    assert table.estimate.tolist() == pytest.approx(cohort.findings(0.1).estimate.tolist())
    row = page.locator(f"#findings {SHOWN} tr", has_text=TNF)
    estimate, low, high = table.loc[TNF, ["estimate", "low", "high"]]
    assert (
        row.locator(".effect").inner_text().split()
        == f"{estimate:.2f} ({low:.2f}, {high:.2f})".split()
    )
    assert row.locator(".change").inner_text() == table.unit[TNF] == "per doubling"
    assert low < np.exp(0.25) < high  # the truth, as a doubling is half an SD


def test_every_picture_downloads_in_both_formats(visit, report):
    page = visit(report, address="#target=0.3")
    page.emulate_media(color_scheme="dark")
    pictures = page.locator("#found, #charts, #cv-chart, .screening .chart, img").count()
    buttons = {kind: page.get_by_role("button", name=f"as {kind}").all() for kind in ("SVG", "PNG")}
    assert len(buttons["SVG"]) == len(buttons["PNG"]) == pictures > 4
    texts = {}
    for as_svg, as_png in zip(*buttons.values(), strict=True):
        name, svg = saved(page, as_svg)
        texts[name] = texts_of(svg)
        image = Image.open(io.BytesIO(saved(page, as_png)[1])).convert("RGB")
        assert image.width > 1000
        assert image.getpixel((2, 2)) == (255, 255, 255)
        assert len(image.getcolors(2**24)) > 50
    assert TNF in texts["cause-path.svg"]
    assert LONG in " ".join(texts["cause-findings-0.3.svg"])
    assert any(text.startswith("Target FSR 0.3") for text in texts["cause-findings-0.3.svg"])


def test_the_methods_are_true_at_each_target_and_can_be_copied(visit, report):
    page = visit(report)
    for target in (0.05, 0.3):
        choose(page, target)
        text = page.inner_text("#methods")
        assert re.findall(r"did not exceed ([\d.]+)\.", text) == [f"{target:g}"] * 2
    for words in (
        "Of 500 samples, we left out 7 without a value of the outcome",
        f"The values of {TNF} were replaced by their base-2 logarithms",
        "Missing values of m0 (each in at most 5% of the samples) were replaced by their best",
        "A status of '1' counted as the event, and '0' or '2' as censored",
    ):
        assert words in text
    page.click("#copy")
    page.wait_for_selector("#copy:text('Copied')")
    page.evaluate("document.body.append(document.createElement('textarea'))")
    page.press("textarea", "Control+V")
    assert page.input_value("textarea") == text


def test_leukemia_is_told_in_words_that_a_biologist_knows(visit, leukemia, pytestconfig):
    page = visit(leukemia)
    genes = pd.read_csv(pytestconfig.rootpath / "data/leukemia.csv")
    assert "Zyxin (X95735_at)" in page.inner_text(".verdict")
    assert page.inner_text(f"#found {SHOWN} .effect") == "above 1, not estimable"
    assert "separates the classes" in page.inner_text("#found")
    alike = f"Zyxin (X95735_at), with a correlation of {genes.X95735_at.corr(genes.M27891_at):.2f}"
    assert f"(M27891_at) is a look-alike of {alike}" in page.inner_text(f"{SHOWN} .comparison")
    for target in (0.1, 0.2):
        choose(page, target)
        shown = " ".join(page.locator(f"#answer {SHOWN} .warning").all_inner_texts())
        assert set(re.findall(r"at target ([\d.]*\d)", shown)) <= {f"{target:g}"}
    assert "at target 0.2" in shown


def test_search_finds_any_gene_and_points_to_it(visit, leukemia):
    page = visit(leukemia)
    assert "X95735_at (Zyxin) is number 2 to enter" in search(page, "zyxin", "#find")
    assert page.text_content("#path-chart .pointer") == "X95735_at"
    assert "never enters the path. Its probability is <0.01" in search(page, "M97935_MB")
    assert page.locator("#path-chart .pointer").count() == 0
    search(page, "_")
    assert "of 3,051 variables" in page.inner_text("#variable-count")
    page.locator("#variable-table .name", has_text="M27891_at").click()
    assert page.text_content("#path-chart .pointer") == "M27891_at"


def test_a_hundred_thousand_variables_are_searched_in_a_small_page(visit, prostate, tmp_path):
    analysis, more = pseudofsr.load(prostate), 100_000
    numbers = np.random.default_rng(0).choice(3 * more, more, replace=False)
    names = [*analysis.data.variables, *(f"ENSG{each:011}" for each in numbers)]
    labels = [*analysis.data.labels, *(f"GENE{at}" for at in range(more))]
    path = replace(analysis.path, n_variables=len(names), names=names)
    data = replace(analysis.data, variables=names, sources=names, labels=labels)
    estimates = {"cv": replace(analysis.lasso, path=path)}
    file = written(replace(analysis, data=data, estimates=estimates), tmp_path)
    assert file.stat().st_size < 1_200_000
    page = visit(file)
    assert search(page, "gene77").startswith(f"ENSG{numbers[77]:011} (GENE77) never")
    assert page.locator("#variable-table tbody tr").count() == 15


def test_a_printed_report_is_whole(visit, cohort, report, tmp_path):
    page = visit(report, unfolded=False)
    page.emulate_media(color_scheme="dark")
    page.pdf(path=tmp_path / "report.pdf")
    assert (open_folds(page), page.url.partition("#")[2]) == ([], "")

    page.emulate_media(media="print")
    page.wait_for_function("document.querySelector('details:not([open])') === null")
    clipped = """[...document.querySelectorAll('main *')].filter((each) =>
        getComputedStyle(each).overflowY !== 'visible'
        && each.scrollHeight > each.clientHeight + 1)"""
    assert page.evaluate(f"{clipped}.length") == 0
    point = page.locator(f"#found {SHOWN} .point").first
    assert point.evaluate("(each) => getComputedStyle(each).borderTopWidth") == "5px"
    assert page.evaluate("getComputedStyle(document.body).color") == "rgb(28, 39, 51)"

    if shutil.which("pdftotext") is None:
        pytest.skip("pdftotext is not installed")
    command = ["pdftotext", "-layout", tmp_path / "report.pdf", "-"]
    text = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    model, rest = text.split("Model for target")[1].split("Findings in full")
    variables = rest.split("\nVariables")[1].split("Screenings and diagnostics")[0]
    assert all(cohort.path.name(at)[:12] in model for at in cohort.lasso.select(0.2))
    assert all(name[:12] in variables for name in cohort.data.variables)


def test_on_a_phone_every_effect_is_in_view(visit, report):
    page = visit(report, width=340)
    boxes = [each.bounding_box() for each in page.locator(f"{SHOWN} .effect").all()]
    assert len(boxes) > 20
    assert all(0 <= box["x"] < box["x"] + box["width"] <= 340 for box in boxes)
    assert not scrolls_sideways(page)


def test_the_page_follows_a_dark_system(visit, report):
    page, lightness = visit(report, unfolded=False), {}
    for scheme in ("light", "dark"):
        page.emulate_media(color_scheme=scheme)
        lightness[scheme] = np.array(Image.open(io.BytesIO(page.screenshot())).convert("L"))
    assert np.quantile(lightness["dark"], 0.85) < 70 < 200 < np.quantile(lightness["light"], 0.15)


def test_nothing_is_certain_and_no_chart_has_a_stray_marker(visit, cohort, tmp_path):
    page = visit(written(replace(cohort, ranking=replace(cohort.ranking, error=1e-4)), tmp_path))
    assert page.locator("#variable-table td").nth(1).inner_text() == ">0.99"
    assert "error of a probability is under 0.01" in page.inner_text("#findings")
    assert "error of a probability, under 0.01" in page.inner_text("#methods")
    assert page.locator(".screening svg").count() == 1
    assert page.locator(".screening .chosen-line").count() == 0
    assert ".csv" not in page.inner_text("main")  # no run has written any


def test_a_notebook_shows_the_report_in_a_frame_of_its_height(visit, cohort, tmp_path):
    note = Note("odd", '"></iframe><script>window.hacked=1</script>', warning=True)
    analysis = replace(cohort, data=replace(cohort.data, notes=[note]))
    (tmp_path / "cell.html").write_text(f"<meta charset=utf-8>{analysis._repr_html_()}", "utf-8")
    page = visit(tmp_path / "cell.html", unfolded=False)
    frame = page.frames[1]
    frame.click(f"{SHOWN} .sentence a")
    assert frame.is_visible(f"#findings {SHOWN} table")
    page.wait_for_function("document.querySelector('iframe').offsetHeight > 1500 && scrollY > 400")
    assert page.evaluate("window.hacked") is None
    assert page.url.endswith("cell.html")


def test_the_findings_figure_has_whole_names_and_every_class(analyse, make_data):
    X, y = np.random.default_rng(0).standard_normal((150, 6)), np.arange(150) % 3
    X[:, 0] += 1.5 * (y == 1) - 1.5 * (y == 2)
    classes = ["Burkitt lymphoma", "Ewing sarcoma", "neuroblastoma"]
    data = make_data(X, y.astype(float), "multinomial", [LONG, *"abcde"])
    folder = analyse(replace(data, classes=classes))
    text = " ".join(texts_of((folder / "findings.svg").read_bytes()))
    assert all(words in text for words in (LONG, *classes[1:]))
    assert Image.open(folder / "findings.png").width > 2000
