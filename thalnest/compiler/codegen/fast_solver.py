"""Writes a `Model` as the C++ struct that runtime/solver/stepper.h advances.

The struct holds tables of names, and functions of a batch of cells. `precompute` works out all that
depends on the parameters alone, so that `step` is left with what changes in time. Input reaches
`step` through input slots. A slot holds one number for each cell, such as a port's summed weights.
"""

import json
from collections.abc import Iterable
from functools import reduce
from operator import or_

from thalnest.compiler.codegen.clocks import has_clock
from thalnest.compiler.codegen.cpp import Body, block, indexed
from thalnest.compiler.codegen.integration import Integrator, is_integrated
from thalnest.compiler.codegen.junction_response import inverse_capacitance
from thalnest.compiler.codegen.rate_tables import RateTable, rate_tables, with_reciprocals
from thalnest.compiler.codegen.rearrange import rearranged
from thalnest.compiler.codegen.system import SystemWriter
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.expressions import FALSE, TRUE, ZERO, Expr
from thalnest.nestml.graph.model import (
    GAP_CURRENT,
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
        self.integrator = Integrator(model.derivatives, model.error_scales)
        self.constants: dict[Expr, int] = {}
        self.tables: dict[tuple[Expr, ...], tuple[str, RateTable]] = {}  # by their functions
        self.systems: list[list[str]] = []
        self.implicit_lines = 0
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
        coupled = states.index(model.gap_site.potential) if model.gap_site else -1
        functions = [*self._step(), *self._observe(), *self._state_guards()]
        functions += [*self._inverse_capacitance(), *self._receive()]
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
                f"static constexpr size_t integrations = {len(self.systems)};",
                f"static constexpr size_t coasting_variables = {self._coasting_variables()};",
                f"static constexpr int coupled_state = {coupled};",
                f"using Constants = Vecs<{len(self.constants)} + accuracy_size>;",
                f"using State = Vecs<{len(model.states)}>;",
                f"using Parameters = Vecs<{len(model.parameters)}>;",
                *self._preparation(),
                *(line for name, table in self.tables.values() for line in table.definition(name)),
                *(line for system in self.systems for line in system),
                *functions,
            ],
            "};",
        )

    def _coasting_variables(self) -> int:
        """None if it has a clock, since a long step could leap over a pulse that this times."""
        may_coast = len(self.systems) == 1 and not has_clock(self.integrator, self.model.potentials)
        return len(self.integrator.controlled) if may_coast and not self.model.reception else 0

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
        return block(
            "static Vecs<1> inverse_capacitance(const State& state, const Constants& constants, "
            "const Vec* currents)",
            self._running_body().returning([inverse_capacitance(self.model)]),
        )

    def _receive(self) -> list[str]:
        if not (reception := self.model.reception):
            return []
        return [
            f"static constexpr size_t received_draws = {reception.draw_count};",
            *block(
                "static State receive(const State& state, const Constants& constants, "
                "const Vec* sums, Vec time)",
                self._running_body().returning(reception.next_state.values()),
            ),
        ]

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
            if is_stepped := any(condition is not FALSE for condition in moves):
                given = self._integrate(integration, f"stepped_{index}", body)
            exact = self.integrator.exact_values(integration)
            for state, value in zip(exact, rearranged(exact.values()), strict=True):
                body.names[integration.end[state]] = body(value)
            if is_stepped:
                stepped, ends = self.integrator.stepped, integration.end
                values = (
                    ends[s] if ends.get(s) in body.names else integration.start[s] for s in stepped
                )
                end = f"Vecs<{len(stepped)}>{body.listed(values)}"
                body.lines.append(f"integrate.ends_at({end}, {given});")
        spikes = body(graph.where_one(step.spikes) or step.spikes)  # a mask is cheaper than a count
        result = body.listed(rearranged(step.next_state.values()))
        return block(
            "[[gnu::always_inline]] static auto step(const State& state, State& next, "
            "const Constants& constants, const Vec* sums, const Vec* currents, Vec time, "
            "auto& integrate)",
            [*body.lines, f"next = {result};", f"return {spikes};"],
        )

    def _integrate(self, integration: Integration, array: str, body: Body) -> str:
        """Adds a call of the integrator, whose result is `array`. Returns its start and system."""
        stepped, nonlinear = self.integrator.stepped, self.integrator.nonlinear
        running = reduce(or_, (is_integrated(state, integration) for state in nonlinear), FALSE)
        system = self._system(integration, running, body)
        vecs = f"Vecs<{len(stepped)}>"
        start = vecs + body.listed(integration.start[state] for state in stepped)
        scales = [self.model.error_scales.get(state, ZERO) for state in self.integrator.controlled]
        arguments = f"{start}, Vecs<{len(scales)}>{body.listed(scales)}, {body(running)}"
        body.lines.append(f"const {vecs} {array} = integrate({arguments}, {system});")
        for state in nonlinear:
            body.names[integration.end[state]] = f"{array}[{stepped.index(state)}]"
        return f"{start}, {system}"

    def _system(self, integration: Integration, running: Expr, body: Body) -> str:
        """Defines the struct of an integration's equations. Returns the code that makes one."""
        stepped, equations = self.integrator.stepped, self.model.derivatives
        read = frozenset().union(*(graph.symbols(equations[state]) for state in stepped))
        held = {s: v for s, v in integration.start.items() if s in read and s not in stepped}
        moving: dict[Expr, Expr] = {}
        slopes = []
        for state in stepped:
            # A variable may be held while others run, as V_m is in a refractory cell.
            is_moving, moves = TRUE, is_integrated(state, integration)
            if moves is not running:
                is_moving = graph.symbol("is_moving", state.name)
                moving[is_moving] = moves
            slopes.append(graph.select(is_moving, equations[state], ZERO))

        def new_body() -> Body:
            inner = self._running_body()
            inner.names |= {each: f"held[{index}]" for index, each in enumerate(held)}
            inner.names |= {each: f"moving[{index}]" for index, each in enumerate(moving)}
            return inner

        slopes = with_reciprocals(slopes, self.model.potentials)
        writer = SystemWriter(
            dict(zip(stepped, slopes, strict=True)), new_body, self._tables(slopes)
        )
        members, name = [*writer.members(), *writer.switches()], f"System{len(self.systems)}"
        fields = "const Constants& constants; const Vec* currents; "
        fields += f"Vecs<{len(held)}> held; Masks<{len(moving)}> moving;"
        self.systems.append(block(f"struct {name}", [fields, *members], "};"))
        self.implicit_lines += len(members) - writer.inlined_lines
        lists = (body.listed(each.values()) for each in (held, moving))
        return f"{name}{{constants, currents, {', '.join(lists)}}}"

    def _tables(self, slopes: list[Expr]) -> list[tuple[str, RateTable]]:
        """Each with its name in C++. Compartments with the same channels share one."""
        defaults = {graph.symbol("parameter", p.name): p.default for p in self.model.parameters}
        return [
            (self.tables.setdefault(each.functions, (f"rates_{len(self.tables)}", each))[0], each)
            for each in rate_tables(slopes, self.model.potentials, defaults)
        ]


def _conditions(guards: list[Guard]) -> list[Expr]:
    return [guard.condition for guard in guards]


def module_source(model: Model, module: str) -> str:
    """The source of a NEST module that registers the model under its own name."""
    writer = _Writer(model)
    struct = writer.struct()
    # A spike reaches few lanes of a synapse's batch, so that is better narrow.
    is_small = len(struct) - writer.implicit_lines < _LINES_OF_A_SMALL_MODEL and not model.reception
    lines = [
        f"// Generated by thalnest from {model.name}.nestml.",
        f"#define THALNEST_REGISTERS {2 if is_small else 1}",
        f"#define THALNEST_ENTRY_POINT {module}_LTX_module",
        '#include "solver/stepper.h"',
        "",
        "namespace {",
        *struct,
        "}  // namespace",
        "",
        '#include "solver/definitions.h"',
        *['#include "solver/synapse_definitions.h"'] * bool(model.reception),
    ]
    return "\n".join(lines) + "\n"
