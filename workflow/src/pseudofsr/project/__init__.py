"""What a run needs around the statistics: its config, its jobs and its summary."""
