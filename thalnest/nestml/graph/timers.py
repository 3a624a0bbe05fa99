"""When a condition can next hold, while nothing changes but the time.

A synapse that only waits for such a condition need not be computed until then.
"""

from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.expressions import TIME, ZERO, Expr
from thalnest.nestml.graph.relax import simplified

CLOCK = graph.symbol("time", "any later time")
ALWAYS, NEVER = graph.number(-1e20), graph.number(1e20)  # in ms
_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


def earliest(condition: Expr) -> Expr:
    """A time that is no later than the first `CLOCK` at which it holds, from now on."""
    if any(graph.depends_on(kind, condition) for kind in ("normal", "uniform")):
        return ALWAYS
    if CLOCK not in graph.symbols(condition):
        return graph.select(condition, ALWAYS, NEVER)
    if condition.op in ("&", "|"):
        return graph.apply("max" if condition.op == "&" else "min", *map(earliest, condition.args))
    if condition.op == "not" and (inner := condition.args[0]).op in _OPPOSITES:
        return earliest(graph.apply(_OPPOSITES[inner.op], *inner.args))
    if condition.op not in _OPPOSITES:
        return ALWAYS
    lower, higher = condition.args if "<" in condition.op else condition.args[::-1]
    lead = simplified(higher - lower, {})
    slope = graph.linear_coefficient(lead, CLOCK)
    if slope is None or slope.op != "number" or slope is ZERO:
        return ALWAYS
    if slope.value > 0:
        return -simplified(lead, {CLOCK: ZERO}) / slope
    return graph.select(graph.substitute(condition, {CLOCK: TIME}), ALWAYS, NEVER)
