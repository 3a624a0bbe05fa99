"""Reads the blocks of a NESTML neuron into a `Model`.

Blocks are read in the order in which they may refer to each other: ports, parameters, internals,
state, kernels, equations, and last the statements of a time step. A parameter or a state variable
then stands for itself, as a symbol, while an internal stands for the expression that defines it.
"""

import math
from collections import ChainMap
from dataclasses import replace

from thalnest.core.units import MILLIVOLT, PICOAMPERE
from thalnest.nestml import syntax
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.equations import CONSTANT, require_only, right_hand_sides
from thalnest.nestml.graph.expressions import TIME, ZERO, Expr
from thalnest.nestml.graph.kernels import Convolution, convolution
from thalnest.nestml.graph.model import (
    GAP_CURRENT,
    Guard,
    Model,
    Receptor,
    Step,
    Variable,
    gap_site,
)
from thalnest.nestml.graph.operations import DURATION, EULER, Operations
from thalnest.nestml.graph.relax import relaxed, simplified
from thalnest.nestml.graph.scopes import Path, Scope, Slot
from thalnest.nestml.graph.step import read_step
from thalnest.nestml.graph.translate import Translator
from thalnest.nestml.graph.values import PER_SECOND, Converter, Remarks, Value
from thalnest.nestml.printer import expression_text
from thalnest.nestml.syntax import Declaration, Equation, Name, Port, Source, Type

ERROR_SCALE = "_error_scale"  # the internal x_error_scale belongs to the state variable x
_REAL = Type("real")
_OBSERVABLE = (*CONSTANT, "state", "current", "time")


def read_model(source: Source, remarks: Remarks) -> Model:
    return Reader(source, remarks).model()


def define_constants(scope: Scope, path: Path) -> None:
    constants = {"e": (_REAL, EULER), "pi": (_REAL, graph.number(math.pi)), "t": (DURATION, TIME)}
    for name, (declared, value) in constants.items():
        scope[name] = Slot(name, declared, "constant")
        path.values[scope[name]] = value


def _refuse_other_interfaces(source: Source) -> None:
    for port in (each for each in source.section("input", Port) if each.length):
        raise port.unsupported("vector input ports")
    for output in source.section("output", syntax.Output):
        if output.kind != "spike":
            raise output.unsupported("continuous output")
    for block in source.body:
        if isinstance(block, syntax.OnReceive | syntax.OnCondition) and block.options:
            raise block.unsupported("priorities of onReceive and onCondition blocks")


