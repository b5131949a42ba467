"""A DataFrame is read as the file that it would be saved to."""

import numpy as np
import pandas as pd
import pytest

from pseudofsr.data.ingest import read_dataset
from pseudofsr.data.new_samples import read_new_samples
from pseudofsr.errors import InputError

N = 40
rng = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "y": rng.normal(size=N),
        "x": rng.normal(size=N),
        "visits": pd.array([None, *rng.integers(0, 9, N - 1)], dtype="Int64"),
        "smoker": rng.random(N) < 0.5,
        "stage": pd.Categorical(rng.choice(["I", "II", "III"], N), ["III", "II", "I"]),
        "sex": [None, *rng.choice(["f", "m"], N - 1)],
        "stay": pd.to_timedelta(rng.integers(1, 500, N), unit="h"),
        "seen": pd.date_range("2020-01-01", periods=N),
    },
    index=pd.Index([f"P{at}" for at in range(N)], name="patient"),
)


@pytest.mark.parametrize("frame", [FRAME, FRAME.reset_index(drop=True), FRAME.rename_axis(None)])
def test_a_frame_is_read_like_its_parquet_file(frame, tmp_path):
    before = frame.copy()
    frame.to_parquet(tmp_path / "a.parquet")
    ours, saved = (
        read_dataset(source, response="y", missing="median")
        for source in (frame, tmp_path / "a.parquet")
    )
    assert ours.variables == ["x", "visits", "smoker=TRUE", "stage=II", "stage=I", "sex=m", "stay"]
    assert (ours.variables, ours.samples) == (saved.variables, saved.samples)
    np.testing.assert_array_equal(ours.X, saved.X)
    pd.testing.assert_frame_equal(frame, before)


def test_frames_serve_as_blocks_sheets_and_new_samples():
    blocks = {"a": FRAME[["x"]], "b": FRAME[["stay"]][::-1]}
    data = read_dataset(blocks=blocks, samples=FRAME[["y"]].sort_values("y"), response="y")
    assert (data.blocks, data.y.tolist()) == (["a", "b"], FRAME["y"].tolist())
    new = read_new_samples(data.recipe, [each.loc[["P3", "P1"]] for each in blocks.values()], ["x"])
    assert (new.samples, new.X.tolist()) == (["P3", "P1"], data.X[[3, 1], :1].tolist())


def test_errors_name_the_frame_and_the_cell():
    with pytest.raises(InputError, match=r"the DataFrame 'data': .* row 1, column 'visits'"):
        read_dataset(FRAME, response="y")
    with pytest.raises(InputError, match="Several DataFrames need names"):
        read_dataset([FRAME, FRAME], response="y")


def test_the_index_names_the_samples_without_a_warning():
    data = read_dataset(FRAME[["y", "x"]], response="y")
    assert data.samples[:2] == ["P0", "P1"]
    assert not any(note.warning for note in data.notes)


@pytest.mark.parametrize("code", [1, 2])
def test_the_status_that_an_event_was_made_of_is_not_fitted(code):
    draw = np.random.default_rng(1)
    frame = pd.DataFrame({"x": draw.normal(size=200), "s": draw.integers(3, size=200)})
    frame = frame.assign(t=draw.exponential(size=200), e=frame.s == code)
    data = read_dataset(frame, time="t", event="e")
    assert data.variables == ["x"]
    assert any(note.warning and note.items == ("s",) for note in data.notes)
