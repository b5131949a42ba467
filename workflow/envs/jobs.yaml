# Used only with `--sdm conda`. It holds the jobs' dependencies. They take pseudofsr itself from the
# environment that runs Snakemake, where it must be installed without --editable.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11
  - filelock
  - jinja2
  - jsonschema
  - lifelines >=0.30
  - matplotlib-base >=3.9
  - numba >=0.61
  - numpy >=2
  - openpyxl
  - pandas >=2.2
  - pyarrow >=17
  - pyyaml
  - rdata >=1
  - scipy >=1.13
  - threadpoolctl
  - xlrd
