from itertools import combinations
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

from pseudofsr import lasso_path, load_estimate
from pseudofsr.figures.palette import SurvivalCurve
from pseudofsr.figures.path import write_figure
from pseudofsr.figures.spacing import spread
from reference import simulate


@pytest.fixture(autouse=True)
def no_windows():
    matplotlib.use("agg")
    yield
    pyplot.close("all")


def assert_legible(figure):
    figure.canvas.draw()
    boxes = {text: text.get_window_extent() for text in figure.axes[0].texts}
    for first, second in combinations(boxes, 2):
        assert not boxes[first].overlaps(boxes[second]), (first, second)
    for text, box in boxes.items():
        assert all(figure.bbox.contains(*corner) for corner in box.corners()), text


def labels_of(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_each_target_has_a_line_at_its_lambda(prostate):
    estimate = load_estimate(prostate / "cv")
    figure = estimate.plot()
    assert figure.number in pyplot.get_fignums()
    for axes in figure.axes:
        upright = [line.get_xdata()[0] for line in axes.lines if list(line.get_ydata()) == [0, 1]]
        assert upright == [estimate.choose(target).lambda_ for target in (0.1, 0.2, 0.3)]
    assert set(estimate.path.names) <= set(labels_of(figure))
    assert_legible(figure)
    assert_legible(estimate.plot(np.arange(11) / 10))


def test_paths_are_standardised():
    X, y = simulate("gaussian", 50, 1)
    path = lasso_path(X, y)
    (axes,) = path.plot().axes
    drawn = axes.lines[1].get_ydata()
    assert drawn[-1] == pytest.approx(path.coef[-1, 0] * X.std(), rel=0.02)  # the rest is flat
    assert drawn == pytest.approx(path.coef[: drawn.size, 0] * X.std())


@pytest.mark.parametrize(
    ("lambdas", "labels"), [(None, 11), ([0.3], 11), ([0.3, 0.29], 11), ([100, 50], 0)]
)
def test_a_wide_path_is_legible(lambdas, labels):
    figure = lasso_path(*simulate("gaussian", 80, 500), lambdas=lambdas).plot()
    assert len(labels_of(figure)) == labels  # ten names, and a note that counts the others
    assert_legible(figure)


def test_the_full_leukemia_figure_is_legible(full_leukemia):
    figure = load_estimate(full_leukemia / "cv").plot([0.1, 0.2, 0.5])
    assert "M84526_at" in labels_of(figure)
    assert_legible(figure)


def test_no_estimate_is_said_in_words(analyse, make_data):
    data = make_data(*simulate("gaussian", 60, 2), "gaussian")
    folder = analyse(data, {"all": {"method": "fixed", "variables": [0, 1]}}, permutation="none")
    figure = load_estimate(folder / "all").plot()
    assert "target FSR 0.1, 0.2, 0.3\nnone selected" in labels_of(figure)
    assert figure.axes[1].texts[0].get_text() == "The FSR could not be estimated"
    assert_legible(figure)


def test_names_stay_text(analyse, make_data, hostile_names, tmp_path):
    data = make_data(*simulate("gaussian", 100, 8, signals=8), "gaussian", hostile_names)
    estimate = load_estimate(analyse(data) / "cv")
    write_figure([tmp_path / "path.svg"], estimate.path.lines, estimate.figure_labels([0.2]))
    svg = ElementTree.parse(tmp_path / "path.svg")
    texts = [node.text for node in svg.iterfind(".//{*}text")]
    assert set(hostile_names[2:7]) <= set(texts)
    assert any(text.startswith("<script>") for text in texts)
    assert svg.find(".//{*}script") is None
    assert_legible(estimate.plot())


def test_files_are_the_same_on_every_run(prostate, tmp_path):
    def contents(name):
        files = [tmp_path / f"{name}.svg", tmp_path / f"{name}.png"]
        estimate = load_estimate(prostate / "cv")
        write_figure(files, estimate.path.lines, estimate.figure_labels([0.1, 0.2]))
        return [file.read_bytes() for file in files]

    first = contents("first")
    with matplotlib.rc_context({"axes.grid": True, "font.family": "serif"}):
        assert contents("second") == first


def test_spread_moves_only_labels_that_crowd():
    assert spread(np.array([0.9, 0.5, 0.5, 0.0]), 0.1, 0.05, 1) == pytest.approx(
        [0.9, 0.45, 0.55, 0.05]
    )


def test_rows_that_have_not_entered_are_not_at_risk():
    start, stop = np.array([[0, 5], [5, 10], [2, 4]], float).T
    curve = SurvivalCurve(0, "Low", *[np.empty(0)] * 4, stop, np.ones(len(stop)), start)
    assert [curve.at_risk(time) for time in (0, 3, 5, 6, 11)] == [1, 2, 1, 1, 0]
