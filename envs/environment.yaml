# With conda: `conda env create -f envs/environment.yaml`, and run everything inside that one environment.
name: wattif
channels: [conda-forge, nodefaults]
dependencies:
  - python >=3.11
  - pip
  - pip:
      - -r requirements.txt
      - ..
