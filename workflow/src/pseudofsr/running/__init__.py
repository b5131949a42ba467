"""Where project folders made by version 0.1 look for the workflow."""
