"""Writes the NESTML fragment for a .mod file. Its variables end in the file's SUFFIX."""

import re
from functools import lru_cache

from thalnest.core.errors import InputError
from thalnest.mechanisms.fragment import IMPORTED, NO_VALUE
from thalnest.mechanisms.importer.declarations import Declarations, Variable
from thalnest.mechanisms.importer.dynamics import Dynamics
from thalnest.mechanisms.importer.functions import Printer, plain_name
from thalnest.mechanisms.importer.source import ModText, harmless
from thalnest.mechanisms.importer.terms import Term, symbol
from thalnest.mechanisms.ions import USUAL_IONS, start_of
from thalnest.mechanisms.names import free_name
from thalnest.mechanisms.writing import aligned

_PORTS = {"v": "V_m", "celsius": "celsius", "diam": "diameter", "area": "area"}
# 1 mA/cm² on 1 µm² is 10 pA. Without the brackets, NESTML would read the area as part of the unit.
_PER_DENSITY = "(10 pA) * area"


@lru_cache(maxsize=256)
def translated(text: ModText) -> str:
    try:
        return _Writer(Declarations(text)).text()
    except RecursionError:
        raise InputError(f"{text.path} nests its expressions too deeply to be translated") from None


class _Writer:
    def __init__(self, file: Declarations) -> None:
        self.file, self.dynamics, self.suffix = file, Dynamics(file), plain_name(file.suffix)
        ions = (*file.ions.values(), *USUAL_IONS.values())
        self._taken = {name for ion in ions for name in ion.quantities} | {f"I_{self.suffix}"}
        self._names = {symbol("state", name): own for name, own in file.written.items()}
        for kind, variables in (("parameter", file.parameters), ("state", file.states)):
            for name in (each for each in variables if each not in file.written):
                self._names[symbol(kind, name)] = self._new_name(name)
        self._used: set[Term] = set()
        self._ports: dict[str, str] = {}  # the type of each
        self._conversions: list[str] = []
        self._directives = [IMPORTED]
        self._printer = Printer(self._name_of, self._new_name)

    def text(self) -> str:
        state, equations = self._state(), [*self._instant(), *self._currents(), *self._slopes()]
        for ion in (each for each in self.file.ions.values() if each.name not in USUAL_IONS):
            valence = f" of valence {ion.valence:g}" if ion.valence else ""
            self._directives.append(f"uses the ion {ion.name}{valence}")
        sections = {
            "state": state,
            "equations": [*self._conversions, *equations],
            "parameters": list(map(self._parameter, self.file.parameters.values())),
            "input": [f"{name} {unit} <- continuous" for name, unit in self._ports.items()],
        }
        blocks = [[f"# thalnest: {each}" for each in self._directives]]
        blocks += [[f"{k}:", *(f"    {x}" for x in own)] for k, own in sections.items() if own]
        blocks += self._printer.definitions()
        if len(blocks) == 1:
            raise InputError(f"{self.file.text.path} has no current and no state; is it complete?")
        body = "\n".join("".join(f"    {line}\n" for line in block) for block in blocks)
        return aligned(f"{self._header()}model {self.suffix}:\n{body}")

    def _header(self) -> str:
        text = self.file.text
        return (
            f"# {self.suffix} - {text.title or 'A mechanism from NEURON'}\n#\n"
            f"# Source: translated from {harmless(text.path.name)}, whose units it keeps.\n#\n"
        )

    def _new_name(self, wanted: str) -> str:
        stem = plain_name(wanted)
        taken = {name.removesuffix(f"_{self.suffix}") for name in self._taken}
        # The suffix stays at the end, where a second instance puts its own name.
        name = f"{stem}_{self.suffix}"
        name = f"{free_name(stem, taken)}_{self.suffix}" if name in self._taken else name
        self._taken.add(name)
        return name

    def _name_of(self, term: Term) -> str:
        self._used.add(term)
        if term not in self._names:
            is_own = term.op == "state"
            self._names[term] = self._new_name(term.name) if is_own else self._port(term)
        return self._names[term]

    def _port(self, term: Term) -> str:
        """The name of a plain number for one of the cell's quantities."""
        if term.op == "start":
            port = start_of(self.file.written[term.name])
        else:
            port = (_PORTS | self.file.read)[term.name]
        ions = self.file.ions.values()
        if port in ("V_m", *(ion.reversal for ion in ions)):
            self._ports[port], divisor = "mV", "1 mV"
        elif port in (ion.current for ion in ions):
            self._ports, divisor = self._ports | {port: "pA", "area": "real"}, _PER_DENSITY
        else:
            self._ports[port] = "real"
            return port
        name = self._new_name(term.name)
        self._conversions.append(f"inline {name} real = {port} / ({divisor})")
        return name

    def _state(self) -> list[str]:
        lines, file = [], self.file
        for name, value in self.dynamics.initial.items():
            variable = file.states.get(name) or file.assigned.get(name)
            own = self._name_of(symbol("state", name))
            start = self._printer.expression(value, f"{name}_start")
            lines.append(f"{own} real = {start}{_comment(variable)}")
        for name in (each for each in self.dynamics.instant if each in file.written):
            value = self.dynamics.at_start(name)
            start = self._printer.expression(value, f"{name}_start")
            if value is symbol("start", name):
                continue
            if symbol("start", name) in value.symbols:
                raise file.blocks["INITIAL"].fault(f"{name} must be a STATE to start from itself")
            lines.append(f"{start_of(file.written[name])} real = {start}  # As INITIAL sets it")
        return lines

    def _instant(self) -> list[str]:
        lines = []
        for name, value in self.dynamics.instant.items():
            own, comment = (
                self._name_of(symbol("state", name)),
                _comment(self.file.states.get(name)),
            )
            formula = self._printer.expression(value, f"{name}_now")
            lines.append(f"recordable inline {own} real = {formula}{comment}")
        return lines

    def _currents(self) -> list[str]:
        lines, names, total = [], [], f"I_{self.suffix}"
        for name, value in self.dynamics.currents.items():
            ion = self.file.currents[name]
            names.append(
                self._new_name(f"I_{ion or name}") if len(self.file.currents) > 1 else total
            )
            self._ports["area"] = "real"
            self._directives.append(f"{names[-1]} is a current" + (f" of {ion}" if ion else ""))
            density = self._printer.expression(value, name)
            lines.append(f"recordable inline {names[-1]} pA = {_PER_DENSITY} * ({density})")
        return lines + [f"recordable inline {total} pA = {' + '.join(names)}"] * (len(names) > 1)

    def _slopes(self) -> list[str]:
        return [
            f"{self._name_of(symbol('state', name))}' = "
            f"({self._printer.expression(slope, f'{name}_slope')}) / (1 ms)"
            for name, slope in self.dynamics.derivatives.items()
        ]

    def _parameter(self, variable: Variable) -> str:
        term = symbol("parameter", variable.name)
        remark = NO_VALUE if variable.value is None else ""
        remark = remark if term in self._used else "The file does not use it"
        return f"{self._names[term]} real = {variable.value or 0.0!r}{_comment(variable, remark)}"


def _comment(variable: Variable | None, remark: str = "") -> str:
    if variable is None:
        return ""
    unit = re.sub(r"^/", "1/", harmless(variable.unit.replace("^", "")).replace(" ", "-"))
    is_label = re.fullmatch(r"(1/)?[A-Za-z].*", unit)
    words = ". ".join(filter(None, [remark, variable.line.comment]))
    words = f"{words} {f'[{unit}]' if is_label else f'({unit})' * (unit not in ('', '1'))}".strip()
    return f"  # {words}" if words else ""
