"""What every selector is given: a design, a response and forced columns."""
