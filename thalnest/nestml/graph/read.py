"""Reads the blocks of a NESTML neuron into a `Model`.

Blocks are read in the order in which they may refer to each other: ports, parameters, internals,
state, kernels, equations, and last the statements of a time step. A parameter or a state variable
then stands for itself, as a symbol, while an internal stands for the expression that defines it.
"""

import math
from collections import ChainMap
from dataclasses import replace

from thalnest.core.units import MILLIVOLT, PICOAMPERE
from thalnest.nestml.graph.equations import CONSTANT, require_only, slopes
from thalnest.nestml.graph.expressions import (
    TIME,
    ZERO,
    Expr,
    apply,
    linear_coefficient,
    number,
    substitute,
    symbol,
    symbols,
)
from thalnest.nestml.graph.kernels import Convolution, convolution
from thalnest.nestml.graph.model import (
    GAP_CONDUCTANCE,
    GAP_DRIVE,
    GAP_PORT,
    GAP_POTENTIAL,
    Guard,
    Model,
    Receptor,
    Variable,
    has_gap_junctions,
)
from thalnest.nestml.graph.operations import DURATION, EULER, Operations
from thalnest.nestml.graph.relax import relaxed, simplified
from thalnest.nestml.graph.scopes import Path, Slot
from thalnest.nestml.graph.step import read_step
from thalnest.nestml.graph.translate import Translator
from thalnest.nestml.graph.values import PER_SECOND, Converter, Remarks, Value
from thalnest.nestml.syntax import Declaration, Equation, Name, Port, Source, Type

ERROR_SCALE = "_error_scale"  # the internal x_error_scale belongs to the state variable x
_REAL = Type("real")
_OBSERVABLE = (*CONSTANT, "state", "current", "time")


def read_model(source: Source, remarks: Remarks) -> Model:
    reader = _Reader(source, remarks)
    model = reader.model()
    reader.translator.convert.conclude()
    return model


