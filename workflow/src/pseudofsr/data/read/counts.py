"""Read counts in a file for each sample, from HTSeq or from STAR as the GDC serves them.

The GDC's cart and GEO's supplementary files both come as a tar archive of such files.
"""

import gzip
import io
import tarfile
from codecs import BOM_UTF8
from collections.abc import Iterator
from pathlib import PurePosixPath

import numpy as np

from pseudofsr.data import limits, vocabulary
from pseudofsr.data.names import choose
from pseudofsr.data.read.opening import open_bytes
from pseudofsr.data.read.typed import matrix_table, text_table
from pseudofsr.data.table import Column, Request, Table
from pseudofsr.errors import InputError
from pseudofsr.notes import Note
from pseudofsr.wording import count, quote

GDC_HEADER = ["gene_id", "gene_name", "gene_type", "unstranded"]
NOT_SAMPLES = ("manifest.txt", "annotations.txt", "filelist.txt")
LARGEST_MEMBER = 100_000_000  # bytes


def refuse_single_sample(table: Table, request: Request) -> None:
    if table.variables_in_rows or not (len(table) and table.names):
        return
    last = Column(table, 0).strings()[-1] if 0 in table.text else ""
    # A first row of numbers is a header only if its first cell is empty or like "gene_id".
    corner = vocabulary.words(table.names[0])
    is_headless = (
        vocabulary.COUNTER_SUMMARY.fullmatch(last)
        and all(name.isdecimal() for name in table.names[1:])
        and corner
        and not vocabulary.VARIABLE_NAME_HEADER.fullmatch(corner)
    )
    if table.names[:4] == GDC_HEADER or (is_headless and len(table.names) == 2):
        raise InputError(
            f"{table.file} holds the counts of one sample. Pack all samples' files with "
            "`tar czf counts.tar.gz FOLDER`, and give that archive as the data."
        )
    if is_headless and request.settings.header_row is None:
        raise InputError(
            f"{table.file} is HTSeq's output without a header, so its samples have no names. Add "
            "a row that names them, or run htseq-count with --with-header. If the first row does "
            "name them, set `header_row: 1`."
        )


def read_archive(request: Request) -> Table:
    samples: list[str] = []
    columns: list[np.ndarray] = []
    genes: list[list[str]] = []
    for name, rows in _members(request.file):
        names, values = _counts(rows, name, request)
        genes = genes or names
        if names[0] != genes[0]:
            raise InputError(
                f"In {request.file}, {quote(name)} does not list the same genes in the same order "
                f"as {quote(samples[0])}. Count all samples against one annotation."
            )
        samples.append(name)
        columns.append(values)
        limits.check_shape(request.file, len(values), len(samples))
    if not samples:
        raise InputError(f"{request.file} is an archive without files of counts.")
    if len({PurePosixPath(name).name for name in samples}) == len(samples):
        samples = [PurePosixPath(name).name for name in samples]
    table = matrix_table(request, np.array(columns).T, genes[0], samples)
    table.variables_in_rows = True
    table.features = text_table(request, list(zip(GDC_HEADER, genes, strict=False)))
    column = f", from the column {request.settings.assay or GDC_HEADER[3]}" * (len(genes) > 1)
    message = f"In {request.file}, {count(len(samples), 'file')} gave a sample each{column}."
    request.notes.append(Note("assay", message))
    return table


def _members(file: str) -> Iterator[tuple[str, list[list[str]]]]:
    """Each sample's file name and rows of cells, read without unpacking the archive to disk."""
    with open_bytes(file) as stream, tarfile.open(fileobj=stream, mode="r|") as archive:
        for member in archive:
            name = PurePosixPath(member.name).name
            is_sample = member.isfile() and name[0] != "." and name.lower() not in NOT_SAMPLES
            if not is_sample or (content := archive.extractfile(member)) is None:
                continue
            data = content.read(LARGEST_MEMBER)
            if data.startswith(b"\x1f\x8b"):
                data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(LARGEST_MEMBER)
            if len(data) == LARGEST_MEMBER:
                raise _not_counts(file, member.name)
            breaks = data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n")
            limits.check(f"{quote(member.name)} in {file}", "rows", breaks - 1)
            encoded = data.removeprefix(BOM_UTF8).splitlines()
            lines = (line.decode(errors="replace") for line in encoded)
            yield member.name, [line.split("\t") for line in lines if line and line[0] != "#"]


def _counts(
    rows: list[list[str]], name: str, request: Request
) -> tuple[list[list[str]], np.ndarray]:
    """The columns that describe the genes, and the counts."""
    if len(rows) < 2 or len({len(row) for row in rows}) > 1:
        raise _not_counts(request.file, name)
    if rows[0][:4] == GDC_HEADER:
        assay = request.settings.assay or GDC_HEADER[3]
        n_names, at = 3, 3 + choose(rows[0][3:], assay, "assay", request.file)
    elif len(rows[0]) == 2:
        n_names, at = 1, 1
    else:
        raise _not_counts(request.file, name)
    columns = list(map(list, zip(*rows[0 if rows[0][at][:1].isdigit() else 1 :], strict=True)))
    try:
        return columns[:n_names], np.array([float(cell or "nan") for cell in columns[at]])
    except ValueError:
        raise _not_counts(request.file, name) from None


def _not_counts(file: str, member: str) -> InputError:
    return InputError(
        f"{file} is a tar archive, and {quote(member)} in it is not one sample's counts from HTSeq "
        "or the GDC. Unpack it with `tar xf`, and give the table that holds the data."
    )
