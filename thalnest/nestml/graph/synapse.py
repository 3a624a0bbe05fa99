"""Reads a NESTML synapse into a `Model`, which runtime/nest/synapse_pool.h advances.

The statements run in NESTML's order, but the cycle is cut elsewhere than a neuron's. At the time t
the synapse first takes its spikes, in `Model.reception`. Its step then tests the conditions, and
runs the update block up to the next time. So the targets know the conductance of the coming step.

What it gives its targets is kept in further state variables, whose names no model can have.
"""

from copy import copy
from dataclasses import replace
from typing import Any

from thalnest.core.errors import InputError
from thalnest.core.units import NUMBER
from thalnest.nestml import syntax
from thalnest.nestml.graph import expressions as graph
from thalnest.nestml.graph.expressions import ONE, RESOLUTION, TIME, ZERO, Expr
from thalnest.nestml.graph.kernels import Convolution
from thalnest.nestml.graph.model import Model, Reception, Step, Variable
from thalnest.nestml.graph.read import Reader
from thalnest.nestml.graph.scopes import Path, Slot
from thalnest.nestml.graph.timers import ALWAYS, CLOCK, NEVER, earliest
from thalnest.nestml.graph.translate import Translator
from thalnest.nestml.graph.values import Remarks
from thalnest.nestml.syntax import If, Name, OnCondition, OnReceive, Source, Type

WEIGHT, CONDUCTANCE, REVERSAL = "w", "g", "E_rev"
# The sum of the weights that it has emitted at this time, and their number.
EMITTED, EMISSIONS = "emitted weight", "emitted spikes"
_LATER = ("later weight", "later spikes")  # the same, from the update block for the next time
# The mean conductance during the coming step, and its product with the reversal potential.
MEAN, DRIVING = "mean conductance", "driving current"
DUE = "due time"  # before which its step would change nothing
PROPORTIONAL = (EMITTED, _LATER[0], MEAN, DRIVING)


def read_synapse(source: Source, remarks: Remarks) -> Model:
    reader = _SynapseReader(source, remarks)
    model = reader.model()
    return replace(model, reception=reader.reception)


def emissions_in(code: Any) -> list[syntax.Call]:
    return [each for each in syntax.find(code, syntax.Call) if each.function == "emit_spike"]


def has_conductance(source: Source) -> bool:
    """One that emits no spikes acts through its variable g."""
    names = [each.name for each in source.section("equations", syntax.Inline)]
    names += [
        v.name for line in source.section("state", syntax.Declaration) for v in line.variables
    ]
    return CONDUCTANCE in names and not emissions_in(source.body)


