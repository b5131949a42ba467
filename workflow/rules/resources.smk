# Memory and time requests. pseudofsr.project.resources holds the formulas.

from functools import cache

from pseudofsr.project import resources as request


def unread_bytes(wildcards):
    return request.matrix_bytes_of_file(input_files(wildcards)["path"])


def data_shape(wildcards):
    """Raises FileNotFoundError before ingestion, upon which Snakemake asks again later."""
    file = Path("results", wildcards.dataset, "data.parquet")
    return read_shape(file, file.stat().st_mtime_ns)


@cache
def read_shape(file, modified):
    from pseudofsr.store.tables import details

    try:
        about = details(file, "data")
    except PseudoFSRError:
        return 1, 1  # the job itself will say what is wrong with the file
    return about["n_samples"], about["n_variables"]


def matrix_memory(wildcards, input, attempt):
    n, p = data_shape(wildcards)
    return request.memory_mb(8 * n * p, attempt)


def small_memory(wildcards, attempt):
    return request.memory_mb(0, attempt)


def short_time(wildcards, attempt):
    return request.minutes(0, attempt)


def time_for(count_paths):
    """A runtime request for a job that fits `count_paths(wildcards)` paths."""

    def runtime(wildcards, input, attempt):
        seconds = count_paths(wildcards) * request.path_seconds(*data_shape(wildcards))
        return request.minutes(seconds, attempt)

    return runtime


def paths_in_screening(wildcards):
    settings = screening_of(wildcards)
    each = settings.get("folds", 0) + 2 * settings.get("permutations", 0)
    return 1 + each * settings.get("repeats", 1)


def paths_in_batch(wildcards):
    start, stop = batch_bounds(wildcards)
    return (stop - start) * (2 if plan_of(wildcards.dataset)["permutation"] == "max" else 1)


def study_memory(wildcards, attempt):
    scenario = CELLS[wildcards.cell].scenario
    forward_selection = 3200 * scenario.p**2 if scenario.n > 2 * scenario.p else 0
    return request.memory_mb(16 * scenario.n * scenario.p + forward_selection, attempt)


def study_time(wildcards, attempt):
    cell = CELLS[wildcards.cell]
    paths = (int(wildcards.stop) - int(wildcards.start)) * (60 + 6 * STUDY.replicates)
    paths *= 10 if "calibrated" in cell.methods else 1
    return request.minutes(paths * request.path_seconds(cell.scenario.n, cell.scenario.p), attempt)
