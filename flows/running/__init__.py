"""How it is run: in this process, or as Prefect's tasks on Dask's workers."""
