"""Compiled code that the selectors share: losses and linear algebra."""
