"""Files as people save them give the clean file's result, or an error that names the cause."""

import bz2
import gzip
import lzma
from itertools import product

import numpy as np
import pytest

from pseudofsr.data import limits
from pseudofsr.data.ingest import read_dataset
from pseudofsr.errors import InputError


def each_line(change):
    return lambda text: "".join(
        change(number, line) + "\n" for number, line in enumerate(text.splitlines())
    )


def spaced(text):
    return text.replace(",", " ,\xa0").replace("\n", " \n ")


FORMS = {
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "spaces": lambda text: text.replace(",", "  "),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": each_line(
        lambda _, line: ",".join(f'"{cell.replace(".", ",")}"' for cell in line.split(","))
    ),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "title": lambda text: "Study 12, final\nExported,2024\n,,,\n" + text,
    "group titles": lambda text: "a,a,a,a,b,b,b,b,b\n" + text,
    "footer": lambda text: text + "\nSource: the registry\n",
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "empty columns": each_line(lambda _, line: f",{line},,"),
    "delimiter after the data": each_line(lambda at, line: line + "," * bool(at)),
    "stray spaces": spaced,
    "typographic minus": lambda text: text.replace("-", "\u2212"),
    "upper case": str.upper,
    "pandas index": each_line(lambda at, line: f"{at - 1 if at else ''},{line}"),
    "index saved twice": each_line(lambda at, line: f"{3 * at or 'Unnamed: 0'},{line}"),
    "write.csv": each_line(lambda at, line: f'"{at or ""}",{line}'),
    "write.table": each_line(lambda at, line: f'"{at}",{line}' if at else line),
}
EXAMPLES = {"prostate": {"response": "lpsa"}, "gbsg2": {"time": "time", "event": "cens"}}


@pytest.mark.parametrize(
    ("form", "example"),
    # gbsg2 has no negative number.
    [each for each in product(FORMS, EXAMPLES) if each != ("typographic minus", "gbsg2")],
)
def test_form_gives_the_clean_result(examples, read, example, form):
    text = (examples / f"{example}.csv").read_text()
    assert FORMS[form](text) != text
    clean, messy = read(text, **EXAMPLES[example]), read(FORMS[form](text), **EXAMPLES[example])
    assert list(map(str.lower, messy.variables)) == list(map(str.lower, clean.variables))
    np.testing.assert_array_equal(messy.X, clean.X)
    np.testing.assert_array_equal(messy.y, clean.y)


def test_code_pages(read, note):
    western = read("y,Größe\n1,2\n2,4\n4,3\n".encode("cp1252"))
    assert western.variables == ["Größe"]
    assert note(western, "encoding").warning
    assert read("y,вес\n1,2\n2,4\n4,3\n".encode("cp1251"), encoding="cp1251").variables == ["вес"]


def test_odd_names_stay_text(read):
    data = read('y,"a, b","say ""hi""",é ü,<script>,=1+1\n1,1,2,3,4,5\n2,0,0,0,0,0\n4,7,5,3,2,1\n')
    assert data.variables == ["a, b", 'say "hi"', "é ü", "<script>", "=1+1"]


@pytest.mark.parametrize(
    ("text", "decimal", "expected"),
    [
        ("y;x\n1;1.234\n2;7\n4;3\n", ",", 1234),
        ("y;x\n1;1.234\n2;7\n4;3\n", ".", 1.234),
        ("y;x\n1;1,234\n2;7\n4;3\n", "comma", 1.234),
        ("y;x\n1;1,234\n2;7,5\n4;3\n", None, 1.234),
        ("y;x\n1;1.234,5\n2;7\n4;3\n", None, 1234.5),
        ('y,x\n1,"1,234"\n2,7\n4,3\n', ".", 1234),
        ("y,x\n1,1 234\n2,7\n4,3\n", None, 1234),
    ],
)
def test_decimal_mark_and_thousands(read, text, decimal, expected):
    assert read(text, decimal=decimal).X[0, 0] == expected


