"""False selection rates along lasso paths, estimated with pseudo-variables."""

__version__ = "0.1.0"
