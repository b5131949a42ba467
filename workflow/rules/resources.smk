# Memory and time requests. pseudofsr.project.resources holds the formulas.

import errno

from snakemake.exceptions import IncompleteCheckpointException

from pseudofsr.project import resources as request


def unread_bytes(key):
    def total(wildcards):
        return sum(map(request.matrix_bytes_of_file, user_files(key)(wildcards).values()))

    return total


def reading_memory(key):
    return lambda wildcards, input, attempt: request.memory_mb(
        unread_bytes(key)(wildcards), attempt
    )


def reading_time(key):
    def runtime(wildcards, input, attempt):
        return request.minutes(unread_bytes(key)(wildcards) / 5e6, attempt)

    return runtime


def data_shape(wildcards):
    shape = stored_shape(wildcards.dataset)
    return shape.n, shape.p


def matrix_memory(wildcards, input, attempt):
    n, p = data_shape(wildcards)
    return request.memory_mb(8 * n * p, attempt)


def product_memory(wildcards, input, attempt):
    """Memory for X, and for a second matrix that adds its products with the treatment."""
    n, p = data_shape(wildcards)
    return request.memory_mb(24 * n * p, attempt)


def fold_memory(wildcards, input, attempt):
    """A fold holds its own rows of the matrix beside the whole."""
    n, p = data_shape(wildcards)
    return request.memory_mb(
        (32 if plan_of(wildcards.dataset).has_treatment else 16) * n * p, attempt
    )


def small_memory(wildcards, attempt):
    return request.memory_mb(0, attempt)


def short_time(wildcards, attempt):
    return request.minutes(0, attempt)


def time_once_ingested(count_seconds):
    """A runtime request that a dry run shows as <TBD> while the batches cannot be counted.

    Snakemake crashes if a resource meets an unfinished checkpoint, but waits for a missing input.
    """

    def runtime(wildcards, input, attempt):
        try:
            return request.minutes(count_seconds(wildcards), attempt)
        except IncompleteCheckpointException:
            data = RESULTS / wildcards.dataset / "data.parquet"
            raise FileNotFoundError(errno.ENOENT, "not ingested yet", str(data)) from None

    return runtime


def time_for(count_paths):
    """For a job that fits `count_paths(wildcards)` paths."""
    return time_once_ingested(
        lambda wildcards: count_paths(wildcards) * request.path_seconds(*data_shape(wildcards))
    )


def time_for_chains(count_chains):
    def seconds(wildcards):
        return 30 * count_chains(wildcards) * stored_shape(wildcards.dataset).chain_seconds

    return time_once_ingested(seconds)


def paths_in_all_draws(screening):
    return batches.paths_in_draw(screening) * screening.get("repeats", 1)


def paths_in_screening(wildcards):
    if screening_parts(wildcards):
        return 0
    return 1 + paths_in_all_draws(screening_of(wildcards))


def paths_in_fold(wildcards):
    procedure = plan_of(wildcards.dataset).procedure
    screening = paths_in_all_draws(procedure["screening"])
    trials = 100 * procedure["calibration_trials"] * procedure["calibrate"]
    return screening + 2 * procedure["replicates"] + trials + 500  # the last for the posterior


def paths_in_draws(wildcards):
    return len(draw_batch(wildcards)) * batches.paths_in_draw(screening_of(wildcards))


def paths_in_batch(wildcards):
    each = batches.paths_in_replicate(plan_of(wildcards.dataset).settings)
    return len(replicate_batch(wildcards)) * each


def study_memory(wildcards, attempt):
    scenario = CELLS[wildcards.cell].scenario
    forward_selection = 3200 * scenario.p**2 if scenario.n > 2 * scenario.p else 0
    return request.memory_mb(16 * scenario.n * scenario.p + forward_selection, attempt)


def study_time(wildcards, attempt):
    cell = CELLS[wildcards.cell]
    paths = (int(wildcards.stop) - int(wildcards.start)) * (60 + 6 * STUDY.replicates)
    paths *= 10 if "calibrated" in cell.methods else 1
    return request.minutes(paths * request.path_seconds(cell.scenario.n, cell.scenario.p), attempt)
