"""A program split into blocks, and the threads or Dask workers that solve them."""
