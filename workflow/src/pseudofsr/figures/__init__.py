"""Static figures. They take arrays and names, and know no result class."""
