"""Realisations on a Dask cluster. Only ``client.connected`` needs Dask to be installed."""
