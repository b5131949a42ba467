"""PLINK's .raw files: six columns about the person, then an allele count for each variant."""

from collections import Counter

import numpy as np

from pseudofsr.data.messages import note_about
from pseudofsr.data.read.cells import as_numbers
from pseudofsr.data.table import Column, Request, Table

LEADING = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"]


def refine(table: Table, request: Request) -> None:
    if [name.lstrip("#") for name in table.names[:6]] != LEADING:
        return
    families, people = Column(table, 0).strings(), Column(table, 1).strings()
    if len(set(people)) < len(people):  # an IID need be unique only within its family
        people = [f"{family}_{person}" for family, person in zip(families, people, strict=True)]
    table.row_names, table.variables_in_rows = people, False
    table.id_columns = {0, 1, 2, 3}
    table.not_variables[5] = "other endpoints"

    phenotype = table.numbers[:, 5]
    is_case_control = np.isin(phenotype[~np.isnan(phenotype)], (-9, 0, 1, 2)).all()
    # PLINK codes 1 and 2, with 0 for unknown. If there is no 2, then 0 is a class.
    codes = {4: {0, -9}, 5: {0, -9} if is_case_control and 2 in phenotype else {-9}}
    found = []
    for at, unknown in codes.items():
        spared = as_numbers(request.settings.not_missing)
        for code in sorted(unknown.intersection(table.numbers[:, at]).difference(spared)):
            found.append(f"{code:g} in {table.names[at]}")
            Column(table, at).put(table.numbers[:, at] == code, np.nan)
    lead = f"In {table.file}, PLINK's codes for unknown were read as missing"
    advice = "To fit a code as a number, list it in `not_missing`."
    request.notes.extend(note_about("repository_missing", lead, found, advice, warning=True))
    if len(sizes := Counter(families)) > 1:  # a single FID for everyone, often 0, means no families
        related = [family for family, size in sizes.items() if size > 1]
        lead = "Samples are fitted as independent, but some share a family"
        request.notes.extend(note_about("relatives", lead, related, warning=True))