def test_header_row_and_delimiter_can_be_set(read):
    data = read("y:wrong\n\ny:x\n1:5\n2:7\n4:3\n", header_row=3, delimiter=":")
    assert (data.variables, data.samples) == (["x"], ["4", "5", "6"])


def test_a_row_of_totals_is_not_a_sample(read, note):
    data = read("name,y,x\nann,1,5\nbo,2,7\ncy,4,3\nTotal,7,15\n")
    assert data.samples == ["ann", "bo", "cy"]
    assert note(data, "dropped_summary").warning


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("y,x\n", "header but no data"),
        ("y,x\n1,2\n2,3\n", "2 usable samples"),
        ("y;x\n1;1.234\n2;7\n4;3\n", "'1.234' in row 2 .*`decimal"),
        ('y,x\n1,"1,234"\n2,"2,345"\n4,"1,234"\n', "'1,234' in row 2, column 'x'.*`decimal"),
        ("y;x\n1;1,5\n2;2.5\n4;3,5\n", "'2.5' in row 3, column 'x'.*one decimal mark"),
        ("y,x\n1,1,5\n2,2,5\n4,3,5\n", "row 2.*has 3 cells, but the header has 2"),
        ("y,x,z\n1,1,5\n2,2\n4,3,5\n", "row 3.*has 2 cells"),
        ('y,x,z\n1,1,a\n2,2,"b\n4,3,a\n5,3,b\n', "row 3 has a quotation mark"),
        ("y,x\n1,1_0\n2,2\n4,3\n", "'1_0' in row 2"),
        (b"y,x\n1,\x81\n", "row 2 is not valid cp1252.*`encoding`"),
        (("y,x\n" + "1,é\n" * 20).encode() + b"2,\xff\n", "row 22 is not valid utf-8"),
        (b"\x89PNG\0\0\0\rIHDR" * 9, "binary data"),
        (gzip.compress(b"y,x\n1,2\n" * 50)[:-12], "damaged or cut short"),
        (b"PK\x03\x04 and no more", "Could not read the xlsx file"),
        (b"PAR1\x15 and no more", "Could not read the Parquet file"),
        (b"RDX3\nX\n and no more", "Could not read the R file"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "bytes",
)
def test_refusal_names_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(content)
    assert "data.csv" in str(caught.value)


def test_absent_file(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_dataset(tmp_path / "absent.csv", response="y")


@pytest.mark.parametrize(
    "what", ["rows", "columns", "cells", "bytes after decompression", "different pieces of text"]
)
def test_limits(read, monkeypatch, what):
    monkeypatch.setitem(limits.LIMITS, what, 2)
    with pytest.raises(InputError, match=f"the limit is 2 {what}"):
        read(gzip.compress(b"y,x,z\n1,2,a\n2,4,b\n3,1,c\n5,1,c\n"))


@pytest.mark.parametrize(("byte", "what"), [(b"\n", "rows"), (b"0", "bytes in one line")])
def test_a_small_archive_that_expands_hugely_is_refused(read, byte, what):
    with pytest.raises(InputError, match=f"the limit is {limits.LIMITS[what]:,} {what}"):
        read(gzip.compress(byte * 2**22) * 500)


def test_a_limit_with_a_doubtful_mark_needs_the_decimal_mark_named(read):
    text = "y;load\n1;200\n2;>1.000\n4;35\n3;870\n"
    with pytest.raises(InputError, match="Name the decimal mark"):
        read(text, detection_limit="limit")
    assert read(text, detection_limit="limit", decimal=".").X[1, 0] == 1


def test_a_word_that_python_reads_as_nan_can_be_kept_as_a_category(read):
    columns = {"y": [1.5, 0.2, 3.1, 2.4, 0.9, 1.7], "province": ["Nan", "Loei"] * 3}
    data = read(columns, not_missing=["Nan"], missing="impute")
    assert (data.variables, data.filled) == (["province=Nan"], None)
    assert data.X[:, 0].tolist() == [1, 0] * 3
