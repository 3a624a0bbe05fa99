"""Every fact about a NESTML model that the rest of thalnest needs, in one cached object."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from itertools import dropwhile, takewhile
from operator import not_
from pathlib import Path

from thalnest.core.errors import InputError, unknown, warn
from thalnest.core.library import model_files
from thalnest.core.text import read_text
from thalnest.nestml import syntax
from thalnest.nestml.compartments import JUNCTIONS, LISTING, Compartments
from thalnest.nestml.declarations import declarations, nest_name
from thalnest.nestml.directives import directives_of
from thalnest.nestml.dynamics import Dynamics
from thalnest.nestml.formulas import Formula, Formulas
from thalnest.nestml.graph.expressions import ZERO, is_constant
from thalnest.nestml.graph.read import read_model
from thalnest.nestml.graph.values import Remarks
from thalnest.nestml.guards import Guard, guard_of
from thalnest.nestml.older.upgrade import upgraded
from thalnest.nestml.parser import parse
from thalnest.nestml.syntax import Source, names_in

FOLLOWING, _AT_REST = "defaults follow the parameters", "starts at rest"
WITHOUT_VALUES = "the program that composed this cell gives it its values"
_WEIGHT_SUM = re.compile(r"(\w+) sums the weights on (\w+)")
_FOLLOWER = re.compile(r"(\w+) follows the target's")
_OF_A_MECHANISM = re.compile(r" is a (synaptic )?current\b|^was imported")


class ModelInfo:
    """Variables go by their names in NEST, and values are in NEST's units.

    A fact that is costly to find is found when it is first asked for.
    """

    def __init__(self, tree: Source, text: str = "") -> None:
        self.tree, self.text, self.name = tree, text, tree.name
        self.declared = declarations(tree)
        self.parameters, state, inlines = (
            {nest_name(each.name): each for each in self.declared[kind]}
            for kind in ("parameters", "state", "equations")
        )
        # A kernel's initial values are the jumps that a spike causes, and cannot be set.
        self.state = {n: v for n, v in state.items() if v.name.rstrip("'") not in tree.kernels}
        lines = tree.section("internals", syntax.Declaration)
        self.internals = {each.name for line in lines for each in line.variables}
        self.variables = self.parameters | self.state
        self.recordables = self.state | inlines
        self.ports = tree.section("input", syntax.Port)
        self.spike_ports = [each for each in self.ports if not each.type]
        self.continuous_ports = [each for each in self.declared["input"] if each.unit]
        equations = tree.section("equations", syntax.Equation)
        moving = {lower.name for each in equations for lower in each.variable.lower_orders}
        self.without_equation = self.state.keys() - moving
        self.decay_times = cache(self._decay_times)
        self.gain_of_current = cache(self._gain_of_current)
        self.is_synapse = self.name.endswith("synapse")  # as NESTML itself tells one
        # A synapse hears its target's spikes by the ports with "post" in their names.
        ports = [each.name for each in self.spike_ports]
        self.post_ports = [name for name in ports if "post" in name.lower() and len(ports) > 1]

    @cached_property
    def header(self) -> tuple[str, str]:
        """The summary in a first line `# NAME - SUMMARY`, and the rest of the opening comment."""
        lines = takewhile(bool, dropwhile(not_, self.tree.comments.above))
        text = "".join(line[1:].removeprefix(" ") + "\n" for line in lines)
        title = re.match(r"\s*\w+\s[-\u2013\u2014]\s(.*?)\.?\n(?:#+\n)?", text)
        return (title[1], text[title.end() :]) if title else ("", text)

    @cached_property
    def names(self) -> set[str]:
        """All variables, inline expressions, ports and functions that it declares or uses."""
        inlines = self.tree.section("equations", syntax.Inline)
        return names_in(self.tree) | {each.name for each in inlines} | {p.name for p in self.ports}

    @cached_property
    def compartments(self) -> Compartments:
        compartments = Compartments.of(self.tree)
        for name in compartments.names_in_all("V_m") if compartments.parents else ():
            if name not in self.state:
                raise InputError(
                    f"{self.name} names its compartments, but has no state {name}; call their "
                    "potentials V_m in the first, and V_m_NAME in each other"
                )
        return compartments

    @cached_property
    def is_stochastic(self) -> bool:
        return any(each.function.startswith("random_") for each in self.tree.calls)

    @cached_property
    def sums_weights(self) -> bool:
        """Whether, on the fast solver, spikes act only through the sum of their weights."""
        try:
            step = read_model(self.tree, Remarks()).step
        except (InputError, RecursionError):
            return False
        return bool(self.spike_ports) and not step.counted_ports

    @cached_property
    def caps(self) -> list[Formula]:
        """The potentials in mV at which an integrate-and-fire cell's equations cut off its spike.

        A limit below rest, or in a cell without a reset, belongs to a rectifier or a gate.
        """
        if all(each.variable.name != "V_m" for each in syntax.find(self.tree, syntax.Assignment)):
            return []
        caps = [Formula(each, self._formulas) for each in self._dynamics.caps()]
        rest = self.defaults.get("V_m", -math.inf)
        return [each for each in caps if (at := each.at(self.defaults)) is None or at >= rest]

    @cached_property
    def refractory_variables(self) -> set[str]:
        """The variables by which it stops injected currents from moving V_m, as if refractory."""
        return self._dynamics.switches_of("I_e" if "I_e" in self.parameters else "I_stim")

    def _gain_of_current(self, site: str | None) -> Formula | None:
        """How fast I_e moves a compartment's potential, if that follows from the parameters."""
        names = (self.compartments.name_at(name, site) for name in ("I_e", "V_m"))
        gain = self._dynamics.gain_of(*names)
        return Formula(gain, self._formulas) if gain is not ZERO and is_constant(gain) else None

    def feeds_a_conductance(self, port: str) -> bool:
        """Whether its spikes add to a variable in nS, with no regard for their sign."""
        blocks = [each for each in self.tree.blocks(syntax.OnReceive) if each.port == port]
        fed = {each.variable.name for each in syntax.find(blocks, syntax.Assignment)}
        is_plain = not any(
            syntax.find(blocks, kind) for kind in (syntax.If, syntax.Choice, syntax.Call)
        )
        is_conductance = any(self.state[name].unit == "nS" for name in fed & self.state.keys())
        return is_plain and (is_conductance or port.lower() in self.weight_sums)

    def _decay_times(self, port: str) -> list[Formula]:
        """The time constant in ms of each variable that a port feeds, if all have one."""
        # Such a port's variable stands for the synapses' own state, whatever it drives.
        times = self._dynamics.decay_times(port, may_drive=port.lower() in self.weight_sums)
        return [Formula(each, self._formulas) for each in times]

    @cached_property
    def defaults(self) -> dict[str, float]:
        """The default of each variable whose formula can be computed without NEST."""
        return self._completed({}, self.variables)

    def derived(self, given: Mapping[str, float]) -> dict[str, float | None]:
        """The defaults that depend on other variables. One that only NEST can compute is None."""
        dependent = [name for name in self.variables if self.inputs_of(name)]
        constant = {name: v for name, v in self.defaults.items() if name not in dependent}
        values = self._completed(constant | dict(given), dependent)
        return {name: values.get(name) for name in dependent if name not in given}

    def inputs_of(self, name: str) -> set[str]:
        """The variables on which a default depends, also through internals and functions."""
        return self._inputs[name]

    @cached_property
    def guards(self) -> dict[str, Guard]:
        return {name: guard_of(name, self._formulas) for name in self.variables}

    def require_guards(self, values: Mapping[str, float]) -> None:
        """Raises ValueError if values that lie within their bounds break some other guard."""
        for guard in self._unbounded_guards:
            if complaint := guard.complaint(self.name, values):
                raise ValueError(complaint)

    @cached_property
    def guarded_together(self) -> list[set[str]]:
        """The variables that each guard mentions."""
        return [names_in(self._formulas.lines[name].guard) for name in self.variables]

    @cached_property
    def defaults_follow(self) -> bool:
        return FOLLOWING in directives_of(self.tree)

    @cached_property
    def is_mechanism(self) -> bool:
        return any(map(_OF_A_MECHANISM.search, directives_of(self.tree)))

    @cached_property
    def lacks_values(self) -> bool:
        return WITHOUT_VALUES in self._directives

    @cached_property
    def starts_at_rest(self) -> bool:
        return _AT_REST in self._directives

    @cached_property
    def weight_sums(self) -> dict[str, str]:
        """The parameter that holds the sum of a port's weights, by the port in lower case."""
        ports, sums = [each.name for each in self.spike_ports], {}
        for found in filter(None, map(_WEIGHT_SUM.fullmatch, self._directives)):
            (parameter, port), comment = found.groups(), f"the comment '# thalnest: {found[0]}':"
            if parameter not in self.parameters:
                raise unknown(f"parameter in {comment}", parameter, self.parameters)
            if port not in ports:
                raise unknown(f"spike port in {comment}", port, ports)
            sums[port.lower()] = parameter
        return sums

    @cached_property
    def followers(self) -> list[str]:
        """The parameters of a synapse that take the values of their namesakes in its target."""
        names = [each[1] for each in map(_FOLLOWER.fullmatch, self._directives) if each]
        for name in set(names) - self.parameters.keys():
            raise unknown("parameter that follows the target's", name, self.parameters)
        return names

    @cached_property
    def acting_in_a_run(self) -> set[str]:
        """All variables but those that only give initial values."""
        sections = (each for each in self.tree.blocks(syntax.Section) if each.kind == "state")
        initial = names_in([line.value for each in sections for line in each.body])
        others = [
            b for b in self.tree.body if getattr(b, "kind", "") not in ("state", "parameters")
        ]
        return self.variables.keys() - (initial - names_in(others))

    def serves_several_compartments(self, name: str) -> bool:
        """Whether a parameter with a plain name stands in an equation of a further compartment."""
        lines = [
            e for kind in ("equations", "internals") for e in self.tree.section(kind, syntax.Item)
        ]
        for line in (each for each in lines if name in names_in(each)):
            declared = syntax.find(line, syntax.Name)[0].base
            if self.compartments.site_of(getattr(line, "name", declared)):
                return not {*self.compartments.names_in_all(name)[1:]} & self.variables.keys()
        return False

    def require_settable(self, name: str) -> None:
        """Refuses a variable whose value a circuit computes."""
        for port in (port for port, total in self.weight_sums.items() if total == name):
            raise InputError(
                f"{name} is the sum of the weights on {port}, and the circuit sets it; "
                "change those weights"
            )

    @cached_property
    def _directives(self) -> list[str]:
        directives = directives_of(self.tree)
        for each in directives:
            is_known = each in (FOLLOWING, _AT_REST, WITHOUT_VALUES) or _WEIGHT_SUM.fullmatch(each)
            is_known = is_known or _FOLLOWER.fullmatch(each)
            if not (is_known or each.startswith((LISTING, JUNCTIONS))):
                warn(
                    f"the comment '# thalnest: {each}' in {self.name} is not known, and is "
                    f"ignored; after the colon write '{_AT_REST}', '{FOLLOWING}', 'PARAMETER "
                    f"sums the weights on PORT' or '{LISTING}NAME, NAME on PARENT'"
                )
        return directives

    @cached_property
    def _formulas(self) -> Formulas:
        return Formulas(self.tree)

    @cached_property
    def _dynamics(self) -> Dynamics:
        return Dynamics(self.tree)

    @cached_property
    def _unbounded_guards(self) -> list[Guard]:
        """A field's bounds are checked only on a value that is given, never on a derived one."""
        guards = (
            guard_of(name, self._formulas, with_bounds=False) if self.inputs_of(name) else guard
            for name, guard in self.guards.items()
        )
        return [each for each in guards if each.conditions]

    @cached_property
    def _inputs(self) -> dict[str, set[str]]:
        return {name: names & self.variables.keys() for name, names in self._reached.items()}

    @cached_property
    def _reached(self) -> dict[str, set[str]]:
        """The names on which each default depends."""
        uses = {name: names_in(line.value) for name, line in self._formulas.lines.items()}
        uses |= {each.name: each.free_names() for each in self.tree.blocks(syntax.Function)}
        return {name: syntax.reached(uses[name], uses) for name in self.variables}

    def _completed(self, known: Mapping[str, float], wanted: Iterable[str]) -> dict[str, float]:
        """A default that calls a function is left to NEST, unless it is a following state."""
        values, functions = dict(known), {each.name for each in self.tree.blocks(syntax.Function)}
        for name in (each for each in wanted if each not in values):
            with_calls = name in self.state and self.defaults_follow
            if with_calls or functions.isdisjoint(self._reached[name]):
                value = self._formulas.default(name, values, with_calls)
                values |= {} if value is None else {name: value}
        return values


NO_MODEL = ModelInfo(Source(0, "", []))  # stands for NEST's own models, which have no NESTML


@cache
def text_info(text: str) -> ModelInfo:
    """Its `text` is in NESTML 9, whichever version the given one is for."""
    if text in _built_in_texts().values():  # looking for older forms would slow every import
        return ModelInfo(parse(text), text)
    return ModelInfo(*upgraded(text))


def model_info(model: str) -> ModelInfo:
    """The facts of a built-in model or a .nestml file, which is read again once it is edited."""
    if not model.endswith(".nestml"):
        return _built_in(model)
    text = read_text(Path(model))
    try:
        return text_info(text)
    except InputError as error:
        raise InputError(f"{model}: {error}") from None


def _built_in(name: str) -> ModelInfo:
    text = _built_in_texts().get(name)
    return text_info(text) if text else NO_MODEL


@cache
def _built_in_texts() -> dict[str, str]:
    return {name: read_text(path) for name, path in model_files().items()}
