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
from thalnest.mechanisms.cable import check_tree
from thalnest.mechanisms.compartment import SIZES, Compartment, CompartmentOfCell
from thalnest.mechanisms.composition import Composition, Piece
from thalnest.mechanisms.fragment import NO_VALUE
from thalnest.mechanisms.instance import Mechanism, checked_mechanisms, checked_number
from thalnest.mechanisms.ions import USUAL_IONS
from thalnest.mechanisms.names import RESERVED, checked_name
from thalnest.mechanisms.store import stored
from thalnest.mechanisms.writing import cell_text

_DEFAULTS = {"celsius": 36.0, "resistivity": 35.4, "v_init": -65.0, "threshold": 0.0}
_OF_THE_WHOLE_CELL = ("celsius", "resistivity", "v_init", "V_th", "rearm_depth")
_HOTTEST = 100  # degrees


def compose(
    name: str,
    compartments: Iterable[Compartment] | Mapping[str, Compartment] | Compartment,
    /,
    *,
    celsius: float | None = None,
    resistivity: float | None = None,
    v_init: float | None = None,
    ions: Mapping[str, float] | None = None,
    threshold: float | None = None,
) -> "ComposedCell":
    """A cell made of mechanisms. It is one standard NESTML model.

    Parameters
    ----------
    name
        The name of that model.
    compartments
        A tree of up to 30. The cell fires in the first, and parts act there unless they have `at=`.
        The variables of any other end in its name, as `V_m_dend` does. Those from a cell's
        `compartments` bring all its values along, in place of the defaults.
    celsius
        The temperature. By default, 36.
    resistivity
        Of the cytoplasm between compartments, in Ω cm. By default, 35.4.
    v_init
        The potential at which the cell starts and its gates get their initial values, in mV. By
        default, -65.
    ions
        Reversal potentials in mV and concentrations in mM, by NEURON's names, such as "ek" and
        "cao". Those of na, k and ca have NEURON's defaults.
    threshold
        The cell fires when its potential rises through this, in mV. It is the parameter `V_th`,
        and 0 by default.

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
    given = compartments.values() if isinstance(compartments, Mapping) else compartments
    listed = list(given) if isinstance(given, Iterable) else [given]
    if not listed or not all(isinstance(each, Compartment) for each in listed):
        raise InputError(
            "compose takes a list of compartments, as in "
            "[Compartment('soma', length=38, diameter=26, mechanisms=[...])], or in "
            "[*cell.compartments.values(), dendrite]"
        )
    check_tree(listed)
    named = {
        "celsius": celsius,
        "resistivity": resistivity,
        "v_init": v_init,
        "threshold": threshold,
    }
    chosen = {key: checked_number(v, key) for key, v in named.items() if v is not None}
    inherited = _inherited(listed, {*chosen, *(ions if isinstance(ions, Mapping) else ())})
    values = {key: (inherited | chosen).get(key, default) for key, default in _DEFAULTS.items()}
    if values["resistivity"] <= 0:
        raise InputError(f"resistivity must be above 0, not {resistivity:g}")
    if values["celsius"] > _HOTTEST:
        warn(f"celsius is {values['celsius']:g}; if you meant kelvin, subtract 273.15")
    values["V_th"] = values.pop("threshold")
    if len(listed) == 1:
        del values["resistivity"]
    used = {n for each in listed for own in each.mechanisms for n in _ion_names(own, usual=True)}
    kept = {key: value for key, value in inherited.items() if key in used}
    values |= {
        key: inherited[key] for key in _OF_THE_WHOLE_CELL if key in inherited.keys() - _DEFAULTS
    }
    composition = Composition.of(_model_name(name), listed, kept, **values).with_ions(ions)
    return _cell_of(_with_own_values(composition, listed, {*chosen, *(ions or ())}))


def _with_own_values(new: Composition, listed: list[Compartment], given: set[str]) -> Composition:
    """What each compartment had in its former cell, unless a `given` argument sets that anew."""
    new = dataclasses.replace(new, origin=getattr(listed[0], "origin", ""))
    variables = assembled(new.without_values()).ion_variables
    renewed = {name for key in given for name in variables.get(key, ())}
    renewed |= {piece.in_cell("V_m") for piece in new.pieces if "v_init" in given}
    values = {
        piece.in_cell(name): value
        for piece, each in zip(new.pieces, listed, strict=True)
        for name, value in getattr(each, "own_values", {}).items()
        if piece.in_cell(name) not in renewed
    }
    return dataclasses.replace(new, values=tuple(sorted((dict(new.values) | values).items())))


def _inherited(compartments: list[Compartment], given: set[str]) -> dict[str, float]:
    """The values of the cells that the compartments come from, which must agree."""
    found: dict[str, float] = {}
    for each in (each for each in compartments if isinstance(each, CompartmentOfCell)):
        for key, value in each.cell_values.items():
            if key not in given and found.setdefault(key, value) != value:
                cure = (
                    f"make them agree first, with cell.replace({key}=...)"
                    if key == "rearm_depth"
                    else "give the new cell's"
                )
                raise InputError(
                    f"these compartments come from cells with {key} = {found[key]:g} and "
                    f"{value:g}; {cure}"
                )
    return found


class ComposedCell(FromFile, Cell):
    """A cell from `compose`, or one of Destexhe's. It has a field for each parameter and state.

    `replace` changes values, and needs no compiling. `adding` and `without` make another model.
    """

    # A function, so that a paper's cell costs nothing more until someone edits it.
    _composition: ClassVar[Callable[[], Composition]]

    @property
    def mechanisms(self) -> dict[str, Mechanism]:
        """Each mechanism of the first compartment by its name, with its values in this cell."""
        return {each.name: each for each in self._as_it_is().pieces[0].mechanisms}

    @property
    def compartments(self) -> dict[str, Compartment]:
        """Each compartment by its name, with the sizes and mechanisms that it has in this cell."""
        values, now = dict(self), self._as_it_is()
        shared = {key: values[key] for key in _OF_THE_WHOLE_CELL if key in values} | dict(now.ions)
        shared["threshold"] = shared.pop("V_th")

        def own_values(piece: Piece) -> dict[str, float]:
            names, site = now.compartments, piece.name if piece.suffix else None
            own = {names.plain(n): v for n, v in now.values if names.site_of(n) == site}
            return {n: v for n, v in own.items() if n not in (*SIZES, *_OF_THE_WHOLE_CELL)}

        def rebuilt(piece: Piece) -> Compartment:
            sizes = {name: values.get(piece.in_cell(name)) for name in SIZES}
            sizes["capacitance"] = sizes["capacitance"] or piece.point_capacitance
            return CompartmentOfCell(
                piece.name,
                parent=piece.parent,
                mechanisms=piece.mechanisms,
                cell_values=shared,
                own_values=own_values(piece),
                origin=_origin(now),
                **sizes,
            )

        return {piece.name: rebuilt(piece) for piece in now.pieces}

    def adding(
        self,
        *mechanisms: Mechanism | Iterable[Mechanism] | Compartment,
        ions: Mapping[str, float] | None = None,
        at: str | Iterable[str] | None = None,
    ) -> "ComposedCell":
        """A copy with more mechanisms, or with more compartments.

        Parameters
        ----------
        *mechanisms
            From `mechanism` and `nmodl`. Or else compartments, each with its `parent`.
        ions
            As for `compose`, if they need an ion that the cell does not have yet.
        at
            The name of a compartment, or several. By default, the first.

        Returns
        -------
        ComposedCell
        """
        now = self._as_it_is()
        if branches := [each for each in mechanisms if isinstance(each, Compartment)]:
            if at is not None or len(branches) < len(mechanisms):
                raise InputError(
                    "add compartments in a call of their own, without at=; each names its "
                    "parent= and lists its mechanisms="
                )
            return compose(_edited_name(now), [*self.compartments.values(), *branches], ions=ions)
        added = [each for given in mechanisms for each in checked_mechanisms(given)]
        sites = _sites(now, now.pieces[0].name if at is None else at)
        changed = {p.name: (*p.mechanisms, *added) for p in now.pieces if p.name in sites}
        variables, now = assembled(now.without_values()).ion_variables, now.with_ions(ions)
        renewed = {name for in_neuron in ions or () for name in variables.get(in_neuron, ())}
        values = tuple((name, value) for name, value in now.values if name not in renewed)
        return _edited(dataclasses.replace(now, values=values), changed)

    def without(self, *names: str, at: str | Iterable[str] | None = None) -> "ComposedCell":
        """A copy that lacks some mechanisms.

        Parameters
        ----------
        *names
            Those of the mechanisms.
        at
            The name of a compartment, or several. By default, they are taken out of all.

        Returns
        -------
        ComposedCell
        """
        now = self._as_it_is()
        sites = _sites(now, [each.name for each in now.pieces] if at is None else at)
        pieces = [each for each in now.pieces if each.name in sites]
        known = dict.fromkeys(each.name for piece in pieces for each in piece.mechanisms)
        where = "this cell" if at is None else ", ".join(each.name for each in pieces)
        for name in (each for each in names if each not in known):
            raise unknown(f"mechanism of {where}", str(name), known, in_full=True)
        changed = {p.name: tuple(e for e in p.mechanisms if e.name not in names) for p in pieces}
        # An ion that goes with its last mechanism leaves no values behind.
        before = [each for piece in now.pieces for each in piece.mechanisms]
        kept = [each for p in now.pieces for each in changed.get(p.name, p.mechanisms)]
        gone = {n for each in before for n in _ion_names(each)}.difference(*map(_ion_names, kept))
        ions = tuple((name, value) for name, value in now.ions if name not in gone)
        return _edited(dataclasses.replace(now, ions=ions), changed)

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

    def _published_model(self) -> str:
        return _origin(type(self)._composition()) or super()._published_model()

    def _ingredients(self) -> list[tuple[str, bytes]]:
        pieces = type(self)._composition().pieces
        return [file for piece in pieces for each in piece.mechanisms for file in each._files]

    def _as_it_is(self) -> Composition:
        """Its composition, with every value that has been given since."""
        composition, values = type(self)._composition(), self._stated()
        owned = {
            piece.in_cell(name)
            for piece in composition.pieces
            for each in piece.mechanisms
            for name in each._fragment.declared
        }
        ions: dict[str, float] = {}
        uneven: dict[str, float] = {}  # the values that differ between compartments
        for in_neuron, names in assembled(composition.without_values()).ion_variables.items():
            if owned.issuperset(names) and in_neuron not in dict(composition.ions):
                continue
            levels = {name: values[name] for name in names if name in values}
            if len(levels) == len(names) and len(set(levels.values())) == 1:
                ions[in_neuron] = levels[names[0]]
            else:
                uneven |= levels
            values = {n: v for n, v in values.items() if n in owned or n not in names}
        now = composition.with_ions(ions).with_values(values)
        return dataclasses.replace(now, values=tuple(sorted((dict(now.values) | uneven).items())))

    @classmethod
    def _refusal(cls, name: str) -> InputError:
        composition = cls._composition()
        compartments, first = composition.compartments, composition.pieces[0].name
        if name in (variables := assembled(composition.without_values()).ion_variables):
            return InputError(f"in a cell, {name} is called {' and '.join(variables[name])}")
        if compartments.plain(name) == "C_m" and f"length{name[3:]}" in cls.model_fields:
            return InputError(f"{name} follows the length, diameter and capacitance; change those")
        if (density := f"density_{name.removeprefix('g_')}") in cls.model_fields:
            return InputError(f"this cell has {density} in place of {name}; change that")
        if (plain := name.removesuffix(f"_{first}")) in cls.model_fields:
            return InputError(f"{first} is the first compartment, so {name} is just called {plain}")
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


def _ion_names(mechanism: Mechanism, usual: bool = False) -> set[str]:
    """NEURON's names for the quantities of those ions that it brings into a cell."""
    ions = (
        ion for name, ion in mechanism._fragment.ions.items() if usual or name not in USUAL_IONS
    )
    return {name for ion in ions for name in ion.in_neuron.values()}


