# The functions through which rules read the user's own files.

import os

from pseudofsr.project.config import COHORT_KEYS, DATA_KEYS
from pseudofsr.project.locations import PROJECT

# A file that is there already has no rule, so that Snakemake never removes it to make it again.
DOWNLOADS = {
    each.download_target: each
    for each in PLAN.datasets.values()
    if each.downloads and not os.path.lexists(each.download_target)
}


def user_files(*keys):
    def files(wildcards):
        with plain_errors():
            return plan_of(wildcards.dataset).files_for(keys)

    return files


def user_inputs(*keys):
    """The files as a rule's input. `stamps` notices a change to those that cannot be listed."""

    def inputs(wildcards):
        listed = []
        for file in user_files(*keys)(wildcards).values():
            # Snakemake would take braces for wildcards, and a future date for a faulty clock.
            if "{" in file or (os.path.exists(file) and os.path.getmtime(file) > time.time()):
                continue
            is_example = Path(file).parent == PROJECT / "data"  # dated by its installation
            listed.append(ancient(local(file)) if is_example else local(file))
        return listed

    return inputs


def stamps(*keys):
    return lambda wildcards: plan_of(wildcards.dataset).stamps(keys)
