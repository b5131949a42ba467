"""From files to a dataset in four steps, each a folder: read, shape, check and prepare."""
