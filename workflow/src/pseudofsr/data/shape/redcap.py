"""REDCap exports 0 for every checkbox of a form that nobody filled in."""

from itertools import groupby

import numpy as np

from pseudofsr.data.messages import note_about, spelt
from pseudofsr.data.table import Column, Request, Table


def blank_unopened_boxes(table: Table, request: Request) -> None:
    """Blank the checkboxes of unopened forms if `missing` is set, and otherwise only warn."""
    ends = [at for at, name in enumerate(table.names) if name.endswith("_complete")]
    found = []
    for start, end in zip([0, *ends], ends, strict=False):
        status = table.numbers[:, end]
        boxes = (at for at in range(start, end) if "___" in table.names[at])
        for field, group in groupby(boxes, lambda at: table.names[at].rpartition("___")[0]):
            positions = list(group)
            is_unticked = (table.numbers[:, positions] == 0).all(axis=1)
            incomplete, complete = is_unticked[status == 0], is_unticked[status == 2]
            # Many studies fill their forms in without ever marking them complete.
            if len(incomplete) and len(complete) and incomplete.mean() > (1 + complete.mean()) / 2:
                found.append(field)
                for at in positions if request.settings.missing != "error" else ():
                    Column(table, at).put(is_unticked & (status == 0), np.nan)
    lead = f"In {table.file}, incomplete forms have no box ticked under"
    advice, mend = "Those boxes were read as missing.", {}
    if request.settings.missing == "error":
        mend = {"missing": "impute"}
        advice = (
            f"Read as no, they can become findings. To read them as missing, set {spelt(mend)}."
        )
    request.notes.extend(note_about("unopened_forms", lead, found, advice, True, mend))
