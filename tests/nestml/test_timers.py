"""When a waiting synapse is next computed. Too early only costs time, so no run would show it."""

import pytest

from thalnest.nestml.formulas import Formulas
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.synapse import DUE, read_synapse
from thalnest.nestml.graph.values import Remarks
from thalnest.nestml.parser import parse

TEXT = """
model timed_synapse:
    state:
        t_next ms = 0 ms
    parameters:
        w real = 1
    input:
        spikes <- spike
    onReceive(spikes):
        t_next = t + random_uniform(0., 1.) * (40 ms)
    onCondition({}):
        emit_spike(w)
"""


@pytest.mark.parametrize(
    ("condition", "due"),
    [
        ("t >= t_next", 30),
        ("2 * (t_next - t) < 4 ms", 28),
        ("not (t < t_next) and t > 35 ms", 35),
        ("t > t_next or t > 12 ms", 12),
        ("t > t_next and w < 0", 1e20),
        ("t > t_next and t < 5 ms", 1e20),
        ("t * t > t_next * (1 ms)", -1e20),
        ("random_uniform(0., 1.) < 0.1", -1e20),
    ],
)
def test_a_synapse_sleeps_until_its_condition_can_hold(condition, due):
    tree = parse(TEXT.format(condition))
    after = read_synapse(tree, Remarks()).reception.next_state[graph.symbol("state", DUE)]
    known = {"time": 10, "uniform": 0.5, "state": 0, "parameter": 1}
    numbers = {each: graph.number(known[each.op]) for each in graph.symbols(after)}
    assert Formulas(tree).value(graph.substitute(after, numbers), {}) == pytest.approx(due)
