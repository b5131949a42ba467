# Which jobs share a stage's work. pseudofsr.project.batches holds the formulas.

from functools import cache

from pseudofsr.fsr.settings import trial_settings
from pseudofsr.project import batches


def stored_shape(dataset):
    """The data's shape. Before ingestion, FileNotFoundError makes Snakemake ask again later."""
    return read_shape(RESULTS / dataset, (RESULTS / dataset / "data.parquet").stat().st_mtime_ns)


@cache
def read_shape(folder, modified):
    from pseudofsr.store.tables import details

    try:
        size = details(folder / "data.parquet", "data")
        family = details(folder / "samples.parquet", "samples")["family"]
    except PseudoFSRError:
        return batches.Shape(1, 1, "gaussian")  # the job itself will say what is wrong
    return batches.Shape(size["n_samples"], size["n_variables"], family)


def ingested_shape(dataset):
    """The data's shape. Snakemake plans the asking job again once the data are read."""
    checkpoints.ingest.get(dataset=dataset)
    return stored_shape(dataset)


def ingested_files(wildcards):
    """The data, as the input of a job whose params depend on their shape."""
    return checkpoints.ingest.get(dataset=wildcards.dataset).output.data


def draw_batches(dataset, screening):
    plan = plan_of(dataset)
    return batches.draw_batches(
        plan.settings, plan["screenings"][screening], ingested_shape(dataset)
    )


def replicate_batches(dataset):
    return batches.replicate_batches(plan_of(dataset).settings, ingested_shape(dataset))


def replicates_per_job(wildcards):
    name = wildcards.dataset
    return batches.replicates_per_job(plan_of(name).settings, ingested_shape(name))


def draw_batch(wildcards):
    screening_of(wildcards)
    return draw_batches(wildcards.dataset, wildcards.screening)[int(wildcards.batch)]


def replicate_batch(wildcards):
    return replicate_batches(wildcards.dataset)[int(wildcards.batch)]


def chain_batches(dataset):
    return batches.chain_batches(plan_of(dataset).settings, ingested_shape(dataset))


def tally_batches(dataset):
    return batches.tally_batches(plan_of(dataset).settings, ingested_shape(dataset))


def chain_batch(wildcards):
    return chain_batches(wildcards.dataset)[int(wildcards.batch)]


def tally_batch(wildcards):
    return tally_batches(wildcards.dataset)[int(wildcards.batch)]


def trial_batch(wildcards):
    return plan_of(wildcards.dataset).trial_batches(wildcards.screening)[int(wildcards.batch)]


def bounds(batch_of):
    return lambda wildcards: [batch_of(wildcards).start, batch_of(wildcards).stop]


def numbered(folder, parts):
    return [f"results/{folder}/{batch}.parquet" for batch in range(len(parts))]


def draw_files(dataset, screening):
    return numbered(f"{dataset}/{screening}/screened", draw_batches(dataset, screening))


def batch_files(dataset, screening, kind):
    return numbered(f"{dataset}/{screening}/{kind}", replicate_batches(dataset))


def chain_files(dataset):
    return numbered(f"{dataset}/chains", chain_batches(dataset))


def tally_files(dataset):
    return numbered(f"{dataset}/tallies", tally_batches(dataset))


def trial_files(dataset, screening):
    return numbered(f"{dataset}/{screening}/trials", plan_of(dataset).trial_batches(screening))


def screening_parts(wildcards):
    screening_of(wildcards)
    return draw_files(wildcards.dataset, wildcards.screening)


def screening_posterior(wildcards):
    is_needed = screening_of(wildcards)["method"] == "posterior"
    return [f"results/{wildcards.dataset}/posterior.parquet"] if is_needed else []


def trial_procedure(wildcards):
    dataset = plan_of(wildcards.dataset)
    labelling = (dataset[key] for key in ("replicates", "permutation", "rotation"))
    return trial_settings(screening_of(wildcards), *labelling)
