"""Chemical synapses from one group onto a population."""

import math
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, ClassVar

from thalnest.circuits.connectivity import receptors, rules, values
from thalnest.circuits.connectivity.minis import Minis
from thalnest.circuits.connectivity.rules import Rule
from thalnest.circuits.contents import Contents, blaming, described, of_kind
from thalnest.circuits.groups import groups_of, size_of
from thalnest.circuits.models.defaults import stale_defaults
from thalnest.circuits.models.nest import is_nest_name, nest_synapse
from thalnest.circuits.models.synapses import Synapse
from thalnest.circuits.populations import Targeted, Values, count_of, model_of
from thalnest.circuits.spatial.regions import Cells
from thalnest.circuits.validation.types import NAME, RECEPTOR, Demand, can_vary, optional
from thalnest.circuits.validation.units import Warnings, unlikely_value, unlikely_values
from thalnest.core.errors import InputError, unknown
from thalnest.core.number_checks import is_number
from thalnest.nestml.conductances import with_conductances
from thalnest.nestml.graph.synapse import WEIGHT
from thalnest.nestml.synapses import synapse_info

_MOST_DELAY_STEPS = 2**21 - 1  # NEST keeps a delay in 21 bits, and drops the others
_VALUES = Demand(
    lambda given: is_number(given) or can_vary(given),
    "one finite number, an array, a distribution or a function of distance",
    may_carry_units=True,
)
_SYNAPSE = Demand(
    lambda value: isinstance(value, Synapse),
    "a synapse, such as Depressing(...) or nestml_synapse(FILE)",
    lambda value: nest_synapse(value) if is_nest_name(value) else value,
)
_MINIS = Demand(lambda value: isinstance(value, Minis), "Minis(rate=..., weight=...)")
_MOST_MINIS_PER_STEP = 0.2


