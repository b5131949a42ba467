"""Choosing a file's reader by its first bytes, since extensions are often wrong.

To add a format, write a function from a Request to a Table, and list it here. Readers are imported
on demand: their libraries take longer to load than a small file to read.
"""

import importlib
import os
import re
from dataclasses import dataclass
from types import ModuleType

from pseudofsr.data.read import counts, maxquant, plink
from pseudofsr.data.read.opening import open_bytes
from pseudofsr.data.read.unread import refuse_known
from pseudofsr.data.table import Request, Table
from pseudofsr.errors import InputError


@dataclass(frozen=True)
class Format:
    name: str
    signature: bytes  # a pattern for the start of the file, once decompressed
    reader: str  # a module of this package, and a function in it
    settings: tuple[str, ...] = ()  # the keys of PARTICULAR that apply to it
    is_text: bool = False
    states_shape: bool = False  # its module has `stated_shape(file)`, which reads no values


FORMATS = (
    Format("Parquet", rb"PAR1\x15", "parquet.read", states_shape=True),
    Format("xlsx", rb"PK\x03\x04", "excel.read_xlsx", ("sheet", "header_row")),
    Format("xls", rb"\xd0\xcf\x11\xe0", "excel.read_xls", ("sheet", "header_row")),
    Format("R", rb"RD[XA][23]\n|X\n\0\0|A\n[23]\n", "r.read", ("object", "assay")),
    Format("HDF5", rb"\x89HDF", "h5ad.read", ("assay",), states_shape=True),
    Format("SPSS", rb"\$FL[23]@", "statistical.read_spss"),
    Format("Stata", rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", "statistical.read_stata"),
    Format("SAS", rb"\0{12}\xc2\xea\x81\x60", "statistical.read_sas"),
    Format("SAS transport", rb"HEADER RECORD\*{7}LIB", "statistical.read_sas_transport"),
    Format("tar", rb"(?s).{257}ustar(\0|  \0)", "counts.read_archive", ("assay",)),
    Format("GEO series matrix", rb'\s*"?!(Series|Sample)_', "geo.read", is_text=True),
    Format("ADAT", rb"\s*(!?Checksum.*\s+)?\^HEADER", "adat.read", is_text=True),
    Format("GCT", rb"#1\.[23]\s+\d+\s+\d+", "gct.read", is_text=True),
    Format("CLS", rb"\s*(\d+[ \t]+\d+[ \t]+1\s+#|#numeric\s)", "cls.read", is_text=True),
    Format("text", rb"", "text.read", ("delimiter", "header_row"), is_text=True),
)
DATA_FRAME = Format("pandas", rb"", "dataframe.read")
# These apply to some formats only. For the others they are refused, and not silently ignored.
PARTICULAR = ("sheet", "object", "delimiter", "header_row", "assay")


def read_file(request: Request) -> Table:
    file = request.file
    found = format_of(file) if request.frame is None else DATA_FRAME
    table = _read(found, request)
    # These three are recognised by their columns, whichever format they were saved in.
    is_maxquant = maxquant.refine(table, request)
    plink.refine(table, request)
    counts.refuse_single_sample(table, request)
    taken = (*found.settings, *["assay"] * is_maxquant)
    # New samples come with the training file's settings, and may be in another format.
    for setting in () if request.expected else PARTICULAR:
        if getattr(request.settings, setting) is not None and setting not in taken:
            what = file if found is DATA_FRAME else f"the {found.name} file {file}"
            raise InputError(f"`{setting}` does not apply to {what}. Remove it.")
    return table


def format_of(file: str) -> Format:
    if not os.path.isfile(file):
        problem = "is not a regular file" if os.path.exists(file) else "does not exist"
        raise InputError(f"{file} {problem}. Check the path.")
    with open_bytes(file) as stream:
        start = stream.read(512)
    refuse_known(file, start)
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")  # whatever the encoding
    return next(f for f in FORMATS if re.match(f.signature, text if f.is_text else start))


def reader_module(found: Format) -> ModuleType:
    return importlib.import_module(f"{__package__}.{found.reader.partition('.')[0]}")


def _read(found: Format, request: Request) -> Table:
    read = getattr(reader_module(found), found.reader.partition(".")[2])
    if found.is_text or found is DATA_FRAME:
        return read(request)
    try:
        return read(request)
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # on a damaged file, the parsers raise errors of every type
        raise InputError(
            f"Could not read the {found.name} file {request.file} ({type(error).__name__}: "
            f"{error}). It may be damaged, cut short or locked with a password. Save it again, "
            "or as CSV."
        ) from error
