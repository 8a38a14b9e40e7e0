# conda env create --file environment.yml && conda activate meandro
name: meandro
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.14
  - astral>=3.2
  - filelock>=3.21
  - jinja2>=3.1
  - lmfit>=1.3.4
  - matplotlib-base>=3.10
  - netcdf4>=1.7
  - numba>=0.61
  - numpy>=2.1
  - pandas>=2.2.3
  - psutil>=6
  - pyarrow>=24
  - pydantic>=2.11
  - pyproj>=3.7
  - python-tzdata>=2024.1
  - pyyaml>=6
  - rich>=14.3
  - scipy>=1.15
  - xarray>=2025.1
  - pip
  - pip:
      - .  # which brings Snakemake, since conda-forge does not have it
