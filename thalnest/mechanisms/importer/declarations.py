"""What a .mod file declares: its ions, variables, constants and blocks."""

import re
from dataclasses import dataclass

from thalnest.core.errors import InputError
from thalnest.mechanisms.importer.parsing import Node, parsed
from thalnest.mechanisms.importer.source import Line, ModText
from thalnest.mechanisms.importer.unit_table import factor
from thalnest.mechanisms.ions import USUAL_IONS, Ion

OF_THE_SIMULATOR = ("v", "celsius", "diam", "area", "t", "dt")
_CALLABLE = ("FunctionBlock", "ProcedureBlock", "DerivativeBlock", "KineticBlock")
# These matter only if something calls or solves them, which is then refused.
_NEVER_RUN = ("LinearBlock", "NonLinearBlock", "DiscreteBlock", "FunctionTableBlock")
_WITHOUT_EFFECT = ("Range", "Global", "ThreadSafe", "IndependentBlock", "UnitState", "Define")
_REASONS = {
    "Pointer": "a POINTER is set by NEURON's scripts; replace it with a parameter or an ion",
    "ElectrodeCurrent": "an ELECTRODE_CURRENT is a stimulus; use a Current or a Drive",
}


@dataclass(frozen=True)
class Variable:
    name: str  # an element of an array is called as in a[0]
    line: Line
    unit: str = ""
    value: float | None = None


