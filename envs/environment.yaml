# For those who use conda: `conda env create -f envs/environment.yaml`. `make` needs none of it.
name: wattif
channels: [conda-forge, nodefaults]
dependencies:
  - python >=3.11
  - pip
  - pip:
      - -r requirements.txt
      - ..
