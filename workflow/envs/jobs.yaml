# Used only with `--sdm conda`. It holds the jobs' dependencies. They take pseudofsr itself from the
# environment that runs Snakemake, where it must be installed without --editable.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11
  - filelock
  - h5py >=3.11
  - jinja2
  - jsonschema
  - lifelines >=0.30
  - matplotlib-base >=3.9
  - numba >=0.61,<0.69
  - numpy >=2
  - openpyxl
  - pandas >=2.2.3
  - pyarrow >=17
  - pyreadstat >=1.2.7
  - pyyaml
  - rdata >=1
  - requests >=2.32.2
  - scikit-learn >=1.6
  - scipy >=1.13
  - threadpoolctl
  - urllib3 >=2.0.2
  - xlrd
