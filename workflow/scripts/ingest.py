from pseudofsr.project.job import folder_of, job, log

from pseudofsr.data.ingest import read_dataset
from pseudofsr.errors import InputError
from pseudofsr.files import sha256_of
from pseudofsr.project.config import reading_arguments
from pseudofsr.project.processes import do_without_pandas
from pseudofsr.store.data import write_dataset

with job(snakemake, uses_pandas=True):
    files = snakemake.params.files
    if snakemake.params.sha256 and snakemake.params.sha256 != sha256_of(files["path"]):
        raise InputError(
            f"{files['path']} does not have the SHA-256 that the config gives. "
            "Move it away, and the next run fetches the right one."
        )
    dataset = read_dataset(**reading_arguments(files, snakemake.params.settings))
    for note in dataset.notes:
        log.info("%s", note.message)
    do_without_pandas()  # unless this format's reader needed it
    write_dataset(folder_of(snakemake.output), dataset, snakemake.params.settings)
