"""A cell that knows its mechanisms, and so can be edited."""

import dataclasses
import types
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, cast

from thalnest.circuits.models.cells import Cell
from thalnest.circuits.models.nestml import FromFile
from thalnest.core.errors import InputError, unknown, warn
from thalnest.core.library import model_files
from thalnest.mechanisms.assembly import assembled
from thalnest.mechanisms.compartment import Compartment
from thalnest.mechanisms.composition import Composition
from thalnest.mechanisms.fragment import NO_VALUE
from thalnest.mechanisms.instance import Mechanism, checked_mechanisms, checked_number
from thalnest.mechanisms.ions import USUAL_IONS
from thalnest.mechanisms.names import RESERVED, checked_name
from thalnest.mechanisms.store import stored
from thalnest.mechanisms.writing import cell_text


def compose(
    name: str,
    compartments: Iterable[Compartment] | Compartment,
    /,
    *,
    celsius: float = 36.0,
    resistivity: float = 35.4,
    v_init: float = -65.0,
    ions: Mapping[str, float] | None = None,
    threshold: float = 0.0,
) -> "ComposedCell":
    """A cell made of mechanisms. It is one standard NESTML model.

    Parameters
    ----------
    name
        The name of that model.
    compartments
        A list with one `Compartment`.
    celsius
        The temperature.
    resistivity
        Of the cytoplasm between compartments, in Ω cm.
    v_init
        The potential at which the cell starts and its gates get their initial values, in mV.
    ions
        Reversal potentials in mV and concentrations in mM, by NEURON's names, such as "ek" and
        "cao". Those of na, k and ca have NEURON's defaults.
    threshold
        The cell fires when its potential rises through this, in mV. It is the parameter `V_th`.

    Returns
    -------
    ComposedCell
        Ready for a `Population`.

    Examples
    --------
    >>> from thalnest.mechanisms import mechanism
    >>> channels = [mechanism("leak", density=0.05), mechanism("Na"), mechanism("K")]
    >>> soma = Compartment("soma", length=96, diameter=96, mechanisms=channels)
    >>> compose("simple_neuron", [soma], ions={"ek": -100}).E_K
    -100.0
    """
    listed = list(compartments) if isinstance(compartments, Iterable) else [compartments]
    if not listed or not all(isinstance(each, Compartment) for each in listed):
        raise InputError(
            "compose takes a list of compartments, as in "
            "[Compartment('soma', length=38, diameter=26, mechanisms=[...])]"
        )
    soma, *others = listed
    if others or soma.parent:
        raise InputError("a composed cell has one compartment, without a parent")
    if checked_number(resistivity, "resistivity") <= 0:
        raise InputError(f"resistivity must be above 0, not {resistivity:g}")
    values = {"celsius": celsius, "v_init": v_init, "V_th": checked_number(threshold, "threshold")}
    return _cell_of(Composition.of(_model_name(name), soma, ions, **values))


