"""Reading, cleaning, encoding and transforming data files."""
