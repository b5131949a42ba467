"""Formats that are recognised but not read, each with the way to convert it."""

import re

from pseudofsr.errors import InputError

_TO_RAW = "Convert it with `plink2 {} --export A`, and give the .raw file."
_TO_H5AD = "Read it with scanpy's {}, and save it with write_h5ad."
_FROM_PANDAS = "Load it in Python, and save the table with pandas' to_parquet or to_csv."
UNREAD = (
    (rb"##fileformat=VCF|BCF\x02", "a VCF or BCF file", _TO_RAW.format("--vcf FILE")),
    (rb"\x6c\x1b[\x00\x01]", "a PLINK .bed file", _TO_RAW.format("--bfile PREFIX")),
    (rb"\x6c\x1b[\x02\x10\x11]", "a PLINK .pgen file", _TO_RAW.format("--pfile PREFIX")),
    (rb"%%MatrixMarket", "a Matrix Market file", _TO_H5AD.format("read_10x_mtx or read_mtx")),
    (
        rb"\^(DATABASE|SERIES|DATASET|PLATFORM|SAMPLE) =",
        "a GEO SOFT file",
        "Download the study's series matrix file instead.",
    ),
    (
        rb"BAM\x01|CRAM[\x01-\x04]|@HD\tVN:",
        "a file of aligned reads",
        "Count the reads with featureCounts, and give its table.",
    ),
    (
        rb"\[CEL\]|\x40\0\0\0\x04\0\0\0|\x3b\x01\0\0\0|IDAT[\x01-\x03]",
        "the raw scan of one microarray",
        "Preprocess all arrays in R, and save the ExpressionSet with saveRDS.",
    ),
    (rb"MATLAB \d", "a MATLAB file", "Save the table with writetable, as CSV."),
    (rb"ARROW1\0|FEA1\0", "a Feather file", _FROM_PANDAS),
    (rb"\x93NUMPY", "a NumPy array", _FROM_PANDAS),
    (rb"\x80[\x02-\x05]", "a Python pickle", _FROM_PANDAS),
    (rb"SQLite format 3", "an SQLite database", "Export the table as CSV."),
    (rb'\s*(\[\s*)?\{\s*"[^"]*"\s*:', "a JSON file", "Export the table as CSV or TSV."),
    (
        rb"(?i)\s*<(\?xml|!doctype html|html)",
        "a web page or an XML file",
        "If a download gave it, fetch the data file itself. Otherwise save the table as CSV.",
    ),
    (rb"%PDF-", "a PDF document", "Get the table as CSV or as a workbook."),
    (rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a", "a zstd, 7z or RAR archive", "Unpack it first."),
    (
        rb"version https://git-lfs",
        "a Git LFS pointer to the data",
        "Fetch the data with `git lfs pull`.",
    ),
)


def refuse_known(file: str, start: bytes) -> None:
    for signature, what, advice in UNREAD:
        if re.match(signature, start):
            raise InputError(f"{file} is {what}, which cannot be read. {advice}")
