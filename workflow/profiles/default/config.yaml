# Snakemake applies this to every run. A job that was killed is simply made again.
rerun-incomplete: true
