"""Writes a `Model`'s equations as the C++ that runtime/solver/equations.h exports for analysis.

Every function takes one point, which is the state followed by the parameters, and assumes that no
input arrives. The graphs are the fast solver's, so theory and simulation cannot drift apart.
"""

import json
from typing import Any

from thalnest.compiler.codegen.cpp import Body, block, indexed
from thalnest.compiler.codegen.system import SystemWriter
from thalnest.nestml.graph.derivative import derivative
from thalnest.nestml.graph.expressions import (
    RESOLUTION,
    ZERO,
    Expr,
    as_number,
    select,
    symbol,
    symbols,
)
from thalnest.nestml.graph.model import Model
from thalnest.nestml.graph.relax import simplified
from thalnest.nestml.graph.stepped import with_stepped_variables


def _potential_first(model: Model, states: list[Expr]) -> dict[Expr, Expr]:
    """The derivatives in the states' order, but led by V_m, or else by the first state in mV."""
    candidates = [symbol("state", "V_m"), *model.potentials, *states]
    leading = [state for state in candidates if state in model.derivatives][:1]
    return {s: model.derivatives[s] for s in (*leading, *states) if s in model.derivatives}


def _essential(model: Model, derivatives: dict[Expr, Expr]) -> list[Expr]:
    """The potential, and the variables that drive it or another and need not stay where they are.

    This leaves out counters, which drive nothing, and synapses, which rest at 0 without input.
    """
    always_kept = list(derivatives)[:1]  # the potential
    drivers_of = {x: (symbols(dx) & derivatives.keys()) - {x} for x, dx in derivatives.items()}
    relaxing = {state for state in derivatives if _relaxes_by_itself(model, state)}
    kept = list(derivatives)
    while True:
        driving = {driver for state in kept for driver in drivers_of[state]}
        moved = relaxing | {state for state in kept if not drivers_of[state].isdisjoint(kept)}
        needed = [state for state in kept if state in always_kept or state in driving & moved]
        if needed == kept:
            return kept
        kept = needed


def _relaxes_by_itself(model: Model, state: Expr) -> bool:
    """Whether it tends to a value of its own, unlike a timer, and does not just stay at 0."""
    rate = model.derivatives[state]
    of_input = (leaf for leaf in symbols(rate) if leaf.op == "current")
    at_zero = simplified(rate, dict.fromkeys([*model.derivatives, *of_input], ZERO))
    default = next(each.default for each in model.states if each.name == state.name)
    return derivative(rate, state) is not ZERO and (at_zero is not ZERO or default is not ZERO)


def _followers(model: Model, essential: list[Expr]) -> list[Expr]:
    """The other variables that settle where those lead them, as a calcium indicator does."""
    found = list(essential)
    for leader in found:
        for state, rate in model.derivatives.items():
            if (
                state not in found
                and leader in symbols(rate)
                and derivative(rate, state) is not ZERO
            ):
                found.append(state)
    return found[len(essential) :]


def _system(derivatives: dict[Expr, Expr], names: dict[Expr, str]) -> list[str]:
    """For trajectories, in which the caller says which variables move."""
    moving = {state: symbol("is_moving", state.name) for state in derivatives}
    names = names | indexed("moving", "is_moving", (state.name for state in derivatives))
    slopes = {state: select(moving[state], slope, ZERO) for state, slope in derivatives.items()}
    members = SystemWriter(slopes, lambda: Body(names)).members(may_inline=False)
    return block("struct System", ["const Point& x; Masks<state_count> moving;", *members], "};")


def library_source(model: Model) -> str:
    model, unseen = with_stepped_variables(model)
    states = [symbol("state", state.name) for state in model.states]
    derivatives = [model.derivatives.get(state, ZERO) for state in states]
    jacobian = {
        row * len(states) + column: entry
        for row, slope in enumerate(derivatives)
        for column, state in enumerate(states)
        if (entry := derivative(slope, state)) is not ZERO
    }
    functions = {
        "default_parameters": [parameter.default for parameter in model.parameters],
        "default_state": [state.default for state in model.states],
        "slopes": derivatives,  # the name under which the library exports them
        "jacobian": list(jacobian.values()),
        "error_scales": [model.error_scales.get(state, ZERO) for state in states],
        "observables": list(model.observables.values()),
        "parameter_guards": [as_number(guard.condition) for guard in model.parameter_guards],
        "state_guards": [as_number(guard.condition) for guard in model.state_guards],
    }
    essential = _essential(model, _potential_first(model, states))
    description: dict[str, list[Any]] = {
        "states": [state.name for state in states],
        "parameters": [parameter.name for parameter in model.parameters],
        "variables": [state.name for state in essential],
        "followers": [state.name for state in _followers(model, essential)],
        "unseen": unseen,
        "jacobian": list(jacobian),  # the places of its entries in the flattened matrix
        "observables": list(model.observables),
        "parameter_guards": [guard.text for guard in model.parameter_guards],
        "state_guards": [guard.text for guard in model.state_guards],
    }

    leaves = {leaf for exprs in functions.values() for expr in exprs for leaf in symbols(expr)}
    names = dict.fromkeys(leaves, "Vec{}")  # no input arrives
    names[RESOLUTION] = "nominal_resolution"
    names |= indexed("x", "state", description["states"])
    names |= indexed("x", "parameter", description["parameters"], first=len(states))
    lines = [
        f"static constexpr size_t state_count = {len(states)};",
        f"using Point = Vecs<{len(states) + len(model.parameters)}>;",
        f"static constexpr const char* description = {json.dumps(json.dumps(description))};",
    ]
    for name, exprs in functions.items():
        head = f"static Vecs<{len(exprs)}> {name}(const Point& x)"
        lines += block(head, Body(names).returning(exprs))
    lines += _system(dict(zip(states, derivatives, strict=True)), names)
    return "\n".join(
        [
            f"// Generated by thalnest from {model.name}.nestml.",
            '#include "solver/equations.h"',
            *block("namespace", block("struct Equations", lines, "};")),
            "THALNEST_EXPORT_EQUATIONS(Equations)\n",
        ]
    )
