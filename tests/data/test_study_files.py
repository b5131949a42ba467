"""Files that are kept beside the repository, and so may be absent."""

from pathlib import Path

import pytest

from pseudofsr.data.ingest import read_dataset
from pseudofsr.errors import InputError

SHARED = Path(__file__).parents[3] / "shared"
pytestmark = pytest.mark.skipif(not (SHARED / "study-files").is_dir(), reason="needs ../shared")

Y = {"response": "y"}
OS = {"time": "OS_MONTHS", "event": "OS_STATUS"}
STATUS = {"time": "time", "event": "status"}
MATRIX = {"samples": "samples.csv", "response": "group"}


def read(file, settings):
    path = SHARED / "study-files" / file
    sheet = {"samples": path.with_name(settings["samples"])} if "samples" in settings else {}
    return read_dataset(path, **settings | sheet)


@pytest.mark.parametrize(
    ("file", "settings", "shape", "n_ones"),
    [
        ("repeated-patients/once.csv", STATUS, (30, 9), 12),
        ("other-endpoints/data.csv", OS, (60, 2), 24),
        ("numeric-ids-fitted/data.raw", {"response": "PHENOTYPE"}, (40, 4), 20),
        ("numeric-ids-fitted/pid.csv", Y, (40, 2), None),
        (
            "bracket-missing/data.csv",
            {"time": "months", "event": "died", "missing": "median"},
            (40, 4),
            16,
        ),
        ("non-gene-rows/counts.tsv", MATRIX, (40, 5), 20),
        ("gene-dropped-as-id/counts.tsv", MATRIX, (40, 5), 20),
        ("event-hint-reversed/data.csv", {"time": "months", "event": "status"}, (40, 2), 16),
        ("cbioportal/clinical.txt", OS, (40, 1), 16),
        ("cbioportal/expr.txt", OS | {"samples": "clinical.txt"}, (40, 5), 16),
        ("cbioportal/expr_plain.txt", OS | {"samples": "clinical.txt"}, (40, 5), 16),
        ("geo-series-matrix/series_matrix.txt", {"response": "status"}, (40, 8), 20),
        ("geo-series-matrix/series_matrix.txt", MATRIX, (40, 8), 20),
        ("gct-cls/expr.gct", {"samples": "labels.cls", "response": "class"}, (40, 5), 20),
        ("annotation-columns/counts.tsv", MATRIX, (40, 5), 20),
        ("ids-nearly-match/dots.tsv", MATRIX, (40, 4), 20),
        ("ids-nearly-match/barcodes.tsv", MATRIX, (40, 4), 20),
        ("unmatched-plus-median/expr.tsv", MATRIX | {"missing": "median"}, (40, 6), 20),
        ("r-matrix-columns/list.rds", Y, (40, 5), None),
        ("r-matrix-columns/matrix_column.rds", Y, (40, 5), None),
        ("r-matrix-columns/two.RData", Y, (40, 5), None),
        ("r-matrix-columns/surv.rds", {"response": "os"}, (40, 5), 20),
        ("stat-formats/data.dta", Y, (40, 2), None),
        ("../data/riboflavin.RData", Y, (71, 4088), None),
    ],
)
def test_file_is_read_rightly(file, settings, shape, n_ones):
    data = read(file, settings)
    ones = {"gaussian": None, "binomial": data.y.sum(), "cox": data.y.T[-1].sum()}[data.family]
    assert (data.X.shape, ones) == (shape, n_ones)


def test_the_tumour_is_the_positive_class():
    data = read("positive-class/tissue.csv", {"response": "tissue"})
    assert data.outcome.startswith("tissue: Primary Tumor")


@pytest.mark.parametrize(
    ("file", "settings", "message"),
    [
        ("repeated-patients/data.csv", STATUS, "not independent.*90 rows have 30 ids"),
        ("bracket-missing/data.csv", {"time": "months", "event": "died"}, "'stage' 10, 'er' 10"),
    ],
)
def test_file_stops_the_run(file, settings, message):
    with pytest.raises(InputError, match=message):
        read(file, settings)