@dataclass(frozen=True)
class Projection(Targeted):
    """Synapses from one group onto a population.

    Parameters
    ----------
    source
        The name of a population, or of sources.
    target
        The name of a population.
    weight
        In the unit that the target's model takes, which is nS for the built-in cells. A
        negative weight inhibits. It is a number, a distribution, a function of the distance in
        µm, or an array with the shape (targets, sources), all of one sign.
    delay
        In ms, in any of those forms. All but a single number are rounded to the time step.
    rule
        A NEST connection rule or its name, `Gaussian`, `Within`, or a function that takes a NumPy
        generator and returns the indices of sources and of targets. By default, all to all.
    synapse
        A synapse with dynamics of its own, or the name of one of NEST's. By default they are
        static.
    receptor
        The name of a spike port, if the target's model has several without signs. The weight is
        then a magnitude, since the receptor decides whether it excites or inhibits. For
        NEST's own cells it may be the number of a receptor type.
    cells
        The indices of the target cells, or a `Disc` or `Box`. By default, all.
    at
        The compartment whose `receptor` it is. By default, the first.
    minis
        `Minis`: releases without a spike, at each synapse.

    Examples
    --------
    >>> rule = {"rule": "fixed_indegree", "indegree": 25}
    >>> inhibition = Projection("re", "tc", weight=-6, delay=1, rule=rule)
    """

    source: str
    target: str
    _: KW_ONLY
    weight: Values
    delay: Values
    rule: Rule = field(default_factory=lambda: {"rule": "all_to_all"})
    synapse: Synapse | None = None
    receptor: str | int | None = None
    cells: Cells = None
    at: str | None = None
    minis: Minis | None = None

    _list = "projections"
    _types: ClassVar = {
        **{"source": NAME, "target": NAME, "weight": _VALUES, "delay": _VALUES},
        **{"synapse": optional(_SYNAPSE), "receptor": RECEPTOR, "at": optional(NAME)},
        "minis": optional(_MINIS),
    }

    def __post_init__(self) -> None:
        vars(self)["rule"] = rules.tidied_rule(self.rule)
        super().__post_init__()

    @property
    def _models(self) -> list[Synapse]:
        """Its synapse and the law of its minis, where it has them."""
        return [each for each in (self.synapse, self.minis and self.minis.synapse) if each]

    def _check_references(self, circuit: Contents) -> None:
        super()._check_references(circuit)
        check_source(circuit, self.source)
        if self.at is not None:
            with blaming(self):
                receptors.receptor_of(circuit, self)

    def _check(self, circuit: Contents) -> None:
        with blaming(self):
            rules.check_rule(circuit, self.source, self.target, self.rule)
            if self.cells is not None and callable(self.rule):
                raise InputError("its function names the target cells itself; leave out cells=")
            if values.varies(self) and rules.rule_name(self.rule) == "one_to_one":
                sizes = size_of(circuit, self.source), count_of(circuit, self)
                rules.check_room(self.rule, *sizes, is_recurrent=False)
            weight = values.strongest_weight(circuit, self)
            delay = self.delay
            if not is_number(delay):
                delay = values.extremes(circuit, self)["delay"][1]
            receptors.check_receptor(circuit, self)
            self._check_models(circuit, weight)
        if weight < 0 and (receptor := receptors.fixed_receptor(circuit, self)):
            raise InputError(
                f"{described(self)} has a negative weight, which would reverse the effect of "
                f"the receptor {receptor}; give its magnitude, {-weight:g}"
            )
        check_longest_delay(circuit, self, delay)
        self._check_decay(circuit)

    def _check_models(self, circuit: Contents, weight: float) -> None:
        for info in (synapse_info(each.model) for each in self._models):
            if info.file.name and WEIGHT not in info.file.variables:
                raise InputError(f"{info.file.name} has no weight; call that {WEIGHT}")
            if info.has_no_solver:
                raise InputError(f"{info.file.name} cannot be simulated: {info.obstacle}")
        if opening := receptors.opening_of(circuit, self):
            with_conductances(model_of(circuit, self.target), (opening,))
            if weight < 0:
                raise InputError(f"its weight is a conductance; give its magnitude, {-weight:g}")
            if self.minis:
                raise InputError("its synapse gives a conductance; write the minis into its NESTML")
        for own, of_cell in receptors.declared_followers(circuit, self).items():
            if self.synapse and own in self.synapse._chosen_values():
                raise InputError(f"{own} follows {of_cell} of {self.target}; set it in that cell")
        if not self.minis:
            return
        is_signed = weight > 0 or receptors.fixed_receptor(circuit, self)
        if (self.minis.weight or 0) < 0 and is_signed:
            raise InputError("its minis act as its spikes do; give their weight as a magnitude")
        check_rate_of_minis(circuit, self.minis.rate or 0)

    def _check_decay(self, circuit: Contents) -> None:
        """A synapse with a tau_psc only scales weights, so its receptor must decay with that."""
        inactivation = receptors.inactivation_time(self)
        if inactivation is None or not (decay := receptors.decay_of(circuit, self)):
            return
        for time in (each for each in decay.times if not math.isclose(each, inactivation)):
            raise InputError(
                f"the synapses from {self.source} have tau_psc = {round(inactivation, 9)} ms, "
                f"but {self.target} has {decay.name} = {round(time, 9)} ms; "
                "make them equal"
            )

    def _grid_times(self) -> Iterator[tuple[str, Any]]:
        if is_number(self.delay):
            yield "delay", self.delay

    def _check_size(self, circuit: Contents) -> None:
        sizes = size_of(circuit, self.source), count_of(circuit, self)
        try:
            rules.check_room(self.rule, *sizes, is_recurrent=self.source == self.target)
        except InputError as error:
            raise InputError(f"NEST cannot wire {described(self)}: {error}") from None

    def _warnings(self, circuit: Contents) -> Warnings:
        name = described(self)
        for message in values.adjustments(circuit, self):
            yield f"{name}: {message}", f"{name}: {message}"
        if self.synapse:
            yield from unlikely_values(self.synapse, name, self.synapse.nest_values())
            yield from stale_defaults(self.synapse, name, {WEIGHT})
        inactivation = receptors.inactivation_time(self)
        if inactivation and not receptors.decay_of(circuit, self):
            fault = "but no single exponential decay was found at its receptor"
            hint = "make sure that the two agree, or use TwoState synapses"
            yield "decay", f"{name} has tau_psc = {inactivation:g} ms, {fault}; {hint}"
        # Single weights may be tiny where they fall off with distance, so the first asks for all.
        if self is (projections := of_kind(circuit, Projection))[0]:
            largest = max(abs(values.strongest_weight(circuit, each)) for each in projections)
            yield from unlikely_value("the largest weight", "the circuit", largest, "nS")

    def _described(self) -> str:
        return f"the projection from {self.source!s:.40} to {self.target!s:.40}"


def check_rate_of_minis(circuit: Contents, rate: float) -> None:
    if rate * circuit.resolution / 1000 > _MOST_MINIS_PER_STEP:
        raise InputError("its minis come too often for the time step; use a finer resolution")


def check_source(circuit: Contents, name: str) -> None:
    if name not in groups_of(circuit):
        raise unknown("source", name, groups_of(circuit))


def check_longest_delay(circuit: Contents, projection: Projection, delay: Any) -> None:
    if delay / circuit.resolution > _MOST_DELAY_STEPS + 0.5:
        raise InputError(
            f"the delay of {described(projection)} is {delay:g} ms, but at this "
            f"resolution NEST allows only {_MOST_DELAY_STEPS * circuit.resolution:.10g} ms"
        )