class ComposedCell(FromFile, Cell):
    """A cell from `compose`, or one of Destexhe's. It has a field for each parameter and state.

    `replace` changes values, and needs no compiling. `adding` and `without` make another model.
    """

    # A function, so that a paper's cell costs nothing more until someone edits it.
    _composition: ClassVar[Callable[[], Composition]]

    @property
    def mechanisms(self) -> dict[str, Mechanism]:
        """Each mechanism by its name, with the values that it has in this cell."""
        return {each.name: each for each in self._as_it_is().mechanisms}

    def adding(
        self, *mechanisms: Mechanism | Iterable[Mechanism], ions: Mapping[str, float] | None = None
    ) -> "ComposedCell":
        """A copy with more mechanisms.

        Parameters
        ----------
        *mechanisms
            From `mechanism` and `nmodl`.
        ions
            As for `compose`, if they need an ion that the cell does not have yet.

        Returns
        -------
        ComposedCell
        """
        now = self._as_it_is()
        added = [each for given in mechanisms for each in checked_mechanisms(given)]
        return _edited(now.with_ions(ions), (*now.mechanisms, *added))

    def without(self, *names: str) -> "ComposedCell":
        """A copy that lacks some mechanisms.

        Parameters
        ----------
        *names
            Keys of `mechanisms`.

        Returns
        -------
        ComposedCell
        """
        now = self._as_it_is()
        known = [each.name for each in now.mechanisms]
        for name in (each for each in names if each not in known):
            raise unknown("mechanism of this cell", str(name), known, in_full=True)
        kept = tuple(each for each in now.mechanisms if each.name not in names)
        # An ion that goes with its last mechanism leaves no values behind.
        of_ions = {n for each in now.mechanisms for n in _ion_names(each)}
        gone = of_ions.difference(*map(_ion_names, kept))
        ions = tuple((name, value) for name, value in now.ions if name not in gone)
        return _edited(dataclasses.replace(now, ions=ions), kept)

    def write(self, path: str | Path, /, *, name: str | None = None) -> None:
        """Write the cell as a NESTML file, with its values as the defaults.

        `nestml_cell` reads that file, and any NEST project can use it.

        Parameters
        ----------
        path
            It ends in .nestml.
        name
            The name of the model in the file, in place of the cell's.
        """
        if not str(path).endswith(".nestml"):
            raise InputError(f"the name of {path} must end in .nestml")
        now = self._as_it_is()
        now = now if name is None else dataclasses.replace(now, name=_model_name(name))
        try:
            Path(path).write_text(whole_text(now), encoding="utf-8")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None

    def _as_it_is(self) -> Composition:
        """Its composition, with every value that has been given since."""
        composition, values = type(self)._composition(), self._stated()
        variables = assembled(composition.without_values()).ions.variables
        owned = {name for each in composition.mechanisms for name in each._fragment.declared}
        ions = {
            in_neuron: values[name]
            for in_neuron, name in variables.items()
            if name in values and (name not in owned or in_neuron in dict(composition.ions))
        }
        others = {n: v for n, v in values.items() if n in owned or n not in variables.values()}
        return composition.with_ions(ions).with_values(others)

    @classmethod
    def _refusal(cls, name: str) -> InputError:
        composition = cls._composition()
        if name in (variables := assembled(composition.without_values()).ions.variables):
            return InputError(f"in a cell, {name} is called {variables[name]}")
        if name == "C_m" and composition.is_cylinder:
            return InputError("C_m follows the length, diameter and capacitance; change those")
        if (density := f"density_{name.removeprefix('g_')}") in cls.model_fields:
            return InputError(f"this cell has {density} in place of {name}; change that")
        return super()._refusal(name)

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Pickle finds a class by its name, which these do not have."""
        is_built_in = self.model in model_files()
        composition = type(self)._composition
        recipe = (self.model, composition) if is_built_in else (None, composition())
        return _blank, recipe, self.__getstate__()


def built_in_cell(model: str, composition: Callable[[], Composition], **values: float) -> Any:
    """A cell whose file in nestml_models/ is what the composer writes for this composition."""
    return _class_with_file(model, composition)(**values)


def whole_text(composition: Composition) -> str:
    """The NESTML of a composition, with its values as the defaults."""
    return cell_text(composition, _values_of(composition))


def _ion_names(mechanism: Mechanism) -> set[str]:
    """NEURON's names for the quantities of those ions that it brings into a cell."""
    ions = (ion for name, ion in mechanism._fragment.ions.items() if name not in USUAL_IONS)
    return {name for ion in ions for name in ion.in_neuron.values()}


def _model_name(name: str) -> str:
    if checked_name(name, "a cell").endswith("synapse") or name in RESERVED:
        raise InputError(f"NESTML would not take {name} for a cell; call it {name}_neuron")
    return name


def _edited(composition: Composition, mechanisms: tuple[Mechanism, ...]) -> ComposedCell:
    name = composition.name
    name = f"edited_{name.removeprefix('thal_')}" if name in model_files() else name
    return _cell_of(
        dataclasses.replace(composition, name=name, mechanisms=mechanisms, description="")
    )


def _values_of(composition: Composition) -> dict[str, float]:
    variables = assembled(composition.without_values()).ions.variables
    ions = {variables[name]: value for name, value in composition.ions if name in variables}
    return dict(composition.values) | composition.mechanism_values() | ions


def _cell_of(composition: Composition) -> ComposedCell:
    structure = composition.without_values()
    for name in assembled(structure).ions.overruled:
        warn(
            f"{name} is ignored: as in NEURON, it follows the concentrations once a mechanism uses "
            "those; give the concentrations instead"
        )
    for each in composition.mechanisms:
        for name, variable in each._fragment.info.parameters.items():
            if variable.comment.startswith(NO_VALUE) and name not in dict(each._values):
                own = name.removesuffix(f"_{each.name}")
                warn(f"the file of {each.name} gives {own} no value, so it is 0; give it {own}=")
    kind = _class_of(structure)
    values = {name: v for name, v in _values_of(composition).items() if name in kind.model_fields}
    return cast(ComposedCell, kind(**values))


def _class_of(structure: Composition) -> Any:
    """The file is stored each time, since the cache may have been emptied."""
    return _class_with_file(stored(structure.name, _text_of(structure)), _constant(structure))


@cache
def _text_of(structure: Composition) -> str:
    return cell_text(structure, None)


@cache
def _constant(structure: Composition) -> Callable[[], Composition]:
    return lambda: structure


@cache
def _class_with_file(model: str, composition: Callable[[], Composition]) -> Any:
    keywords = {"nestml": model, "with_state": True}
    body = {"__module__": __name__, "__doc__": f"The model {Path(model).stem}."}
    kind = types.new_class(Path(model).stem, (ComposedCell,), keywords, lambda ns: ns.update(body))
    cast(Any, kind)._composition = composition
    return kind


def _blank(model: str | None, composition: Any) -> Any:
    return object.__new__(_class_with_file(model, composition) if model else _class_of(composition))
