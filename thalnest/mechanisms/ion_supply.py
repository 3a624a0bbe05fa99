"""Declares the reversal potentials, concentrations and total currents that mechanisms read.

As in NEURON, a reversal potential follows Nernst's equation once any mechanism uses one of the
ion's concentrations. Otherwise it is a parameter.
"""

from collections.abc import Mapping, Sequence

from thalnest.core.errors import InputError
from thalnest.mechanisms.fragment import Fragment
from thalnest.mechanisms.ions import USUAL_IONS, Ion, start_of

_GAS_OVER_FARADAY = 0.08617333262  # mV/K


class IonSupply:
    """The lines that a compartment needs for its ions, and where each given value goes."""

    def __init__(self, fragments: Sequence[Fragment], given: Mapping[str, float]) -> None:
        self.fragments, self.given = fragments, given
        self.parameters: list[str] = []
        self.parameter_names: set[str] = set()
        self.equations: list[str] = []
        self.variables: dict[str, str] = {}  # the cell's, by NEURON's names
        self.overruled: list[str] = []  # the given potentials that follow Nernst's equation instead
        ions = self._ions()
        self.known = [name for ion in ions for name in ion.in_neuron.values()]
        for ion in ions:
            self._supply(ion)

    def _ions(self) -> list[Ion]:
        ions = dict(USUAL_IONS)
        for fragment in self.fragments:
            for name, ion in fragment.ions.items():
                valences = {ion.valence, ions.get(name, ion).valence} - {None}
                if len(valences) > 1:
                    raise InputError(
                        f"{fragment.name} gives the ion {name} another valence than an earlier "
                        "mechanism does; make them agree"
                    )
                ions[name] = Ion(name, next(iter(valences), None))
        return list(ions.values())

    def _readers(self, name: str) -> list[Fragment]:
        return [each for each in self.fragments if name in each.reads]

    def _writer(self, name: str) -> Fragment | None:
        return next((each for each in self.fragments if name in each.declared), None)

    def _supply(self, ion: Ion) -> None:
        concentrations = (ion.inside, ion.outside)
        follows = any(self._readers(name) or self._writer(name) for name in concentrations)
        readers, writer = self._readers(ion.reversal), self._writer(ion.reversal)
        is_computed = bool(readers and follows and not writer)
        if is_computed:
            self._nernst(ion, readers[0])
        elif readers and not writer:
            self._parameter(ion, ion.reversal, ion.reversal, readers)
        elif writer and ion.reversal in writer.info.parameters:
            self.variables[ion.in_neuron[ion.reversal]] = ion.reversal
        in_neuron = ion.in_neuron[ion.reversal]
        if readers and in_neuron in self.given and in_neuron not in self.variables:
            self.overruled.append(in_neuron)
        for name in concentrations:
            self._concentration(ion, name, readers if is_computed else [])
        if self._readers(ion.current):
            carried = [c.name for f in self.fragments for c in f.currents if c.ion == ion.name]
            self.equations.append(f"inline {ion.current} pA = {' + '.join(carried) or '0 pA'}")

    def _concentration(self, ion: Ion, name: str, of_the_reversal: list[Fragment]) -> None:
        if not (writer := self._writer(name)):
            if readers := self._readers(name):
                self._require_a_pool(ion, name, readers)
            if readers or of_the_reversal:
                self._parameter(ion, name, name, readers or of_the_reversal)
        elif readers := self._readers(start_of(name)):
            self._parameter(ion, name, start_of(name), readers)
        elif not writer.is_imported and name in writer.info.variables:
            self.variables[ion.in_neuron[name]] = name

    def _require_a_pool(self, ion: Ion, name: str, readers: list[Fragment]) -> None:
        """NEURON's default serves NEURON's files. The library's channels wait for a rise."""
        own = [each.name for each in readers if not each.is_imported]
        if own and name == ion.inside and ion.in_neuron[name] not in self.given:
            pool = "add mechanism('calcium')" if ion.name == "ca" else "add a pool"
            raise InputError(
                f"{own[0]} reads the {ion.name} inside the cell, but nothing supplies that ion; "
                f"{pool}, or hold it constant with ions={{{ion.in_neuron[name]!r}: ...}} in mM"
            )

    def _parameter(self, ion: Ion, quantity: str, name: str, readers: list[Fragment]) -> None:
        in_neuron, default = ion.in_neuron[quantity], ion.default(quantity)
        unit = "mV" if quantity == ion.reversal else "mM"
        if default is None and in_neuron not in self.given:
            raise InputError(
                f"{readers[0].name} needs {in_neuron} of the ion {ion.name}, but nothing supplies "
                f"it; give ions={{{in_neuron!r}: ...}} in {unit}. As in NEURON, a value in a "
                "PARAMETER block does not count"
            )
        self.variables[in_neuron], default = name, default or 0
        if quantity == ion.reversal:
            line = f"{name} mV = {default:.15g} mV  # Reversal potential of {ion.symbol}"
        else:
            side = "inside" if quantity == ion.inside else "outside"
            when = ", at the start" if name != quantity else ""
            guard = f"{name} {'>=' if side == 'inside' or not default else '>'} 0"
            line = (
                f"{name} real = {default:g} [[{guard}]]  # {ion.symbol} {side} the cell{when} [mM]"
            )
        self.parameters.append(line)
        self.parameter_names.add(name)

    def _nernst(self, ion: Ion, reader: Fragment) -> None:
        if not ion.valence:
            raise InputError(
                f"{reader.name} reads the reversal potential of {ion.name}, which follows its "
                "concentrations, but no mechanism gives that ion a valence; add one"
            )
        self.equations.append(
            f"recordable inline {ion.reversal} mV = {_GAS_OVER_FARADAY / ion.valence:.10g} mV * "
            f"(celsius + 273.15) * log_ratio({ion.outside}, {ion.inside})"
        )
