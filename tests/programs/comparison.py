"""Holds the translator's graph of a program against the evaluator."""

import math
import operator
import random

from programs.evaluator import RESOLUTION, Cell, Undecided
from programs.generator import random_program
from programs.tree import text
from thalnest.compiler.codegen.rearrange import rearranged
from thalnest.nestml.graph.read import read_model
from thalnest.nestml.graph.values import Remarks
from thalnest.nestml.parser import parse

STEPS = 4
MARGIN = 10  # times the evaluator's bound on an error
_OPERATIONS = {
    **dict.fromkeys(("+", "add"), operator.add),
    **dict.fromkeys(("-", "subtract"), operator.sub),
    **dict.fromkeys(("*", "multiply"), operator.mul),
    **dict.fromkeys(("/", "divide"), operator.truediv),
    **{"<": operator.lt, "<=": operator.le, "==": operator.eq},
    **{">": operator.gt, ">=": operator.ge, "!=": operator.ne},
    **{"&": operator.and_, "|": operator.or_, "not": operator.not_, "negate": operator.neg},
    **{"true": lambda: True, "false": lambda: False, "abs": abs, "min": min, "max": max},
    "select": lambda condition, if_true, if_false: if_true if condition else if_false,
    "round": lambda x: math.copysign(math.floor(abs(x)) + (abs(x) % 1 >= 0.5), x),
}


def graph_values(exprs, leaves):
    """`leaves` has the value of each symbol, by its kind and name."""
    known = {}

    def value(expr):
        if expr.op == "number":
            return expr.value
        if expr.name:
            return leaves[expr.op, expr.name]
        if expr not in known:
            args = [value(arg) for arg in expr.args]
            try:
                result = (_OPERATIONS.get(expr.op) or getattr(math, expr.op))(*args)
                known[expr] = result if isinstance(result, bool) else float(result)
            except (ArithmeticError, ValueError):
                known[expr] = math.nan  # on a side that is not taken
        return known[expr]

    return [value(expr) for expr in exprs]


def arriving_weights(seed):
    """For each step: nothing, some spikes, or spikes whose weights cancel."""
    choices = [[], [], [1.0], [9.0], [0.5, 3.0], [-2.0], [0.0], [2.0, -2.0]]
    return random.Random(seed).choices(choices, k=STEPS)


def assert_close(got, expected, what):
    value, error = expected
    assert abs(got - value) <= MARGIN * error, f"{what} is {got}, not {value} ± {error}"


def expected_course(program, arrivals):
    """The values at the start, and each step's slopes, spike count and state. None if undecided."""

    def shown(declarations):
        return {name: cell.shown(name) for _, name, _, _ in declarations}

    try:
        cell = Cell(program)
        start = shown([*program.parameters, *program.state])
        return start, [
            ({x: cell.slope(x) for x in program.slopes}, cell.step(weights), shown(program.state))
            for weights in arrivals
        ]
    except Undecided:
        return None


def compare(seed):
    """Raises on a mismatch. Returns False for a program that the evaluator cannot decide."""
    program, arrivals = random_program(seed), arriving_weights(seed)
    if not (course := expected_course(program, arrivals)):
        return False
    try:
        _compare(read_model(parse(text([program])), Remarks()), arrivals, *course)
    except Exception as error:
        error.add_note(f"seed {seed}:\n{text([program])}")
        raise
    return True


def _compare(model, arrivals, start, steps):
    leaves = {("resolution", "resolution"): RESOLUTION}

    def take(kind, variables, exprs, expected):
        for variable, value in zip(variables, graph_values(exprs, leaves), strict=True):
            assert_close(value, expected[variable.name], variable.name)
            leaves[kind, variable.name] = value

    take("parameter", model.parameters, [each.default for each in model.parameters], start)
    take("state", model.states, [each.default for each in model.states], start)
    derivatives = rearranged(model.derivatives.values())
    next_state = rearranged(model.step.next_state.values())
    for step, (weights, (slopes, spikes, state)) in enumerate(zip(arrivals, steps, strict=True), 1):
        for name, slope in zip(slopes, graph_values(derivatives, leaves), strict=True):
            assert_close(slope, slopes[name], f"{name}'")
        leaves["time", "time"] = step * RESOLUTION
        leaves["spikes", "spikes"], leaves["arrivals", "spikes"] = sum(weights), len(weights)
        assert graph_values([model.step.spikes], leaves) == [spikes]
        take("state", model.states, next_state, state)
