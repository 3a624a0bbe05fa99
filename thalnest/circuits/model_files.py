"""What a model's NESTML file says of its variables: defaults, guards, and how they begin."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from thalnest.core.declarations import (
    Declaration,
    declarations,
    kernel_variables,
    model_name,
    names_in,
    names_in_functions,
    nest_name,
)
from thalnest.core.errors import InputError, unknown, warn
from thalnest.core.formulas import Formulas
from thalnest.core.library import model_files
from thalnest.core.text import read_text

__all__ = ["FOLLOWING", "ModelFile", "model_file", "model_source"]

FOLLOWING, _AT_REST = "defaults follow the parameters", "starts at rest"
_WEIGHT_SUM = re.compile(r"(\w+) sums the weights on (\w+)")
_DIRECTIVE = re.compile(r"^[ \t]*#[ \t]*thalnest:(.*)", re.MULTILINE)
_WITHOUT_COLON = re.compile(r"^[ \t]*(state|parameters|internals|input)[ \t]*(#.*)?$", re.MULTILINE)


@cache
def _built_in_sources() -> dict[str, str]:
    return {name: read_text(path) for name, path in model_files().items()}


def model_source(model: str) -> str:
    """The NESTML text of a model. An unknown name has none.

    Parameters
    ----------
    model
        The name of a built-in model, or the path of a .nestml file.
    """
    if model.endswith(".nestml"):
        return read_text(Path(model))
    return _built_in_sources().get(model, "")


class ModelFile:
    """The variables of a model, by the names and in the units that NEST has for them.

    Parameters
    ----------
    source
        The text of a NESTML file.

    Attributes
    ----------
    name
        That of the model.
    parameters, state
        The declarations of those blocks.
    variables
        Both together.
    without_equation
        The names of the state variables that no differential equation moves.
    defaults
        The values of those whose formulas can be computed without NEST.
    defaults_follow, starts_at_rest
        Whether the file has the comment ``# thalnest: defaults follow the parameters``, or
        ``# thalnest: starts at rest``.
    weight_sums
        For each comment ``# thalnest: PARAMETER sums the weights on PORT``, that parameter by
        the name of the port in lower case.
    """

    def __init__(self, source: str) -> None:
        if heading := _WITHOUT_COLON.search(source):
            line = source.count("\n", 0, heading.start()) + 1
            raise InputError(f"line {line} of {model_name(source)}: '{heading[1]}' needs a colon")
        blocks, of_kernels = declarations(source), kernel_variables(source)
        # A kernel's initial values are the jumps that a spike causes, and cannot be set.
        blocks["state"] = [v for v in blocks["state"] if v.name.rstrip("'") not in of_kernels]
        self.name = model_name(source)
        self.parameters, internals, self.state = (
            {nest_name(each.name): each for each in blocks[block]}
            for block in ("parameters", "internals", "state")
        )
        self.variables = self.parameters | self.state
        self.without_equation = {
            name
            for name, each in self.state.items()
            if not re.search(rf"^\s*{re.escape(each.name)}'+\s*=", source, re.MULTILINE)
        }
        self._in_order = self.parameters | internals | self.state
        self._internals = internals
        self._types = {name: each.unit for name, each in self._in_order.items()}
        mentions = {name: names_in(each.value) for name, each in self._in_order.items()}
        mentions |= names_in_functions(source)
        self._mentions = mentions
        reached = {name: _reached(name, mentions) for name in self._in_order}
        self._inputs = {name: reached[name] & self.variables.keys() for name in reached}
        needed = set(self.variables).union(*(reached[name] for name in self.variables))
        self._in_order = {name: each for name, each in self._in_order.items() if name in needed}
        self.defaults = self._completed({}, self._in_order)
        directives = {_checked_directive(each, self.name) for each in _DIRECTIVE.findall(source)}
        self.defaults_follow, self.starts_at_rest = FOLLOWING in directives, _AT_REST in directives
        self.weight_sums = _weight_sums(directives, self.parameters, blocks["input"])

    def inputs_of(self, name: str) -> set[str]:
        """The variables on which a default depends, also through internals and functions.

        Parameters
        ----------
        name
            A parameter or a state variable.
        """
        return self._inputs[name]

    def mentioned_by(self, formula: str) -> set[str]:
        """The names on which a formula depends, also through internals and functions.

        Parameters
        ----------
        formula
            In NESTML.
        """
        names = names_in(formula)
        return names.union(*(_reached(name, self._mentions) for name in names))

    def derived(self, given: Mapping[str, float]) -> dict[str, float | None]:
        """The defaults that depend on other variables. One that only NEST can compute is None.

        Parameters
        ----------
        given
            The values that stand in place of the file's.
        """
        dependent = {name: each for name, each in self._in_order.items() if self._inputs[name]}
        constant = {name: v for name, v in self.defaults.items() if name not in dependent}
        values = self._completed(constant | dict(given), dependent)
        wanted = dependent.keys() & self.variables.keys() - given.keys()
        return {name: values.get(name) for name in dependent if name in wanted}

    def potential_of(self, formula: str, given: Mapping[str, float]) -> float | None:
        """The value in mV of a formula of parameters and internals, if it can be computed.

        Parameters
        ----------
        formula
            In NESTML.
        given
            The values that stand in place of the file's.
        """
        parameters = {k: v for k, v in {**self.defaults, **given}.items() if k in self.parameters}
        return self.formulas(self._completed(parameters, self._internals)).value(formula, "mV")

    def refusal_to_set(self, name: str) -> InputError | None:
        """Why a user may not give a variable a value, if a circuit computes it.

        Parameters
        ----------
        name
            A parameter or a state variable.
        """
        for port in (port for port, total in self.weight_sums.items() if total == name):
            return InputError(
                f"{name} is the sum of the weights on {port}, and the circuit sets it; "
                "change those weights"
            )
        return None

    def formulas(self, values: Mapping[str, float]) -> Formulas:
        """What computes this file's formulas.

        Parameters
        ----------
        values
            Of the variables that are known.
        """
        return Formulas(self._types, values)

    def _completed(
        self, known: Mapping[str, float], wanted: Mapping[str, Declaration]
    ) -> dict[str, float]:
        values = dict(known)
        for name, each in wanted.items():
            if name not in values:
                formula = each.value or ("false" if each.unit == "boolean" else "0")
                if (value := self.formulas(values).value(formula, each.unit)) is not None:
                    values[name] = value
        return values


@cache
def _read(source: str) -> ModelFile:
    return ModelFile(source)


def model_file(model: str) -> ModelFile:
    """What a model's file says now. It is read again once it has been edited.

    Parameters
    ----------
    model
        The name of a built-in model, or the path of a .nestml file.
    """
    return _read(model_source(model))


def _reached(start: str, mentions: Mapping[str, set[str]]) -> set[str]:
    found: set[str] = set()
    waiting = [start]
    while waiting:
        new = mentions.get(waiting.pop(), set()) - found
        found |= new
        waiting += new
    return found


def _checked_directive(text: str, model: str) -> str:
    directive = " ".join(text.split())
    if directive not in (FOLLOWING, _AT_REST) and not _WEIGHT_SUM.fullmatch(directive):
        warn(
            f"the comment '# thalnest: {directive}' in {model} is not known, and is ignored; "
            f"after the colon write '{_AT_REST}', '{FOLLOWING}' or 'PARAMETER sums the weights "
            "on PORT'"
        )
    return directive


def _weight_sums(
    directives: set[str], parameters: Mapping[str, Declaration], inputs: list[Declaration]
) -> dict[str, str]:
    ports, sums = [each.name for each in inputs if "spike" in each.value], {}
    for found in filter(None, map(_WEIGHT_SUM.fullmatch, sorted(directives))):
        parameter, port = found.groups()
        if parameter not in parameters:
            raise unknown(
                f"parameter in the comment '# thalnest: {found[0]}':", parameter, parameters
            )
        if port not in ports:
            raise unknown(f"spike port in the comment '# thalnest: {found[0]}':", port, ports)
        sums[port.lower()] = parameter
    return sums
