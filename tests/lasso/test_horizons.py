"""Screening fits that stop early choose what whole fits do."""

import numpy as np
import pytest

from pseudofsr.fsr.screening import draw_sets, screen
from pseudofsr.fsr.settings import complete_screening
from pseudofsr.lasso import horizons
from pseudofsr.lasso.path import observed_path
from pseudofsr.model.model import Model
from reference import simulate


def prepare(family, signals):
    model = Model.from_arrays(*simulate(family, 160, 300, signals=signals), family)
    return model, observed_path(model)


def screen_and_count_steps(model, path, settings, monkeypatch):
    """The screening, and the number of lambdas in each attempt at each draw."""
    steps = []

    def watched(items, fit, *arguments):
        def counted(some, lambdas):
            steps.extend([lambdas.size] * len(some))
            return fit(some, lambdas)

        return horizons.fit_until_settled(items, counted, *arguments)

    for module in ("fsr.screening", "lasso.cv"):
        monkeypatch.setattr(f"pseudofsr.{module}.fit_until_settled", watched)
    return screen(model, path, settings, seed=0), steps


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
@pytest.mark.parametrize("signals", [0, 3, 25])
@pytest.mark.parametrize(
    "method", [{"rule": "min", "folds": 5}, {"method": "permutation", "permutations": 4}], ids=str
)
def test_stopping_early_changes_no_screened_set(family, signals, method, monkeypatch):
    (model, path), settings = prepare(family, signals), complete_screening({**method, "repeats": 2})
    short, steps = screen_and_count_steps(model, path, settings, monkeypatch)
    for module in ("fsr.screening", "lasso.cv"):
        monkeypatch.setattr(f"pseudofsr.{module}.horizons", lambda path, *_: [path.lambdas.size])
    whole, all_steps = screen_and_count_steps(model, path, settings, monkeypatch)
    assert all_steps == [path.lambdas.size] * 2
    assert steps[0] < path.lambdas.size
    if signals <= 3:  # with many, every draw may rightly go on to the end
        assert steps.count(path.lambdas.size) < 2
    assert short.steps == whole.steps
    assert [each.tolist() for each in short.draws] == [each.tolist() for each in whole.draws]
    assert not short.notes
    if settings["method"] == "cv":
        fitted = np.isfinite(short.cv.deviance)
        assert fitted[: steps[0]].all()
        assert np.allclose(short.cv.deviance[fitted], whole.cv.deviance[fitted], rtol=1e-5)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
@pytest.mark.parametrize("signals", [0, 3, 12])
def test_permutations_of_tall_data_stop_in_the_noise(family, signals, monkeypatch):
    model = Model.from_arrays(*simulate(family, 500, 12, signals=signals), family)
    path, settings = observed_path(model), {"method": "permutation", "repeats": 2}
    short, steps = screen_and_count_steps(model, path, complete_screening(settings), monkeypatch)
    assert max(steps) < path.lambdas.size
    monkeypatch.setattr("pseudofsr.fsr.screening.horizons", lambda *_: [path.lambdas.size])
    whole = screen(model, path, complete_screening(settings), seed=0)
    assert short.steps == whole.steps
    assert [each.tolist() for each in short.draws] == [each.tolist() for each in whole.draws]


def test_where_a_curve_stops_does_not_depend_on_the_other_draws():
    (model, path), settings = prepare("gaussian", 5), complete_screening({"folds": 4})
    together = draw_sets(model, path, settings, 0, range(7))
    assert len({np.isnan(draw.deviance).sum() for draw in together}) > 1
    for number, draw in enumerate(together):
        (alone,) = draw_sets(model, path, settings, 0, [number])
        assert np.array_equal(alone.deviance, draw.deviance, equal_nan=True)
