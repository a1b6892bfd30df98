"""One module for each algorithm, all with the signature of `batch.Search`."""
