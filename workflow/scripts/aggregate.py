from pseudofsr.project.job import folder_of, job, log

from pseudofsr.calibration.result import Calibration
from pseudofsr.fsr.curve import aggregate
from pseudofsr.results.estimate import FSREstimate
from pseudofsr.store.calibration import load_outcomes
from pseudofsr.store.estimate import load_counts, load_screening, write_curve
from pseudofsr.store.path import load_path

with job(snakemake):
    path = load_path(folder_of(snakemake.input.path))
    screening = load_screening(folder_of(snakemake.input.screened))
    counts = [each for file in snakemake.input.counts for each in load_counts(file)]
    curve = aggregate(
        counts, path.lambdas.size, random_draws=screening.is_random, **snakemake.params.settings
    )
    outcomes = [each for file in snakemake.input.trials for each in load_outcomes(file)]
    calibration = Calibration.from_outcomes(outcomes) if snakemake.input.trials else None
    estimate = FSREstimate(path, screening, curve, calibration)
    for note in estimate.notes:
        log.warning("%s", note)
    write_curve(folder_of(snakemake.output), estimate, snakemake.params.replicates_per_job)
