"""How far the current of gap junctions moves the potential of its compartment in one time step."""

from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.derivative import derivative
from thalnest.nestml.graph.expressions import ONE, RESOLUTION, ZERO, Expr
from thalnest.nestml.graph.model import GAP_CURRENT, Model


def inverse_capacitance(model: Model) -> Expr:
    """In 1/pF. A small compartment passes on most of a step's charge, so its neighbours count too.

    Their part is that of one backward Euler step. It is halved, since junctions.h needs twice the
    damping where a potential follows the current at once.
    """
    if not model.gap_site:
        return ZERO
    site = graph.symbol("state", model.gap_site.potential)
    own = derivative(model.derivatives.get(site, ZERO), GAP_CURRENT)
    joined, couplings = [site], {}
    for one in joined:  # which grows, until it has all compartments
        for other in model.derivatives:
            rates = _coupling(model, one, other), _coupling(model, other, one)
            if other is not one and ZERO not in rates:
                couplings[one, other] = RESOLUTION * graph.apply("max", rates[0], ZERO)
                joined += [other] * (other not in joined)
    matrix = {pair: -value for pair, value in couplings.items()}
    for one in joined:
        matrix[one, one] = sum((v for (row, _), v in couplings.items() if row is one), ONE)
    while (last := joined.pop()) is not site:
        for row in (each for each in joined if (each, last) in matrix):
            for column in (each for each in joined if (last, each) in matrix):
                passed = matrix[row, last] * matrix[last, column] / matrix[last, last]
                matrix[row, column] = matrix.get((row, column), ZERO) - passed
    return own * graph.apply("min", ONE, graph.number(2) / matrix[site, site]) if couplings else own


def _coupling(model: Model, one: Expr, other: Expr) -> Expr:
    """The factor of one variable in the equation of another, if no equation moves that factor."""
    factor = graph.linear_coefficient(model.derivatives.get(one, ZERO), other) or ZERO
    is_fixed = all(model.derivatives.get(each, ZERO) is ZERO for each in graph.symbols(factor))
    return factor if is_fixed else ZERO
