"""Settings for single columns, in the config and as flags."""

import subprocess

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner

from pseudofsr import estimate_fsr, read_dataset
from pseudofsr.cli.main import _flag_hint, check
from pseudofsr.cli.options import as_flags, given_settings
from pseudofsr.data.messages import mended, spelt
from pseudofsr.data.new_samples import read_new_samples
from pseudofsr.errors import InputError
from pseudofsr.store.data import load_recipe, write_dataset

N = 60
rng = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "y": rng.normal(size=N),
        "age": [99, *rng.integers(60, 95, N - 1)],
        "drinks": [3, 99, *rng.integers(0, 9, N - 2)],
        "lab_a": rng.lognormal(size=N),
        "lab_b": rng.lognormal(size=N),
        "grade": np.resize(["low", "mid", "high"], N),
        "stage": np.resize([1, 2, 3, 4], N),
    }
)


def read(frame=FRAME, **settings):
    data = read_dataset(frame, response="y", **settings)
    return data, pd.DataFrame(data.X, columns=data.variables)


def test_a_code_is_missing_in_its_own_column_alone():
    _, X = read(na_values={"drinks": 99}, missing="drop")
    assert X["age"].tolist() == FRAME["age"].drop(1).tolist()
    worded = FRAME.assign(lab_a=["low", *FRAME["lab_a"][1:]])
    _, X = read(worded, na_values={"lab_*": "LOW", "*": [99]}, missing="drop")
    assert (len(X), "grade=low" in X) == (N - 2, True)


def test_the_codes_of_new_samples_add_to_those_of_the_training_data():
    recipe = read(na_values={"drinks": 99}, missing="drop")[0].recipe
    new = read_new_samples(recipe, FRAME, ["age", "drinks"], na_values={"age": 99})
    assert len(new.X) == N - 2


def test_each_column_gets_its_own_transform_also_when_new(tmp_path):
    transform = {"*": "variable_normal_scores", "lab_*": "log2", "lab_b": "none", "age": "log2"}
    data, X = read(transform=transform, covariates=["age", "stage"])
    expected = FRAME[["lab_a", "lab_b", "age", "stage"]].assign(
        lab_a=np.log2(FRAME["lab_a"]), age=np.log2(FRAME["age"])
    )
    np.testing.assert_array_equal(X[expected.columns], expected)
    assert X["drinks"].abs().max() < 3
    write_dataset(tmp_path, data, {})
    new = read_new_samples(load_recipe(tmp_path / "recipe.parquet"), FRAME[:5], data.variables)
    np.testing.assert_allclose(new.X, data.X[:5])


def test_a_reference_is_the_first_level():
    data, X = read(reference={"grade": "MID", "stage": 4})
    assert data.variables[4:] == ["grade=high", "grade=low", "stage=1", "stage=2", "stage=3"]
    assert X["stage=2"].tolist() == (FRAME["stage"] == 2).tolist()
    assert (
        read_new_samples(data.recipe, FRAME[:4], data.variables).X.tolist() == X[:4].values.tolist()
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"na_values": {"drnks": 99}}, "`na_values` names 'drnks'.*Did you mean 'drinks'"),
        ({"transform": {"lab": "log2"}}, "`transform` names 'lab'"),
        ({"transform": {"lab_a": "ln"}}, "`transform` must be one of"),
        ({"transform": {"grade": "log2"}}, "'grade', which is not a numeric predictor"),
        ({"transform": {"y": "log2"}}, "'y', which is not a numeric predictor"),
        ({"reference": {"grade": "top"}}, "holds 'high', 'low', 'mid'"),
        ({"reference": {"y": 1}}, "'y', which is not a predictor"),
        ({"reference": "low"}, "must map columns"),
    ],
)
def test_mistakes_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        read(**settings)


def test_always_takes_a_factors_name():
    data, X = read()
    quick = {"replicates": 2, "screening": {"repeats": 2}}
    found = estimate_fsr(X, data.y, always=["grade"], terms=data.terms, **quick)
    assert found.path.always.tolist() == data.positions(["grade"], "always") == [4, 5]


@pytest.mark.parametrize("transform", ["log2", "log2_plus_1", "log_cpm", {"lab_*": "log2"}])
@pytest.mark.parametrize("low", [0, -5])
@pytest.mark.parametrize("in_block", [False, True])
def test_the_mend_for_an_undefined_logarithm_works(transform, low, in_block):
    frame = FRAME.assign(lab_a=[low, *FRAME["lab_a"][1:]], lab_b=[-2, *FRAME["lab_b"][1:]])
    settings = {"response": "y", "transform": transform}
    settings |= {"blocks": {"a": frame}} if in_block else {"path": frame}
    with pytest.raises(InputError, match="but row") as refused:
        read_dataset(**settings)
    assert in_block or "lab_b=none" in _flag_hint(refused.value)
    data = read_dataset(**mended(settings, refused.value.problems[0].mend))
    assert data.X[0, data.variables.index("lab_b")] == -2


@pytest.mark.parametrize(
    "settings",
    [
        {"na_values": ["<=0.1", "9=Unknown", "a=b", "n,d", "\\N"]},
        {"na_values": {"a=b": ["-9", "x=y"], "200.5": ["-9.9"], "ends\\": ["9"], "*": ["-1"]}},
        {"transform": {"x, y": ["log2", "variable_normal_scores"], "*": ["none"]}},
        {"reference": {"age group": ">=65", "code": "010"}},
        {"exclude": ["ends\\", "b"]},
    ],
)
def test_settings_survive_being_spelt_as_flags_and_as_yaml(settings):
    flags = check.make_context("check", [__file__, *as_flags(settings)]).params
    assert given_settings({key: flags[key] for key in settings}) == settings
    assert yaml.load(spelt(settings).strip("`"), yaml.BaseLoader) == settings


def test_flags_that_only_look_like_a_mapping_keep_their_meaning():
    codes = ["<=0.1", "9=Unknown", "="]
    assert given_settings({"na_values": (",".join(codes),)}) == {"na_values": codes}


def test_values_in_a_flag_belong_to_the_column_before_them():
    given = given_settings({"na_values": ("-9,smoke (1=yes)=7,9", "n.d.")})
    assert given == {"na_values": {"*": ["-9", "n.d."], "smoke (1=yes)": ["7", "9"]}}


def test_a_code_under_a_logarithm_is_mended_as_a_code():
    frame = FRAME.assign(lab_a=[-9, *FRAME["lab_a"][1:]])
    with pytest.raises(InputError) as refused:
        read(frame, transform={"lab_a": "log2"})
    assert [each.mend for each in refused.value.problems] == [{"na_values": {"lab_a": [-9]}}]


@pytest.mark.parametrize("name", ["a\u00a0b", "a\tb", "ab\\", "it's\u00a0$HOME\\"])
def test_the_command_that_check_prints_survives_a_shell(tmp_path, name):
    file = tmp_path / f"{name}.csv"
    FRAME.rename(columns={"age": name}).to_csv(file, index=False)
    flags = ["--response", "y", "--exclude", name, "--exclude", "stage"]
    printed = CliRunner().invoke(check, [str(file), *flags]).output.splitlines()[-1]
    script = f"pseudofsr() {{ printf '%s\\0' \"$@\"; }}; {printed}"
    words = subprocess.run(
        ["bash", "-c", script], capture_output=True, text=True, check=True
    ).stdout
    again = CliRunner().invoke(check, words.split("\0")[1:-1])
    assert (again.exit_code, again.output.count("left out: by `exclude`")) == (0, 2)