class Reader:
    def __init__(self, source: Source, remarks: Remarks) -> None:
        _refuse_other_interfaces(source)
        self.source = source
        self.scope: ChainMap[str, Slot] = ChainMap()
        self.path = Path({})
        self.ports = source.section("input", Port)
        self.parameters, self.internals, self.state = (
            source.section(kind, Declaration) for kind in ("parameters", "internals", "state")
        )
        operations = Operations(Converter(source.unit_names, remarks))
        self.translator = Translator(source, self.scope, operations)
        self.integrator = self.translator.integrator

    def model(self) -> Model:
        source = self.source
        define_constants(self.scope, self.path)
        for port in self.ports:
            self._define_port(port)
        parameters = self._variables(self.parameters, "parameter")
        for declaration in self.internals:
            for slot in self.translator.declare(declaration, "internal", self.scope, self.path):
                require_only(CONSTANT, self.path.values[slot], "an internal", declaration)
        declared = self._variables(self.state, "state")
        convolutions = self._convolutions(declared)
        states = self._states(declared, convolutions)

        if site := gap_site(source):
            self.path.values[self.scope[site.port]] += GAP_CURRENT
        derivatives = self._derivatives()
        for each in convolutions:
            derivatives |= each.derivatives
        model = Model(
            name=source.name,
            parameters=parameters,
            states=states,
            parameter_guards=self._guards([*self.parameters, *self.internals], CONSTANT),
            state_guards=self._guards(self._own_state(), (*CONSTANT, "state")),
            observables=self._observables(),
            derivatives=derivatives,
            error_scales=self._error_scales(),
            potentials=self._potentials(),
            receptors=_receptors([port for port in self.ports if port.type is None]),
            current_ports=[port.name for port in self.ports if port.type],
            gap_site=site,
            step=self._step(convolutions),
        )
        self.translator.convert.conclude()
        return model

    def _step(self, convolutions: list[Convolution]) -> Step:
        return read_step(self.source, self.translator, self.path, convolutions)

    def _define(self, slot: Slot, value: Expr) -> None:
        self.scope[slot.name], self.path.values[slot] = slot, value

    def _define_port(self, port: Port) -> None:
        if port.type is None:
            slot = Slot(port.name, Type("real", PER_SECOND), "input")
            self._define(slot, graph.symbol("spikes", port.name))
        else:  # As in NESTML's generated code, what arrives is taken to be in the declared unit.
            unit = port.type.unit
            arriving = Value(graph.symbol("current", port.name), "real", unit, unit)
            held = self.translator.convert.stored(arriving, port.type, port)
            self._define(Slot(port.name, port.type, "input"), held)
            if port.type.unit.in_nest == PICOAMPERE and port.type.unit.size != 1:
                self.translator.convert.remarks.on_the_model.append(
                    f"line {port.line}: {port.name} takes the amplitude of a generator or a Drive "
                    f"in {port.type.unit}, and not in NEST's pA; declare the port in pA"
                )

    def _variables(self, declarations: list[Declaration], role: str) -> list[Variable]:
        variables = []
        defaults: dict[Expr, Expr] = {}
        for declaration in declarations:
            for slot in self.translator.declare(declaration, role, self.scope, self.path):
                own = graph.symbol(role, slot.name)
                defaults[own] = graph.substitute(self.path.values[slot], defaults)
                require_only(CONSTANT, defaults[own], "an initial value", declaration)
                variables.append(Variable(slot.name, slot.type.kind, defaults[own]))
                self.path.values[slot] = own
        return variables

    def _own_state(self) -> list[Declaration]:
        """The others in the state block are really the initial values of kernels."""
        of_kernels = self.source.kernels
        own = (
            replace(each, variables=[v for v in each.variables if v.base not in of_kernels])
            for each in self.state
        )
        return [each for each in own if each.variables]

    def _own_names(self) -> list[str]:
        return [variable.name for each in self._own_state() for variable in each.variables]

    def _convolutions(self, declared: list[Variable]) -> list[Convolution]:
        at_a_spike, own = self.path.fork(), self._own_names()
        for variable in declared:
            if variable.name not in own:
                at_a_spike.values[self.scope[variable.name]] = variable.default
                del self.path.values[self.scope[variable.name]]
        found = [
            convolution(call, self.source, self.translator, at_a_spike)
            for call in self.source.calls
            if call.function == "convolve"
        ]
        self.translator.convolutions = {(each.kernel, each.port): each.value for each in found}
        return found

    def _states(self, declared: list[Variable], convolutions: list[Convolution]) -> list[Variable]:
        own = self._own_names()
        for state in dict.fromkeys(state for each in convolutions for state in each.derivatives):
            self.integrator.of_kernels.append(Slot(state.name, _REAL, "state"))
            self.path.values[self.integrator.of_kernels[-1]] = state
        self.integrator.states = [*(self.scope[name] for name in own), *self.integrator.of_kernels]
        added = [Variable(slot.name, "real", ZERO) for slot in self.integrator.of_kernels]
        return [variable for variable in declared if variable.name in own] + added

    def _derivatives(self) -> dict[Expr, Expr]:
        written: dict[Slot, Expr] = {}
        for equation in self.source.section("equations", Equation):
            if equation.variable.base in self.integrator.moved_by:
                raise equation.fault(f"{equation.variable.base} has two equations; remove one")
            found = right_hand_sides(equation, self.translator, self.scope, self.path)
            self.integrator.moved_by[equation.variable.base] = list(found)
            for slot, derivative in found.items():
                kinds = (*CONSTANT, "state", "current", "impulse")
                require_only(kinds, derivative, "a differential equation", equation)
                written[slot] = self._without_impulses(slot, derivative, equation)
        states = (graph.symbol("state", slot.name) for slot in written)
        return dict(zip(states, relaxed(written.values()), strict=True))

    def _without_impulses(self, slot: Slot, derivative: Expr, equation: Equation) -> Expr:
        """A delta kernel's term is no part of the derivative: it makes the variable jump."""
        impulses = sorted(
            (s for s in graph.symbols(derivative) if s.op == "impulse"), key=lambda s: s.name
        )
        for impulse in impulses:
            factor = graph.linear_coefficient(simplified(derivative, {}), impulse)
            if factor is None or not graph.symbols(factor).isdisjoint(impulses):
                raise equation.unsupported(
                    "a delta kernel within a function, a condition or a product with another",
                    "use onReceive",
                )
            jump = factor * graph.symbol("spikes", impulse.name)
            self.integrator.impulses[slot] = self.integrator.impulses.get(slot, ZERO) + jump
        return graph.substitute(derivative, dict.fromkeys(impulses, ZERO))

    def _guards(self, declarations: list[Declaration], kinds: tuple[str, ...]) -> list[Guard]:
        guards = []
        for each in declarations:
            if each.guard:
                condition = self.translator.condition(each.guard, self.scope, self.path)
                guards.append(
                    Guard(
                        expression_text(each.guard), require_only(kinds, condition, "a guard", each)
                    )
                )
        return guards

    def _observables(self) -> dict[str, Expr]:
        observables = {}
        for each in self.source.section("equations", syntax.Inline):
            if each.is_recordable:
                value = self.translator.typed(each.value, each.type, self.scope, self.path)
                observables[each.name] = require_only(_OBSERVABLE, value, "a recordable", each)
        return observables

    def _potentials(self) -> list[Expr]:
        states = self.translator.integrator.states
        return [graph.symbol("state", each.name) for each in states if each.type.unit == MILLIVOLT]

    def _error_scales(self) -> dict[Expr, Expr]:
        scales = {}
        for variable in (v for each in self.internals for v in each.variables):
            slot = self.scope.get(variable.name.removesuffix(ERROR_SCALE))
            if slot and slot.role == "state":
                name = Name(variable.line, variable.name)
                scale = self.translator.typed(name, slot.type, self.scope, self.path)
                scales[graph.symbol("state", slot.name)] = graph.apply("abs", scale)
        return scales


def _receptors(ports: list[Port]) -> list[Receptor]:
    signs = sorted(port.sign for port in ports)
    if not any(signs):
        return [Receptor(port.name) for port in ports]
    if signs != ["excitatory", "inhibitory"]:
        raise ports[0].unsupported("signed spike ports other than one excitatory/inhibitory pair")
    excitatory, inhibitory = sorted(ports, key=lambda port: port.sign)
    return [Receptor(excitatory.name, inhibitory.name)]
