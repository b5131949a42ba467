# snakemake --profile profiles/slurm --default-resources slurm_partition=NAME slurm_account=NAME
# The rules work out their own memory and time from the size of the data. See docs/cluster.md.
executor: slurm
jobs: 100
local-cores: 2
retries: 2 # each one doubles the memory and time requested
rerun-incomplete: true
latency-wait: 60
