from pathlib import Path

from pseudofsr.project.job import job, log

from pseudofsr.data.ingest import read_dataset
from pseudofsr.errors import InputError
from pseudofsr.files import sha256_of
from pseudofsr.store.data import write_dataset

with job(snakemake.log[0], uses_pandas=True):
    files = snakemake.params.files
    if snakemake.params.sha256 and snakemake.params.sha256 != sha256_of(files["path"]):
        raise InputError(
            f"{files['path']} does not have the SHA-256 that the config gives. "
            "Delete it, and the next run fetches it again."
        )
    dataset = read_dataset(**files, **snakemake.params.settings)
    for note in dataset.notes:
        log.info("%s", note.message)
    write_dataset(Path(snakemake.output[0]).parent, dataset, snakemake.params.settings)
