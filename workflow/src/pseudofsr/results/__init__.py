"""What the public calls return. These modules need numpy alone."""
