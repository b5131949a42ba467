# The functions through which rules read the user's own files.

import os
import re

from pseudofsr.project.config import COHORT_KEYS, DATA_KEYS, stamp
from pseudofsr.project.locations import PROJECT

# In a rule's file names, Snakemake takes {name} for a wildcard and <name> for a path variable.
SNAKEMAKE_SYNTAX = re.compile(r"\{|<\w+>")

# A file that is there already has no rule, so that Snakemake never removes it to make it again.
DOWNLOADS = {
    each.download_target: each
    for each in PLAN.datasets.values()
    if each.downloads
    and not os.path.lexists(each.download_target)
    and not SNAKEMAKE_SYNTAX.search(each.download_target)
}


def user_files(*keys):
    def files(wildcards):
        with plain_errors():
            return plan_of(wildcards.dataset).files_for(keys)

    return files


def user_inputs(*keys):
    return lambda wildcards: as_inputs(user_files(*keys)(wildcards).values())


def as_inputs(files):
    """The files that a rule can list as inputs. Stamps notice changes to the others."""
    listed = []
    for file in files:
        if SNAKEMAKE_SYNTAX.search(file):
            require_present(file)
            continue
        if os.path.exists(file) and os.path.getmtime(file) > time.time():
            continue  # Snakemake would take a future date for a faulty clock
        is_example = Path(file).parent == PROJECT / "data"  # dated by its installation
        listed.append(ancient(local(file)) if is_example else local(file))
    return listed


def earlier_study(_):
    """The summary to compare with, if there is one, and its stamp."""
    if "earlier_study" not in PLAN.config:
        return {}
    file = Path(PLAN.config["earlier_study"]).expanduser()
    with plain_errors():
        if not file.is_file() or file.resolve() == (RESULTS / "study/summary.parquet").resolve():
            raise InputError(
                f"`earlier_study` is {file}. It must name a copy of an earlier study's "
                "results/study/summary.parquet, in a place that this study does not write over."
            )
    return {str(file.absolute()): stamp(file)}


def require_present(file):
    with plain_errors():
        if not os.path.exists(file):
            raise InputError(
                file + " does not exist, and Snakemake cannot download or make a file with "
                "braces or angle brackets in its path. Choose a path without them."
            )


def stamps(*keys):
    return lambda wildcards: plan_of(wildcards.dataset).stamps(keys)
