"""Programs to solutions. Nothing here knows a technology, PyPSA or Snakemake."""
