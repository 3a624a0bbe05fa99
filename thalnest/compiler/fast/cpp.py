"""Writes a `Model` as the C++ struct that runtime/cell.h turns into a NEST node."""

import json
import math
from collections.abc import Iterable

from thalnest.compiler.fast.expressions import (
    FALSE,
    TRUE,
    ZERO,
    Expr,
    apply,
    is_condition,
    is_constant,
    select,
    symbol,
    symbols,
)
from thalnest.compiler.fast.integration import Integrator, is_integrated
from thalnest.compiler.fast.model import Guard, Integration, Model, Variable

_INFIX = {"+", "-", "*", "/", "&", "|", "<", "<=", "==", "!=", ">=", ">"}
_TEMPLATES = {"negate": "-{}", "not": "~{}", "true": "~Mask{{}}", "false": "Mask{{}}"}


class _Body:
    """The lines of a function, in which every subexpression is computed once."""

    def __init__(self, names: dict[Expr, str], constants: list[Expr] | None = None) -> None:
        self.names = dict(names)
        self.constants = constants  # if given, what never changes is looked up in this table
        self.lines: list[str] = []
        self.prefix = "x"

    def __call__(self, expr: Expr) -> str:
        if expr not in self.names:
            self.names[expr] = self._name(expr)
        return self.names[expr]

    def _name(self, expr: Expr) -> str:
        if expr.op == "number":
            value = repr(expr.value) if math.isfinite(expr.value) else f"{expr.value}"
            return f"splat({value.replace('inf', 'INFINITY').replace('nan', 'NAN')})"
        if self.constants is not None and is_constant(expr) and not is_condition(expr):
            if expr not in self.constants:
                self.constants.append(expr)
            return f"constants[{self.constants.index(expr)}]"
        if expr.op == "propagator":
            return expr.name
        args = [self(arg) for arg in expr.args]
        if expr.op in _INFIX:
            code = f" {expr.op} ".join(args)
        elif expr.op in _TEMPLATES:
            code = _TEMPLATES[expr.op].format(*args)
        else:
            code = f"{expr.op}({', '.join(args)})"
        name = f"{self.prefix}{len(self.lines)}"
        self.lines.append(f"const {'Mask' if is_condition(expr) else 'Vec'} {name} = {code};")
        return name

    def listed(self, exprs: Iterable[Expr]) -> str:
        return "{" + ", ".join([self(expr) for expr in exprs]) + "}"

    def returning(self, exprs: Iterable[Expr]) -> list[str]:
        result = self.listed(exprs)
        return [*self.lines, f"return {result};"]


def _indexed(array: str, kind: str, names: Iterable[str], first: int = 0) -> dict[Expr, str]:
    return {symbol(kind, name): f"{array}[{i}]" for i, name in enumerate(names, first)}


