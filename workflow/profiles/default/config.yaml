# Snakemake applies this to every run. A job that was killed is simply made again.
rerun-incomplete: true
# The default scheduler starts a solver for every decision, which takes longer than these jobs.
scheduler: greedy