class _SynapseReader(Reader):
    reception: Reception

    def _states(self, declared: list[Variable], convolutions: list[Convolution]) -> list[Variable]:
        states = super()._states(declared, convolutions)
        names = [EMITTED, EMISSIONS, *_LATER]
        if has_conductance(self.source):
            names = [MEAN, *[DRIVING] * (REVERSAL in self.scope)]
        self._updates = self.source.section("update", syntax.Item)
        acts_always = convolutions or has_conductance(self.source)
        if not acts_always and all(map(_is_conditional, self._updates)):
            names.append(DUE)
        self._added = {name: Slot(name, Type("real"), "state") for name in names}
        for name, slot in self._added.items():
            self.integrator.states.append(slot)
            self.path.values[slot] = graph.symbol("state", name)
        return states + [Variable(name, "real", ALWAYS if name == DUE else ZERO) for name in names]

    def _observables(self) -> dict[str, Expr]:
        return {}

    def _step(self, convolutions: list[Convolution]) -> Step:
        if len(self.ports) != 1 or self.ports[0].type:
            raise self.source.unsupported("a synapse with other ports than one for spikes")
        if self.integrator.impulses:
            raise self.source.unsupported("delta kernels in a synapse", "use onReceive")
        translator = copy(self.translator)
        translator.in_statements = translator.operations.has_exact_times = True
        if EMITTED in self._added:
            translator.emission = self._added[EMITTED], self._added[EMISSIONS]
        self.reception = self._reception(translator, convolutions)

        path, scope = self.path.fork(), self.scope
        translator.execute([*self.source.blocks(OnCondition)], scope, path)
        if MEAN in self._added:
            before = self._conductance(translator, path)
            self._update(translator, path)
            mean = (before + self._conductance(translator, path)) * graph.number(0.5)
            path.values[self._added[MEAN]] = mean
            if DRIVING in self._added:
                reversal = translator.value(Name(0, REVERSAL), scope, path).expr
                path.values[self._added[DRIVING]] = mean * reversal
        else:
            self._update_with_emissions(translator, path)
        next_state = self._with_due_time(translator, path)
        if any(graph.depends_on("spikes", each) for each in next_state.values()):
            raise self.source.unsupported("the spike port of a synapse outside onReceive")
        return Step(self.integrator.integrations, next_state, ZERO, [], translator.operations.draws)

    def _reception(self, translator: Translator, convolutions: list[Convolution]) -> Reception:
        path = self.path.fork()
        for block in self.source.blocks(OnReceive):
            translator.execute(block.body, self.scope, path)
            if self.integrator.integrations:
                raise block.unsupported("integrate_odes() in onReceive", "call it in update")
        jumps = {state.name: jump for each in convolutions for state, jump in each.jumps.items()}
        for slot in self.integrator.of_kernels:
            path.values[slot] += jumps[slot.name]
        one_spike = {graph.symbol("spikes", self.ports[0].name): ONE}
        values = self._with_due_time(translator, path)
        next_state = {state: graph.substitute(v, one_spike) for state, v in values.items()}
        return Reception(next_state, len(translator.operations.draws))

    def _update(self, translator: Translator, path: Path) -> None:
        path.values[self.scope["t"]] = TIME + RESOLUTION
        translator.execute(self._updates, self.scope, path)  # type: ignore[arg-type]
        if self.integrator.of_kernels:
            self.integrator.integrate(self.integrator.of_kernels, path)

    def _update_with_emissions(self, translator: Translator, path: Path) -> None:
        pairs = [(self._added[a], self._added[b]) for a, b in zip((EMITTED, EMISSIONS), _LATER)]  # noqa: B905
        present = {now: path.values[now] + path.values[later] for now, later in pairs}
        path.values |= dict.fromkeys(present, ZERO)
        self._update(translator, path)
        path.values |= {later: path.values[now] for now, later in pairs} | present

    def _conductance(self, translator: Translator, path: Path) -> Expr:
        value = translator.value(Name(0, CONDUCTANCE), self.scope, path)
        if value.unit != NUMBER and str(value.unit.in_nest) != "nS":
            raise InputError(f"the conductance g is declared in {value.unit}; declare it in nS")
        return value.expr

    def _with_due_time(self, translator: Translator, path: Path) -> dict[Expr, Expr]:
        if DUE in self._added:
            trial, then = copy(translator), self.path.fork()
            trial.operations = replace(translator.operations, draws=[])
            then.values[self.scope["t"]] = CLOCK
            due = graph.select(
                graph.as_condition(then.values[self._added[_LATER[1]]]), ALWAYS, NEVER
            )
            handlers = [(each, ZERO) for each in self.source.blocks(OnCondition)]
            for block, lead in (*handlers, *((each, RESOLUTION) for each in self._updates)):
                for test in _tests(block):
                    time = earliest(trial.condition(test, self.scope, then))
                    due = graph.apply("min", due, time - lead)
            # Random numbers that have gone into the state are fixed, so they come in only now.
            due = graph.substitute(due, self.integrator.now(path))
            path.values[self._added[DUE]] = graph.apply("max", due, ALWAYS)
        return self.integrator.now(path)


def _is_conditional(statement: Any) -> bool:
    """Whether it does nothing unless one of its tests holds."""
    return isinstance(statement, If) and all(map(_is_conditional, statement.otherwise))


def _tests(statement: Any) -> list[syntax.Expression]:
    return [statement.condition, *(test for each in statement.otherwise for test in _tests(each))]