def _model_name(name: str) -> str:
    if checked_name(name, "a cell").endswith("synapse") or name in RESERVED:
        raise InputError(f"NESTML would not take {name} for a cell; call it {name}_neuron")
    return name


def _sites(composition: Composition, at: Any) -> list[str]:
    sites = list(at) if isinstance(at, Iterable) and not isinstance(at, str) else [at]
    known = composition.compartments.parents
    for site in (each for each in sites or [""] if not isinstance(each, str) or each not in known):
        raise unknown("compartment", str(site), known, in_full=True)
    return sites


def _origin(composition: Composition) -> str:
    return composition.name if composition.name in model_files() else composition.origin


def _edited_name(composition: Composition) -> str:
    name = composition.name
    return f"edited_{name.removeprefix('thal_')}" if name in model_files() else name


def _edited(composition: Composition, changed: Mapping[str, tuple[Mechanism, ...]]) -> ComposedCell:
    pieces = tuple(
        dataclasses.replace(each, mechanisms=changed.get(each.name, each.mechanisms))
        for each in composition.pieces
    )
    renamed = dataclasses.replace(
        composition, name=_edited_name(composition), origin=_origin(composition), description=""
    )
    return _cell_of(dataclasses.replace(renamed, pieces=pieces))


def _values_of(composition: Composition) -> dict[str, float]:
    variables = assembled(composition.without_values()).ion_variables
    ions = {own: value for name, value in composition.ions for own in variables.get(name, ())}
    return composition.mechanism_values() | ions | dict(composition.values)


def _cell_of(composition: Composition) -> ComposedCell:
    structure = composition.without_values()
    for name in assembled(structure).overruled:
        warn(
            f"{name} is ignored in each compartment where a mechanism uses the concentrations, as "
            "in NEURON, since it follows those there; give the concentrations instead"
        )
    for each in (each for piece in composition.pieces for each in piece.mechanisms):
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
