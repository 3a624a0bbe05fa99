"""Reads the blocks of a parsed NESTML neuron into a `Model`."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from thalnest.compiler.codegen.expressions import (
    TIME,
    ZERO,
    Expr,
    apply,
    number,
    substitute,
    symbol,
    symbols,
)
from thalnest.compiler.codegen.kernels import Convolution, convolutions, kernel_variables
from thalnest.compiler.codegen.model import (
    GAP_CONDUCTANCE,
    GAP_DRIVE,
    GAP_PORT,
    GAP_POTENTIAL,
    Guard,
    Model,
    Receptor,
    Step,
    Variable,
    first_order_equations,
    has_gap_junctions,
)
from thalnest.compiler.codegen.translate import (
    EULER,
    Path,
    Translator,
    unit_factor,
    unsupported,
    variable_name,
)

# NESTML measures a spike port in 1/s, and NEST's time is in ms.
_PER_SECOND = number(0.001)


def read_model(tree: Any) -> Model:
    equations = tree.get_equations_blocks()
    inlines = [inline for block in equations for inline in block.get_inline_expressions()]
    ports = [port for block in tree.get_input_blocks() for port in block.get_input_ports()]
    for port in ports:
        if port.has_size_parameter():
            raise unsupported("vector input ports", port)
    for output in tree.get_output_blocks():
        if output.is_continuous():
            raise unsupported("continuous output", output)

    translator = Translator(
        functions={function.get_name(): function for function in tree.get_functions()},
        inlines={inline.get_variable_name(): inline.get_expression() for inline in inlines},
        states=[],
    )
    path = Path({"e": EULER, "pi": number(math.pi)}, set())
    parameters = _variables(tree.get_parameters_blocks(), "parameter", translator, path)
    for declaration in _declarations(tree.get_internals_blocks()):
        translator.declare(declaration, path)
    states = _variables(tree.get_state_blocks(), "state", translator, path)
    of_kernels = [each for each in states if each.name.split("__d")[0] in kernel_variables(tree)]
    path.values |= {each.name: each.default for each in of_kernels}
    convolved = list(convolutions(tree, translator, path))
    kernel_slopes = {state: slope for each in convolved for state, slope in each.slopes.items()}
    states = [each for each in states if each not in of_kernels]
    states += [Variable(state.name, "real", ZERO) for state in kernel_slopes]
    path.values |= {state.name: state for state in kernel_slopes}
    translator.convolutions = {each.name: each.value for each in convolved}
    translator.kernel_states = [state.name for state in kernel_slopes]
    translator.states = [state.name for state in states]
    parameter_guards = _guards(tree.get_parameters_blocks(), translator, path)
    state_guards = _guards(tree.get_state_blocks(), translator, path)

    path.values["t"] = TIME
    current_ports = [port for port in ports if port.is_continuous()]
    for port in current_ports:
        data_type = port.get_datatype()
        unit = data_type.get_type_symbol().unit.unit if data_type.is_unit_type() else ""
        scale = unit_factor(unit) if unit else number(1)
        path.values[port.get_name()] = scale * symbol("current", port.get_name())
    coupled = path.fork(path.taken)
    if has_gap_junctions(tree):
        coupled.values[GAP_PORT] += GAP_DRIVE - GAP_CONDUCTANCE * path.values[GAP_POTENTIAL]
    derivatives = _derivatives(equations, translator, coupled)
    translator.ode_states = [state.name for state in derivatives]
    observables = {
        inline.get_variable_name(): translator.value(inline.get_expression(), path)
        for inline in inlines
        if inline.is_recordable
    }
    spike_ports = [port for port in ports if port.is_spike()]
    for port in spike_ports:
        path.values[port.get_name()] = _PER_SECOND * symbol("spikes", port.get_name())

    return Model(
        name=tree.get_name(),
        parameters=parameters,
        states=states,
        parameter_guards=parameter_guards,
        state_guards=state_guards,
        observables=observables,
        derivatives=derivatives | kernel_slopes,
        receptors=_receptors(spike_ports),
        current_ports=[port.get_name() for port in current_ports],
        has_gap_junctions=has_gap_junctions(tree),
        step=_step(tree, translator, path, convolved),
    )


def _declarations(blocks: Iterable[Any]) -> list[Any]:
    return [declaration for block in blocks for declaration in block.get_declarations()]


def _variables(blocks: Any, role: str, translator: Translator, path: Path) -> list[Variable]:
    variables = []
    defaults: dict[Expr, Expr] = {}
    for declaration in _declarations(blocks):
        data_type = declaration.get_data_type()
        kind = "integer" if data_type.is_integer else "boolean" if data_type.is_boolean else "real"
        for name in translator.declare(declaration, path):
            default = defaults[symbol(role, name)] = substitute(path.values[name], defaults)
            variables.append(Variable(name, kind, default))
            path.values[name] = symbol(role, name)
    return variables


def _guards(blocks: Any, translator: Translator, path: Path) -> list[Guard]:
    guards = [each.get_invariant() for each in _declarations(blocks) if each.has_invariant()]
    return [Guard(str(guard), translator.condition(guard, path)) for guard in guards]


def _derivatives(equations: Any, translator: Translator, path: Path) -> dict[Expr, Expr]:
    derivatives: dict[Expr, Expr] = {}
    for ode in (ode for block in equations for ode in block.get_ode_equations()):
        slope = translator.value(ode.get_rhs(), path)
        if TIME in symbols(slope):
            raise unsupported("the time t in a differential equation", ode)
        derivatives |= first_order_equations(variable_name(ode.get_lhs()), slope)
    return derivatives


def _receptors(ports: list[Any]) -> list[Receptor]:
    plain = [port for port in ports if port.is_excitatory() and port.is_inhibitory()]
    excitatory = [port for port in ports if not port.is_inhibitory()]
    inhibitory = [port for port in ports if not port.is_excitatory()]
    if len(plain) == len(ports):
        return [Receptor(port.get_name()) for port in ports]
    if (len(plain), len(excitatory), len(inhibitory)) != (0, 1, 1):
        raise unsupported("signed spike ports other than one excitatory/inhibitory pair", ports[0])
    return [Receptor(excitatory[0].get_name(), inhibitory[0].get_name())]


def _step(tree: Any, translator: Translator, path: Path, convolved: list[Convolution]) -> Step:
    """The blocks in the order of NESTML's stock code: update, kernels, onReceive, onCondition."""
    for block in tree.get_update_blocks():
        translator.execute(block.get_stmts_body(), path)
    if convolved:
        translator.integrate(translator.kernel_states, path)
    for each in convolved:
        for state, jump in each.jumps.items():
            path.values[state.name] += jump * symbol("spikes", each.port)

    counted_ports = []
    for block in tree.get_on_receive_blocks():
        if block.get_const_parameters():
            raise unsupported("priorities of onReceive blocks", block)
        port, body = block.get_port_name(), block.get_stmts_body()
        if _acts_without_input(block, translator, path):
            counted_ports.append(port)
            translator.execute_if(apply("!=", symbol("arrivals", port), ZERO), body, path)
        else:
            translator.execute(body, path)

    for block in tree.get_on_condition_blocks():
        condition = translator.condition(block.get_cond_expr(), path)
        translator.execute_if(condition, block.get_stmts_body(), path)

    next_state = {symbol("state", name): path.values[name] for name in translator.states}
    return Step(translator.integrations, next_state, path.spikes, counted_ports)


def _acts_without_input(block: Any, translator: Translator, path: Path) -> bool:
    """If not, the block can run at every step, and arrivals need not be counted."""
    before = Path(path.values | {block.get_port_name(): ZERO}, path.integers)
    after = before.fork(before.taken)
    trial = replace(translator, integrations=[])
    trial.execute(block.get_stmts_body(), after)
    changed = any(after.values[name] is not before.values[name] for name in translator.states)
    return changed or after.spikes is not before.spikes or bool(trial.integrations)
