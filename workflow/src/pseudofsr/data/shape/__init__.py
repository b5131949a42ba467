"""Step 2: tables are turned, widened and joined, until each has a row for each sample."""
