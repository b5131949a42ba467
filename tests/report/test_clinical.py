"""Curves, forced effects, hazards and calibration, as an analysis shows them."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import pseudofsr
from pseudofsr.report.curves import curve_at
from reference import respond


def trial(seed, n):
    rng = np.random.default_rng(seed)
    logs, arm = rng.standard_normal((n, 3)), rng.integers(2, size=n)
    y = respond("cox", 0.9 * logs[:, 0] + 0.5 * logs[:, 1] ** 2 - 0.7 * arm, rng)
    numbers = {"bili": np.exp(logs[:, 0]), "<b>k": 40 * 2 ** logs[:, 1], "age": 60 + 9 * logs[:, 2]}
    names = np.array(["placebo", "drug"])
    return pd.DataFrame(numbers | {"arm": names[arm], "days": 365 * y[:, 0], "died": y[:, 1]})


@pytest.fixture(scope="module")
def analysis():
    return pseudofsr.fit(
        trial(0, 400), time="days", event="died", always=["arm", "age"], horizon=365,
        reference={"arm": "placebo"}, transform={"<b>k": "log2"}, validation=trial(1, 300),
        replicates=4, ranking_replicates=10, screenings={"cv": {"method": "cv", "repeats": 1}},
    )  # fmt: skip


def test_the_tables_are_in_the_users_units(analysis):
    found, table = analysis.findings(0.2).set_index("variable"), trial(0, 400)
    for name in found.index:
        lower, upper = table[name].quantile([0.25, 0.75])
        assert found.unit[name] == f"quartiles {upper:.3g} vs {lower:.3g}"
    assert found.low.bili < (table.bili.quantile(0.75) / table.bili.quantile(0.25)) ** 0.9
    assert found["shape"]["<b>k"] == "bend"
    arm, age = analysis.always_effects().itertuples()
    assert (arm.variable, arm.unit, age.unit) == ("arm", "drug vs placebo", "per SD")
    assert arm.low < np.exp(-0.7) < arm.high < 1


def test_a_band_holds_the_true_curve(analysis):
    curve = curve_at(analysis, analysis.data.variables.index("<b>k"))
    _, low, high = curve.bands[None]
    height = 0.5 * np.log2(curve.x / 40) ** 2
    height -= height[np.argmin(high - low)]
    assert np.mean((low <= height) & (height <= high)) > 0.8
    assert 5 < curve.x[0] < 15


def test_the_forced_variables_come_first_everywhere(analysis):
    text = repr(analysis)
    assert text.index("drug vs placebo") < text.index("age ") < text.index("answer at target")
    assert "U-shaped" in text
    assert "at time 365, observed / expected" in text
    figure = analysis.plot()
    words = [each.get_text() for each in figure.findobj(pyplot.Text)]
    pyplot.close(figure)
    assert words.count("always") == 2
    assert sum(each.startswith("Hazard ratio vs") for each in words) == 2


def test_a_curve_that_turns_twice_is_named_so():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(-2, 2, (300, 2)), columns=["age", "other"])
    table["y"] = table.age**3 / 2 - 1.2 * table.age + rng.standard_normal(300) / 2
    quick = {"replicates": 2, "screenings": {"cv": {"method": "cv", "repeats": 2}}}
    assert "rises and falls" in repr(pseudofsr.fit(table, "y", **quick))


def test_the_page(analysis, visit, tmp_path):
    analysis.report(tmp_path / "report.html")
    page = visit(tmp_path / "report.html")
    names = page.locator("#found .forest:visible .name").all_inner_texts()
    assert names[:2] == ["arm", "age"]
    assert set(names[2:]) == {"bili", "<b>k"}
    assert page.locator("#curves img:visible").count() == 2
    assert page.locator('img[alt="Predicted against observed risks"]').count() >= 1
    page.check('#targets [value="3"]', force=True)
    results = page.inner_text("#results")
    for words in ("FSR of 0.3", "for drug vs placebo", "proportional", "calibration slope", "<b>k"):
        assert words in results
    assert "double selection" in page.inner_text("#methods")
