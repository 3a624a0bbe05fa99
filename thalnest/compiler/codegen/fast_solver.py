"""Writes a `Model` as the C++ struct that runtime/solver/stepper.h advances.

The struct holds tables of names, and functions of a batch of cells. `precompute` works out all that
depends on the parameters alone, so that `step` is left with what changes in time. Input reaches
`step` through input slots. A slot holds one number for each cell, such as a port's summed weights.
"""

import json
from collections.abc import Iterable
from functools import reduce
from operator import or_

from thalnest.compiler.codegen.cpp import Body, block, indexed
from thalnest.compiler.codegen.integration import Integrator, is_integrated
from thalnest.compiler.codegen.quick_functions import with_quick_functions, write_exponentials
from thalnest.compiler.codegen.rate_tables import RateTable, rate_tables, with_reciprocals
from thalnest.compiler.codegen.rearrange import rearranged
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.derivative import derivative
from thalnest.nestml.graph.expressions import FALSE, TRUE, ZERO, Expr
from thalnest.nestml.graph.model import (
    GAP_CURRENT,
    GAP_POTENTIAL,
    Guard,
    Integration,
    Model,
    Variable,
)

# A small model computes two vector registers at once. A large one has enough work with one.
_LINES_OF_A_SMALL_MODEL = 250


def _table(kind: str, name: str, entries: Iterable[str]) -> str:
    items = list(entries)
    return f"static constexpr std::array<{kind}, {len(items)}> {name}{{{{{', '.join(items)}}}}};"


def _variable_table(name: str, variables: list[Variable]) -> str:
    return _table("Variable", name, (f'{{"{v.name}", Kind::{v.kind}}}' for v in variables))


