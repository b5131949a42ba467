"""The numbers by which Python and the kernels speak of losses. This module needs no numba."""

GAUSSIAN, BINOMIAL, COX_BRESLOW, COX_EFRON = range(4)
POISSON, MULTINOMIAL, CONDITIONAL, COX_INTERVALS = range(4, 8)
COX_GROUPED, NEGATIVE_BINOMIAL, BETA_BINOMIAL = range(8, 11)

# A loss keeps its curvature in a table with an entry per likelihood row. Other code may read the
# row DIAGONAL, and overwrite the row SCRATCH. The other rows are the loss's own.
DIAGONAL, SCRATCH, CURVATURE_ROWS = 0, 7, 9
LARGEST_SHORT = 32767  # a value of sqrt(n) in `model.rough`
