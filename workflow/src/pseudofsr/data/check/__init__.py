"""Step 3: what is wrong with the joined table, or might be. checks.py lists the checks."""
