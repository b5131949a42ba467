import csv
import io

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pseudofsr.errors import InputError

seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
FINITE = st.floats(allow_nan=False, allow_infinity=False)
CELLS = [
    "1",
    "2",
    "0",
    "-3.5",
    "1,5",
    "1.234",
    "",
    "NA",
    "a",
    "B",
    "inf",
    '"',
    "-",
    "1/2/2020",
    "y",
]


def as_csv(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


@seeded
@given(
    values=arrays(float, (4, 3), elements=FINITE),
    marks=st.sampled_from([",.", "\t.", ";,", ";.", "\t,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    turned=st.booleans(),
)
def test_every_float_survives_exactly(read, values, marks, encoding, turned):
    X = np.vstack([[0.5] * 3, [0.25] * 3, values])
    rows = [["name", "y", "a", "b", "c"]]
    for at, row in enumerate(X.tolist()):
        rows.append([f"s{at}", at * at, *(repr(x).replace(".", marks[1]) for x in row)])
    text = as_csv(zip(*rows, strict=True) if turned else rows, marks[0])
    orientation = "variables_in_rows" if turned else "samples_in_rows"
    data = read(text.encode(encoding), orientation=orientation)
    assert data.X.tobytes() == X.tobytes()


@seeded
@given(order=st.permutations(range(6)))
def test_the_order_of_the_sheet_does_not_matter(read, write, order):
    matrix = as_csv([["gene", *range(1, 7)], ["g", 3, 1, 4, 1, 5, 9]])
    sheet = write(as_csv([["sample", "y"], *([at + 1, at * at] for at in order)]), "sheet.csv")
    data = read(matrix, samples=sheet, orientation="variables_in_rows")
    assert data.y.tolist() == [0, 1, 4, 9, 16, 25]


@st.composite
def nearly_sound_rows(draw):
    """Cells drawn at random seldom make a table that can be read, so spoil a few of a good one."""
    rows = [[a, b] for a, b in zip("3141592", "2718281", strict=True)]
    spoilt = st.tuples(st.integers(0, 6), st.integers(0, 1), st.sampled_from(CELLS))
    for row, column, cell in draw(st.lists(spoilt, max_size=3)):
        rows[row][column] = cell
    return rows


def test_any_file_gives_a_sound_dataset_or_a_message(read):
    choices = {
        "missing": ["error", "drop", "median"],
        "transform": ["none", "log2", "normal_scores"],
        "categorical": [[], ["a"], ["a", "b"]],
    }
    any_rows = st.lists(st.lists(st.sampled_from(CELLS), min_size=2, max_size=2), max_size=7)
    accepted = []

    @settings(seeded, max_examples=600)
    @given(
        rows=nearly_sound_rows() | any_rows,
        tail=st.just(b"") | st.sampled_from([b"", b"\xff", b"\0", b'"', b"1,2", b"Total,1,2"]),
        options=st.fixed_dictionaries({key: st.sampled_from(own) for key, own in choices.items()}),
    )
    def check(rows, tail, options):
        table = [["y", "a", "b"], *([at * at, *row] for at, row in enumerate(rows))]
        try:
            data = read(as_csv(table).encode() + tail, **options)
        except InputError:
            return
        accepted.append(options)
        assert np.isfinite(data.X).all()
        assert data.X.shape == (len(data.y), len(set(data.variables)))
        assert (data.X.max(axis=0) > data.X.min(axis=0)).all()

    check()
    for key, own in choices.items():  # or a reader that refuses everything would pass
        assert [each for each in own if any(each == options[key] for options in accepted)] == own