class _Reader:
    def __init__(self, source: Source, remarks: Remarks) -> None:
        self.source = source
        self.scope: ChainMap[str, Slot] = ChainMap()
        self.path = Path({})
        self.translator = Translator(
            self.scope,
            {function.name: function for function in source.functions},
            {inline.name: inline for inline in source.inlines},
            Operations(Converter(source.unit_names, remarks)),
        )
        self.motion = self.translator.motion

    def model(self) -> Model:
        source = self.source
        self._define(Slot("e", _REAL, "constant"), EULER)
        self._define(Slot("pi", _REAL, "constant"), number(math.pi))
        self._define(Slot("t", DURATION, "constant"), TIME)
        for port in source.ports:
            self._define_port(port)
        parameters = self._variables(source.parameters, "parameter")
        for declaration in source.internals:
            for slot in self.translator.declare(declaration, "internal", self.scope, self.path):
                require_only(CONSTANT, self.path.values[slot], "an internal", declaration)
        declared = self._variables(source.state, "state")
        convolutions = self._convolutions(declared)
        states = self._states(declared, convolutions)

        derivatives = self._derivatives()
        for each in convolutions:
            derivatives |= each.slopes
        return Model(
            name=source.name,
            parameters=parameters,
            states=states,
            parameter_guards=self._guards([*source.parameters, *source.internals], CONSTANT),
            state_guards=self._guards(self._own_state(), (*CONSTANT, "state")),
            observables=self._observables(),
            derivatives=derivatives,
            error_scales=self._error_scales(),
            potentials=self._potentials(),
            receptors=_receptors([port for port in source.ports if port.type is None]),
            current_ports=[port.name for port in source.ports if port.type],
            has_gap_junctions=self._has_gap_junctions(),
            step=read_step(source, self.translator, self.path, convolutions),
        )

    def _define(self, slot: Slot, value: Expr) -> None:
        self.scope[slot.name], self.path.values[slot] = slot, value

    def _define_port(self, port: Port) -> None:
        if port.type is None:
            slot = Slot(port.name, Type("real", PER_SECOND), "input")
            self._define(slot, symbol("spikes", port.name))
        else:  # As in stock code, what arrives is taken to be in the declared unit.
            arriving = Value(symbol("current", port.name), "real", port.type.unit, port.type.unit)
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
                own = symbol(role, slot.name)
                defaults[own] = substitute(self.path.values[slot], defaults)
                require_only(CONSTANT, defaults[own], "an initial value", declaration)
                variables.append(Variable(slot.name, slot.type.kind, defaults[own]))
                self.path.values[slot] = own
        return variables

    def _own_state(self) -> list[Declaration]:
        """The others in the state block are really the initial values of kernels."""
        of_kernels = {each.variable.base for kernel in self.source.kernels for each in kernel}
        own = (
            replace(each, variables=[v for v in each.variables if v.base not in of_kernels])
            for each in self.source.state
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
            for call in self.source.convolutions
        ]
        self.translator.convolutions = {(each.kernel, each.port): each.value for each in found}
        return found

    def _states(self, declared: list[Variable], convolutions: list[Convolution]) -> list[Variable]:
        own = self._own_names()
        for state in dict.fromkeys(state for each in convolutions for state in each.slopes):
            self.motion.of_kernels.append(Slot(state.name, _REAL, "state"))
            self.path.values[self.motion.of_kernels[-1]] = state
        self.motion.states = [*(self.scope[name] for name in own), *self.motion.of_kernels]
        added = [Variable(slot.name, "real", ZERO) for slot in self.motion.of_kernels]
        return [variable for variable in declared if variable.name in own] + added

    def _has_gap_junctions(self) -> bool:
        return has_gap_junctions(self._own_names(), [port.name for port in self.source.ports])

    def _derivatives(self) -> dict[Expr, Expr]:
        coupled = self.path.fork()
        if self._has_gap_junctions():
            potential = symbol("state", GAP_POTENTIAL)
            coupled.values[self.scope[GAP_PORT]] += GAP_DRIVE - GAP_CONDUCTANCE * potential
        written: dict[Slot, Expr] = {}
        for equation in self.source.equations:
            if equation.variable.base in self.motion.moved_by:
                raise equation.fault(f"{equation.variable.base} has two equations; remove one")
            found = slopes(equation, self.translator, self.scope, coupled)
            self.motion.moved_by[equation.variable.base] = list(found)
            for slot, slope in found.items():
                kinds = (*CONSTANT, "state", "current", "gap", "impulse")
                require_only(kinds, slope, "a differential equation", equation)
                written[slot] = self._without_impulses(slot, slope, equation)
        states = (symbol("state", slot.name) for slot in written)
        return dict(zip(states, relaxed(written.values()), strict=True))

    def _without_impulses(self, slot: Slot, slope: Expr, equation: Equation) -> Expr:
        """A delta kernel's term is no part of the slope: it makes the variable jump."""
        impulses = sorted((s for s in symbols(slope) if s.op == "impulse"), key=lambda s: s.name)
        for impulse in impulses:
            factor = linear_coefficient(simplified(slope, {}), impulse)
            if factor is None or not symbols(factor).isdisjoint(impulses):
                raise equation.unsupported(
                    "a delta kernel within a function, a condition or a product with another",
                    "use onReceive",
                )
            jump = factor * symbol("spikes", impulse.name)
            self.motion.impulses[slot] = self.motion.impulses.get(slot, ZERO) + jump
        return substitute(slope, dict.fromkeys(impulses, ZERO))

    def _guards(self, declarations: list[Declaration], kinds: tuple[str, ...]) -> list[Guard]:
        guards = []
        for each in declarations:
            if each.guard:
                condition = self.translator.condition(each.guard, self.scope, self.path)
                guards.append(
                    Guard(each.guard_text, require_only(kinds, condition, "a guard", each))
                )
        return guards

    def _observables(self) -> dict[str, Expr]:
        observables = {}
        for each in self.source.inlines:
            if each.is_recordable:
                value = self.translator.typed(each.value, each.type, self.scope, self.path)
                observables[each.name] = require_only(_OBSERVABLE, value, "a recordable", each)
        return observables

    def _potentials(self) -> list[Expr]:
        states = self.translator.motion.states
        return [symbol("state", each.name) for each in states if each.type.unit == MILLIVOLT]

    def _error_scales(self) -> dict[Expr, Expr]:
        scales = {}
        for variable in (v for each in self.source.internals for v in each.variables):
            slot = self.scope.get(variable.name.removesuffix(ERROR_SCALE))
            if slot and slot.role == "state":
                name = Name(variable.line, variable.name)
                scale = self.translator.typed(name, slot.type, self.scope, self.path)
                scales[symbol("state", slot.name)] = apply("abs", scale)
        return scales


def _receptors(ports: list[Port]) -> list[Receptor]:
    signs = sorted(" ".join(sorted(port.signs)) for port in ports)
    if all(len(port.signs) == 2 for port in ports):
        return [Receptor(port.name) for port in ports]
    if signs != ["excitatory", "inhibitory"]:
        raise ports[0].unsupported("signed spike ports other than one excitatory/inhibitory pair")
    excitatory, inhibitory = sorted(ports, key=lambda port: "inhibitory" in port.signs)
    return [Receptor(excitatory.name, inhibitory.name)]
