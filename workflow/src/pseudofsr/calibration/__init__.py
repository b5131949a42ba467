"""Check the labels on the user's own design, by planting known signals in it."""
