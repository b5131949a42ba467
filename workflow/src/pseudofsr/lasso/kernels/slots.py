"""Products with the working set's columns.

With several classes, a column is 0 outside the loss's rows of one output, and its slot holds only
those rows.
"""

from numpy import ndarray

from pseudofsr.kernels import linalg
from pseudofsr.kernels.jit import kernel, loop
from pseudofsr.lasso.kernels.state import Fit


@loop
def _list_output(order: ndarray, count: int, output_of: ndarray, output: int, out: ndarray) -> int:
    listed = 0
    for slot in order[:count]:
        out[listed] = slot
        listed += output_of[slot] == output
    return listed


@kernel
def update_predictor(fit: Fit) -> None:
    if fit.active == 0:
        fit.eta[:] = 0.0
    elif fit.outputs == 1:
        linalg.combine_rows(fit.columns, fit.order, fit.active, fit.beta, fit.eta)
    else:
        for output in range(fit.outputs):
            count = _list_output(fit.order, fit.active, fit.output_of, output, fit.listed)
            eta = fit.eta[output * fit.height :]
            linalg.combine_rows(fit.columns, fit.listed, count, fit.beta, eta)


@kernel
def update_gradient(fit: Fit) -> None:
    scale = 1.0 / fit.y.size
    if fit.outputs == 1:
        linalg.row_dots(fit.columns, fit.order, fit.size, fit.residual, scale, fit.gradient)
        return
    for output in range(fit.outputs):
        count = _list_output(fit.order, fit.size, fit.output_of, output, fit.listed)
        residual = fit.residual[output * fit.height :]
        linalg.row_dots(fit.columns, fit.listed, count, residual, scale, fit.gradient)


@kernel
def paired_products(
    fit: Fit, wanted: int, u: ndarray, v: ndarray, out_u: ndarray, out_v: ndarray
) -> None:
    """The products of the first `wanted` slots with two vectors, stored by slot."""
    if fit.outputs == 1:
        linalg.paired_row_dots(fit.columns, fit.order, wanted, u, v, out_u, out_v)
        return
    for output in range(fit.outputs):
        count = _list_output(fit.order, wanted, fit.output_of, output, fit.listed)
        first = output * fit.height
        linalg.paired_row_dots(fit.columns, fit.listed, count, u[first:], v[first:], out_u, out_v)


@kernel
def write_whole(fit: Fit, slot: int, out: ndarray) -> None:
    """A slot's column on all of the loss's rows."""
    if fit.outputs > 1:
        out[:] = 0.0
    linalg.copy(fit.columns[slot], out[fit.output_of[slot] * fit.height :], fit.height)
