"""Products with the working set's columns.

With several classes a column is 0 outside one block of the loss's rows, and its slot holds only
that block.
"""

from numpy import ndarray

from pseudofsr.kernels import linalg
from pseudofsr.kernels.jit import kernel, loop
from pseudofsr.lasso.kernels.state import Fit


@loop
def _list_block(order: ndarray, count: int, block_of: ndarray, block: int, out: ndarray) -> int:
    listed = 0
    for slot in order[:count]:
        out[listed] = slot
        listed += block_of[slot] == block
    return listed


@kernel
def update_predictor(fit: Fit) -> None:
    if fit.active == 0:
        fit.eta[:] = 0.0
    elif fit.blocks == 1:
        linalg.combine_rows(fit.columns, fit.order, fit.active, fit.beta, fit.eta)
    else:
        for block in range(fit.blocks):
            count = _list_block(fit.order, fit.active, fit.block_of, block, fit.listed)
            eta = fit.eta[block * fit.height :]
            linalg.combine_rows(fit.columns, fit.listed, count, fit.beta, eta)


@kernel
def update_gradient(fit: Fit) -> None:
    scale = 1.0 / fit.y.size
    if fit.blocks == 1:
        linalg.row_dots(fit.columns, fit.order, fit.size, fit.residual, scale, fit.gradient)
        return
    for block in range(fit.blocks):
        count = _list_block(fit.order, fit.size, fit.block_of, block, fit.listed)
        residual = fit.residual[block * fit.height :]
        linalg.row_dots(fit.columns, fit.listed, count, residual, scale, fit.gradient)


@kernel
def paired_products(
    fit: Fit, wanted: int, u: ndarray, v: ndarray, out_u: ndarray, out_v: ndarray
) -> None:
    """Of the first `wanted` slots with two vectors, by slot."""
    if fit.blocks == 1:
        linalg.paired_row_dots(fit.columns, fit.order, wanted, u, v, out_u, out_v)
        return
    for block in range(fit.blocks):
        count = _list_block(fit.order, wanted, fit.block_of, block, fit.listed)
        first = block * fit.height
        linalg.paired_row_dots(fit.columns, fit.listed, count, u[first:], v[first:], out_u, out_v)


@kernel
def write_whole(fit: Fit, slot: int, out: ndarray) -> None:
    """A slot's column on all of the loss's rows."""
    if fit.blocks > 1:
        out[:] = 0.0
    linalg.copy(fit.columns[slot], out[fit.block_of[slot] * fit.height :], fit.height)
