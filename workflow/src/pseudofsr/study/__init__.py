"""The simulation study: data generators, rival methods and summaries."""
