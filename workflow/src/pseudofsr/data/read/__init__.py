"""From a file to a table of cells. One file per format; formats.py chooses among them."""