class Declarations:
    def __init__(self, text: ModText) -> None:
        self.text, self.suffix = text, ""
        self.ions: dict[str, Ion] = {}
        self.read: dict[str, str] = {}  # the cell's name for each of NEURON's
        self.written: dict[str, str] = {}  # likewise, of concentrations
        self.currents: dict[str, str] = {}  # the ion of each, or ""
        self.parameters: dict[str, Variable] = {}
        self.states: dict[str, Variable] = {}
        self.assigned: dict[str, Variable] = {}
        self.constants: dict[str, float] = {}
        self.blocks: dict[str, Node] = {}  # INITIAL and BREAKPOINT go by their keywords
        self._own_units: dict[str, str] = {}
        blocks = parsed(text)
        # The NEURON block comes first, as it tells best what kind of file this is.
        for node in (each for b in blocks if b.kind == "NeuronBlock" for each in b.body):
            self._interface(node)
        if not self.suffix:
            raise InputError(f"{text.path} has no SUFFIX, so it is no density mechanism")
        for block in blocks:
            self._block(block)
        self.parameters |= {name: self.assigned.pop(name) for name in self._set_by_scripts()}
        not_its_own = {*OF_THE_SIMULATOR, *self.read, *self.written, *self.currents}
        self.parameters = {k: v for k, v in self.parameters.items() if k not in not_its_own}
        for state in (self.states[name] for name in self.states.keys() & self.read.keys()):
            raise state.line.fault(f"{state.name} is a STATE, but its USEION does not WRITE it")

    def _set_by_scripts(self) -> list[str]:
        """The ASSIGNED variables that the file reads and never sets."""
        nodes = [node for block in self.blocks.values() for node in block.descendants()]
        targets = (e.lhs for e in nodes if e.kind == "BinaryExpression" and e.op.value == "=")
        unset = {each.word for each in nodes if each.kind == "VarName"} - {e.word for e in targets}
        others = {*OF_THE_SIMULATOR, *self.read, *self.written, *self.currents, *self.states}
        others |= {*self.parameters, *self.constants}
        return [name for name in self.assigned if name in unset - others]

    def _interface(self, node: Node) -> None:
        if node.kind == "Suffix":
            if node.type.word != "SUFFIX":
                raise node.fault(
                    f"this is a {node.type.word}, and only density mechanisms can be imported; "
                    "use the library's receptors, and a Current or a Drive"
                )
            if node.word == "nothing":
                raise node.fault("with SUFFIX nothing it has only functions for NEURON's scripts")
            self.suffix = node.word
        elif node.kind == "Useion":
            self._ion(node)
        elif node.kind == "Nonspecific":
            self.currents |= {each.word: "" for each in node.currents}
        elif node.kind not in _WITHOUT_EFFECT:
            raise node.fault(_REASONS.get(node.kind) or untranslatable(node))

    def _ion(self, node: Node) -> None:
        valence = node.valence.number if node.valence else None
        ion = self.ions[node.word] = USUAL_IONS.get(node.word) or Ion(node.word, valence)
        if valence not in (None, ion.valence):
            raise node.fault(f"the valence of {ion.name} is {ion.valence:g}, not {valence:g}")
        names = {v: k for k, v in ion.in_neuron.items()} | {f"i{ion.name}": ion.current}
        reads, writes = ([each.word for each in part] for part in (node.readlist, node.writelist))
        for name in (each for each in (*reads, *writes) if each not in names):
            raise node.fault(f"{name} is not one of the ion's variables, {', '.join(names)}")
        for name in writes:
            if names[name] == ion.reversal:
                raise node.fault(f"writing {name} cannot be translated; write the concentrations")
            if names[name] == ion.current:
                self.currents[name] = ion.name
            else:
                self.written[name] = names[name]
        self.read |= {name: names[name] for name in reads if name not in self.written}

    def _block(self, block: Node) -> None:
        match block.kind:
            case "UnitBlock":
                for each in block.definitions:
                    self._unit(each)
            case "ConstantBlock":
                listed = (each.constant for each in block.statements)
                self.constants |= {each.word: each.value.number for each in listed}
            case "ParamBlock":
                for each in block.statements:
                    self.parameters |= _variables(each, each.name, each.value)
            case "AssignedBlock":
                for each in block.definitions:
                    self.assigned |= _variables(each, each)
            case "StateBlock":
                for each in block.definitions:
                    self.states |= _variables(each, each, each.start)
            case "LocalListStatement":
                for each in block.variables:
                    self.assigned |= {n: Variable(n, block.line) for n in elements(each.name)}
            case "InitialBlock" | "BreakpointBlock":
                self._add(block.text.split()[0], block)
            case kind if kind in (*_CALLABLE, *_NEVER_RUN):
                self._add(block.word, block)
            case "Verbatim":
                if any(
                    not each.startswith(("#include", "extern ")) for each in c_statements(block)
                ):
                    raise block.fault(untranslatable(block))
            case kind if kind not in ("NeuronBlock", *_WITHOUT_EFFECT):
                raise block.fault(untranslatable(block))

    def _add(self, name: str, block: Node) -> None:
        if self.blocks.setdefault(name, block) is not block:
            raise block.fault(f"{name} is defined twice; keep one")

    def _unit(self, node: Node) -> None:
        if node.kind == "UnitDef":
            self._own_units[node.unit1.word] = node.unit2.word
        elif node.kind == "FactorDef" and node.value:
            self.constants[node.word] = node.value.number
        elif node.kind == "FactorDef":
            try:
                size = factor(node.unit1.word, node.unit2.word, self._own_units)
            except ValueError as error:
                raise node.fault(f"{error}; give {node.word} as a number") from None
            self.constants[node.word] = size


def elements(node: Node) -> list[str]:
    """A variable's name, or those of an array's elements."""
    length = node.length if node.kind in ("IndexedName", "AssignedDefinition") else None
    return [f"{node.word}[{i}]" for i in range(int(length.number))] if length else [node.word]


def c_statements(verbatim: Node) -> list[str]:
    """The statements of a VERBATIM block, without comments and with single spaces."""
    code = re.sub(r"/\*.*?\*/|//[^\n]*", " ", verbatim.statement.word, flags=re.DOTALL)
    parts = re.split(r";|(#[^\n]*)", code)
    return [" ".join(each.split()) for each in parts if each and each.strip()]


def untranslatable(node: Node) -> str:
    if node.kind == "Verbatim":
        return "this VERBATIM block is C code, which cannot be translated; write it in NMODL"
    return f"'{node.text.rstrip(' {')}' cannot be translated; write the mechanism without it"


def _variables(node: Node, named: Node, value: Node | None = None) -> dict[str, Variable]:
    unit, number = node.unit.word if node.unit else "", value.number if value else None
    return {name: Variable(name, node.line, unit, number) for name in elements(named)}