def _block(head: str, lines: list[str], end: str = "}") -> list[str]:
    return [head + " {", *(f"  {line}" for line in lines), end]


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
        self.spike_ports = [
            port for each in model.receptors for port in (each.port, each.inhibitory_port) if port
        ]
        counted = model.step.counted_ports
        self.names = {
            symbol("resolution", "resolution"): "resolution",
            symbol("time", "time"): "time",
            **_indexed("parameters", "parameter", (each.name for each in model.parameters)),
            **_indexed("state", "state", (each.name for each in model.states)),
            **_indexed("currents", "current", model.current_ports),
            **_indexed("spikes", "spikes", self.spike_ports),
            **_indexed("spikes", "arrivals", counted, first=len(self.spike_ports)),
        }

    def struct(self) -> list[str]:
        model = self.model
        functions = [*self._step(), *self._observe(), *self._state_guards()]
        return _block(
            "struct Equations",
            [
                _variable_table("parameters", model.parameters),
                _variable_table("states", model.states),
                *self._name_tables(),
                _table("Receptor", "receptors", self._receptors()),
                "static constexpr size_t spike_channels = "
                f"{len(self.spike_ports) + len(model.step.counted_ports)};",
                f"using Constants = Vecs<{len(self.constants) + 2}>;"
                "  // then the resolution and the tolerance",
                f"using State = Vecs<{len(model.states)}>;",
                f"using Parameters = Vecs<{len(model.parameters)}>;",
                *self._preparation(),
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

        def channels(port: str) -> str:
            arrivals = len(self.spike_ports) + counted.index(port) if port in counted else -1
            return f"{{{self.spike_ports.index(port)}, {arrivals}}}"

        return [
            f'{{"{each.port}", {channels(each.port)}, '
            f"{channels(each.inhibitory_port or each.port)}}}"
            for each in self.model.receptors
        ]

    def _preparation(self) -> list[str]:
        model, given = self.model, "(const Parameters& parameters, Vec resolution)"
        body = _Body(self.names)
        for propagator in self.integrator.propagators.values():
            rows = ", ".join([f"{{{body.listed(row)}}}" for row in propagator.coefficients])
            size = len(propagator.coefficients)
            body.lines.append(
                f"const auto {propagator.name} = propagator<{size}>({{{{{rows}}}}}, resolution);"
            )
        return [
            *_block(
                "static Parameters default_parameters(Vec resolution)",
                _Body(self.names).returning(each.default for each in model.parameters),
            ),
            *_block(
                f"static State default_state{given}",
                _Body(self.names).returning(each.default for each in model.states),
            ),
            *_block(
                f"static Masks<{len(model.parameter_guards)}> check_parameters{given}",
                _Body(self.names).returning(_conditions(model.parameter_guards)),
            ),
            *_block(f"static Constants precompute{given}", body.returning(self.constants)),
        ]

    def _running_body(self) -> _Body:
        names = {leaf: name for leaf, name in self.names.items() if not is_constant(leaf)}
        return _Body(names, self.constants)

    def _observe(self) -> list[str]:
        return _block(
            f"static Vecs<{len(self.model.observables)}> observe(const State& state, "
            "const Constants& constants, const Vec* currents, Vec time)",
            self._running_body().returning(self.model.observables.values()),
        )

    def _state_guards(self) -> list[str]:
        return _block(
            f"static Masks<{len(self.model.state_guards)}> check_state(const State& state, "
            "const Constants& constants)",
            self._running_body().returning(_conditions(self.model.state_guards)),
        )

    def _step(self) -> list[str]:
        body, step = self._running_body(), self.model.step
        for index, integration in enumerate(step.integrations):
            if self.integrator.nonlinear:
                self._runge_kutta(integration, f"stepped_{index}", body)
            for state, value in self.integrator.exact_values(integration).items():
                body.names[integration.end[state]] = body(apply("flush_tiny", value))
        result = body.listed(step.next_state.values())
        spikes = body(step.spikes)
        return _block(
            "[[gnu::always_inline]] static Mask step(const State& state, State& next, "
            "const Constants& constants, const Vec* spikes, const Vec* currents, Vec time, "
            "Mask alive)",
            [*body.lines, f"next = {result};", f"return {spikes};"],
        )

    def _runge_kutta(self, integration: Integration, array: str, body: _Body) -> None:
        stepped, derivatives = self.integrator.stepped, self.model.derivatives
        moves = {state: is_integrated(state, integration) for state in stepped}
        running = FALSE
        for state in self.integrator.nonlinear:
            running |= moves[state]

        inner = self._running_body()
        inner.prefix = "d"
        read = frozenset().union(*(symbols(derivatives[state]) for state in stepped))
        for state, value in integration.start.items():
            if state in read:
                inner.names[state] = body(value)
        slopes = []
        for index, state in enumerate(stepped):
            inner.names[state] = f"y[{index}]"
            gate = TRUE if moves[state] is running else symbol("gate", state.name)
            inner.names[gate] = body(moves[state])
            slopes.append(select(gate, derivatives[state], ZERO))

        vecs = f"Vecs<{len(stepped)}>"
        start, where = body.listed(integration.start[state] for state in stepped), body(running)
        body.lines += _block(
            f"const {vecs} {array} = integrate({vecs}{start}, alive & {where}, constants, "
            f"[&](const {vecs}& y) __attribute__((always_inline)) -> {vecs}",
            inner.returning(slopes),
            "});",
        )
        for state in self.integrator.nonlinear:
            body.names[integration.end[state]] = f"flush_tiny({array}[{stepped.index(state)}])"


def _conditions(guards: list[Guard]) -> list[Expr]:
    return [guard.condition for guard in guards]


def module_source(model: Model, module: str) -> str:
    """The source of a NEST module that registers the model under its own name."""
    lines = [
        f"// Generated by thalnest from {model.name}.nestml.",
        '#include "cell.h"',
        "",
        "namespace {",
        *_Writer(model).struct(),
        "",
        f'void register_models() {{ nest::register_node_model<Cell<Equations>>("{model.name}"); }}',
        "}  // namespace",
        "",
        f"THALNEST_EXPORT_MODULE({module}, register_models)",
    ]
    return "\n".join(lines) + "\n"