class _Writer:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.integrator = Integrator(model.derivatives)
        self.constants: list[Expr] = []
        self.tables: dict[RateTable, str] = {}
        self.spike_ports = [
            port for each in model.receptors for port in (each.port, each.inhibitory_port) if port
        ]
        self.input_slots = [
            *(graph.symbol("spikes", port) for port in self.spike_ports),
            *(graph.symbol("arrivals", port) for port in model.step.counted_ports),
            *model.step.draws,
        ]
        self.names = {
            graph.symbol("resolution", "resolution"): "resolution",
            graph.symbol("time", "time"): "time",
            **indexed("parameters", "parameter", (each.name for each in model.parameters)),
            **indexed("state", "state", (each.name for each in model.states)),
            **indexed("currents", "current", [*model.current_ports, GAP_CURRENT.name]),
            **{slot: f"sums[{index}]" for index, slot in enumerate(self.input_slots)},
        }

    def struct(self) -> list[str]:
        model = self.model
        states = [state.name for state in model.states]
        integrated = [states.index(state.name) for state in model.derivatives]
        coupled = states.index(GAP_POTENTIAL) if model.has_gap_junctions else -1
        functions = [*self._step(), *self._observe(), *self._state_guards()]
        functions += self._inverse_capacitance()
        return block(
            "struct Equations",
            [
                f'static constexpr const char* name = "{model.name}";',
                _variable_table("parameters", model.parameters),
                _variable_table("states", model.states),
                _table("size_t", "integrated_states", map(str, integrated)),
                *self._name_tables(),
                _table("Receptor", "receptors", self._receptors()),
                _table("Draw", "draws", self._draws()),
                f"static constexpr size_t input_slots = {len(self.input_slots)};",
                f"static constexpr int coupled_state = {coupled};",
                f"using Constants = Vecs<{len(self.constants)} + accuracy_size>;",
                f"using State = Vecs<{len(model.states)}>;",
                f"using Parameters = Vecs<{len(model.parameters)}>;",
                *self._preparation(),
                *(line for table, name in self.tables.items() for line in table.definition(name)),
                *functions,
            ],
            "};",
        )

    def _name_tables(self) -> list[str]:
        tables = {
            "observables": list(self.model.observables),
            "current_ports": self.model.current_ports,
            "parameter_guards": [guard.text for guard in self.model.parameter_guards],
            "state_guards": [guard.text for guard in self.model.state_guards],
        }
        return [_table("const char*", name, map(json.dumps, tables[name])) for name in tables]

    def _receptors(self) -> list[str]:
        counted = self.model.step.counted_ports

        def slots(port: str) -> str:
            arrivals = len(self.spike_ports) + counted.index(port) if port in counted else -1
            return f"{{{self.spike_ports.index(port)}, {arrivals}}}"

        entries = []
        for receptor in self.model.receptors:
            positive = slots(receptor.port)
            negative = slots(receptor.inhibitory_port or receptor.port)
            entries.append(f'{{"{receptor.port}", {positive}, {negative}}}')
        return entries

    def _draws(self) -> list[str]:
        return [
            f"{{Distribution::{draw.op}, {self.input_slots.index(draw)}}}"
            for draw in self.model.step.draws
        ]

    def _preparation(self) -> list[str]:
        model, given = self.model, "(const Parameters& parameters, Vec resolution)"
        body = Body(self.names)
        for propagator in self.integrator.propagators.values():
            rows = ", ".join([f"{{{body.listed(row)}}}" for row in propagator.coefficients])
            size = len(propagator.coefficients)
            body.lines.append(
                f"const auto {propagator.name} = propagator<{size}>({{{{{rows}}}}}, resolution);"
            )
        return [
            *block(
                "static Parameters default_parameters(Vec resolution)",
                Body(self.names).returning(each.default for each in model.parameters),
            ),
            *block(
                f"static State default_state{given}",
                Body(self.names).returning(each.default for each in model.states),
            ),
            *block(
                f"static Masks<{len(model.parameter_guards)}> check_parameters{given}",
                Body(self.names).returning(_conditions(model.parameter_guards)),
            ),
            *block(f"static Constants precompute{given}", body.returning(self.constants)),
        ]

    def _running_body(self) -> Body:
        names = {leaf: name for leaf, name in self.names.items() if not graph.is_constant(leaf)}
        return Body(names, self.constants)

    def _observe(self) -> list[str]:
        return block(
            f"static Vecs<{len(self.model.observables)}> observe(const State& state, "
            "const Constants& constants, const Vec* currents, Vec time)",
            self._running_body().returning(self.model.observables.values()),
        )

    def _inverse_capacitance(self) -> list[str]:
        slope = self.model.derivatives.get(graph.symbol("state", GAP_POTENTIAL), ZERO)
        return block(
            "static Vecs<1> inverse_capacitance(const State& state, const Constants& constants, "
            "const Vec* currents)",
            self._running_body().returning([derivative(slope, GAP_CURRENT)]),
        )

    def _state_guards(self) -> list[str]:
        return block(
            f"static Masks<{len(self.model.state_guards)}> check_state(const State& state, "
            "const Constants& constants)",
            self._running_body().returning(_conditions(self.model.state_guards)),
        )

    def _step(self) -> list[str]:
        body, step = self._running_body(), self.model.step
        for index, integration in enumerate(step.integrations):
            moves = [is_integrated(state, integration) for state in self.integrator.nonlinear]
            if any(condition is not FALSE for condition in moves):
                self._runge_kutta(integration, f"stepped_{index}", body)
            exact = self.integrator.exact_values(integration)
            for state, value in zip(exact, rearranged(exact.values()), strict=True):
                body.names[integration.end[state]] = body(value)
        spikes = body(graph.where_one(step.spikes) or step.spikes)  # a mask is cheaper than a count
        result = body.listed(rearranged(step.next_state.values()))
        return block(
            "[[gnu::always_inline]] static auto step(const State& state, State& next, "
            "const Constants& constants, const Vec* sums, const Vec* currents, Vec time, "
            "auto& integrate)",
            [*body.lines, f"next = {result};", f"return {spikes};"],
        )

    def _runge_kutta(self, integration: Integration, array: str, body: Body) -> None:
        """Adds a call of the integrator to `body`, whose result is called `array`."""
        stepped, nonlinear = self.integrator.stepped, self.integrator.nonlinear
        running = reduce(or_, (is_integrated(state, integration) for state in nonlinear), FALSE)
        derivatives, exponentials = self._derivatives(integration, running, body)

        vecs = f"Vecs<{len(stepped)}>"
        start = body.listed(integration.start[state] for state in stepped)
        where = body(running)
        scales = [self.model.error_scales.get(state, ZERO) for state in nonlinear]
        controlled = f"Vecs<{len(scales)}>{body.listed(scales)}"
        body.lines += block(
            f"const {vecs} {array} = integrate({vecs}{start}, {controlled}, {where}, "
            f"with_exponentials<{exponentials}>([&](const {vecs}& y, auto&& exponentials) "
            f"__attribute__((always_inline)) -> {vecs}",
            derivatives,
            "}));",
        )
        for state in nonlinear:
            body.names[integration.end[state]] = f"{array}[{stepped.index(state)}]"

    def _derivatives(
        self, integration: Integration, running: Expr, body: Body
    ) -> tuple[list[str], int]:
        """The lines of a function from `y` to its derivatives, and its number of exponentials."""
        stepped, equations = self.integrator.stepped, self.model.derivatives
        inner = self._running_body()
        inner.prefix = "d"
        read = frozenset().union(*(graph.symbols(equations[state]) for state in stepped))
        for state, value in integration.start.items():
            if state in read:
                inner.names[state] = body(value)
        derivatives = []
        for index, state in enumerate(stepped):
            inner.names[state] = f"y[{index}]"
            # A variable may be held while others run, as V_m is in a refractory cell.
            moves = is_integrated(state, integration)
            is_moving = TRUE if moves is running else graph.symbol("is_moving", state.name)
            inner.names[is_moving] = body(moves)
            derivatives.append(graph.select(is_moving, equations[state], ZERO))
        derivatives = rearranged(with_quick_functions(self._tabulated(derivatives, inner)))
        count = write_exponentials(derivatives, inner)
        return inner.returning(derivatives), count

    def _tabulated(self, derivatives: list[Expr], body: Body) -> list[Expr]:
        derivatives = with_reciprocals(derivatives, self.model.potentials)
        stand_ins: dict[Expr, Expr] = {}
        zeros = [
            graph.symbol("parameter", p.name) for p in self.model.parameters if p.default is ZERO
        ]
        for table in rate_tables(derivatives, self.model.potentials, zeros):
            name = self.tables.setdefault(table, f"rates_{len(self.tables)}")
            stand_ins |= table.look_up(name, body)
        return [graph.substitute(each, stand_ins) for each in derivatives]


def _conditions(guards: list[Guard]) -> list[Expr]:
    return [guard.condition for guard in guards]


def module_source(model: Model, module: str) -> str:
    """The source of a NEST module that registers the model under its own name."""
    struct = _Writer(model).struct()
    lines = [
        f"// Generated by thalnest from {model.name}.nestml.",
        f"#define THALNEST_REGISTERS {2 if len(struct) < _LINES_OF_A_SMALL_MODEL else 1}",
        f"#define THALNEST_ENTRY_POINT {module}_LTX_module",
        '#include "solver/stepper.h"',
        "",
        "namespace {",
        *struct,
        "}  // namespace",
        "",
        '#include "solver/definitions.h"',
    ]
    return "\n".join(lines) + "\n"
