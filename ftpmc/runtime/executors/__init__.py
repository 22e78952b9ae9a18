"""Many calls of one function: in this process, in several local ones, or on a Dask cluster."""
