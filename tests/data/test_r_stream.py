"""A table is reached whatever else was saved with it."""

import lzma

import numpy as np
import pytest
import rdata

from pseudofsr.data.read import r_objects, r_stream
from pseudofsr.data.read.formats import read_file
from pseudofsr.data.read.opening import chunks
from pseudofsr.data.settings import Settings
from pseudofsr.data.table import Column, Request
from pseudofsr.errors import InputError


@pytest.mark.parametrize("name", ["session.RData", "session_ascii.RData"])
def test_a_workspace_with_models_functions_and_many_objects(fixtures, name):
    table = read_file(Request(str(fixtures / name), Settings(response="y"), []))
    assert {name: Column(table, at).strings() for at, name in enumerate(table.names)} == {
        "y": ["0", "1", "1", "0", "1", "0"],
        "dose": ["1.5", "", "3", "2", "5", "4"],
        "rank": ["6", "5", "4", "3", "2", "1"],
        "code": ["100000", "0.3", "7", "7", "100000", "7"],
        "site": ["Malmö?", "a b", "a b", "", "Malmö?", "a b"],
    }


def test_numbers_that_r_has_yet_to_spell_are_spelt_as_r_does(fixtures):
    workspace = r_stream.parse(b"".join(chunks(fixtures / "session.RData")), "")
    code = r_objects.entries(r_stream.pairs(workspace)["d"])["code"]
    assert code.value[:3] == ["1e+05", "0.3", "7"]


@pytest.mark.parametrize("name", ["session.RData", "session_ascii.RData"])
@pytest.mark.parametrize("lost", [10, 5000])
def test_a_workspace_that_is_cut_short(fixtures, read, name, lost):
    with pytest.raises(InputError, match=r"ends inside an object.*cut short"):
        read(lzma.decompress((fixtures / name).read_bytes())[:-lost])


@pytest.mark.filterwarnings("ignore")
def test_the_values_are_those_that_rdata_finds(fixtures):
    file = fixtures / "frame.rds"
    ours = r_stream.parse(b"".join(chunks(file)), "").value
    theirs = rdata.parser.parse_file(file).object.value
    numeric = [(a, b) for a, b in zip(ours, theirs, strict=True) if isinstance(a.value, np.ndarray)]
    assert len(numeric) >= 3
    for own, other in numeric:
        np.testing.assert_array_equal(r_objects.numbers(own), r_objects.numbers(other))
