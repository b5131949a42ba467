"""The average of many draws, against a loop over them."""

import numpy as np
import pandas as pd
import pytest

from pseudofsr import FSRWarning, InputError
from pseudofsr.model.families import FAMILIES
from pseudofsr.model.model import Model
from pseudofsr.prediction import predictor
from pseudofsr.prediction.average import Average
from pseudofsr.prediction.training import Training
from reference import PLAIN_FAMILIES


def training_of(family, n=90, **by_row):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.standard_normal((n, 4)), columns=list("abcd"))
    eta = np.outer([1, 0, -1], X.a) if family == "multinomial" else X.a.to_numpy()
    model = Model.from_arrays(X, FAMILIES[family].simulate(eta, rng), family, **by_row)
    return X, Training.from_model(model, range(4))


@pytest.mark.parametrize("family", PLAIN_FAMILIES)
def test_it_is_the_mean_of_the_draws_predictions(family, monkeypatch):
    monkeypatch.setattr(predictor, "_BATCH_VALUES", 600)
    rng, strata = np.random.default_rng(1), np.arange(90) % 2
    X, training = training_of(family, strata=strata, weights=rng.uniform(1, 3, 90))
    draws = rng.standard_normal((11, training.response.n_outputs, 4)) * [1, 0, 0.5, 0.2]
    average = Average.of(training, np.arange(4), draws)
    assert average.names == ["a", "c", "d"]
    single = [training.with_coefficients(dict(enumerate(draw.T))) for draw in draws]
    for times in [None, [0.2, 1]] if family == "cox" else [None]:
        expected = np.mean([each.predict(X, strata, times) for each in single], axis=0)
        assert average.predict(X, strata, times) == pytest.approx(expected)


def test_a_new_subjects_probability_is_the_mean_over_random_intercepts():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((4000, 1))
    y = FAMILIES["binomial"].simulate(1.5 * X[:, 0] + 2 * rng.standard_normal(4000), rng)
    training = Training.from_model(Model.from_arrays(X, y, "binomial"), [0])
    average = Average.of(training, np.array([0]), np.full((1, 1, 1), 1.5), subject_variance=4)
    new = np.array([[-2.0], [0], [1]])
    expected = FAMILIES["binomial"].mean(1.5 * new + 2 * rng.standard_normal(10**5)).mean(axis=1)
    assert average.predict(new) == pytest.approx(expected, abs=0.02)


def test_only_variables_of_negligible_weight_may_be_absent():
    X, training = training_of("gaussian")
    average = Average.of(training, np.arange(4), np.array([[[1, 0.5, 0.03, 0.01]]]))
    with pytest.warns(FSRWarning, match="lack 2 variables of the average: 'c', 'd'"):
        found = average.predict(X[["b", "a"]])
    assert found == pytest.approx(average.predict(X.assign(c=X.c.mean(), d=X.d.mean())))
    with pytest.raises(InputError, match="too much of it to do without: 'b', 'd'"):
        average.predict(X[["a", "c"]])
