"""The base of cells and synapses, whose fields are the declarations of a NESTML file."""

import inspect
import re
from collections.abc import Generator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pydantic

from thalnest.core.errors import unknown
from thalnest.core.library import model_files
from thalnest.core.parameters import Parameters, merged
from thalnest.core.units import interface_unit
from thalnest.nestml.declarations import Declared
from thalnest.nestml.info import NO_MODEL, ModelInfo, model_info
from thalnest.nestml.printer import expression_text

# A variable of the type real may name its unit at the end of its comment.
_COMMENT_WITH_UNIT = re.compile(r"(.*?)\s*\[((?:1/)?[^\W\d][^\s\]]*)\]")
# Of pydantic, which no longer uses them itself.
_OUTDATED_METHODS = ("construct", "copy", "dict", "json", "schema", "validate")

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass

    # With pydantic's own metaclass, a type checker would take only the keywords that it can see.
    class _Metaclass(ModelMetaclass): ...

else:
    _Metaclass = type(Parameters)


class Model(Parameters, metaclass=_Metaclass):
    """The values that a NESTML model is given.

    A subclass gets a field for each parameter of a file, with its unit, default, guard and
    comment, through the keywords of its class statement::

        class Relay(Cell, nestml="thal_hh_neuron", defaults={"g_H": 0.0}): ...

    There, `nestml` is a value for `model`. `defaults` stand in place of the file's, `sources` say
    where the defaults come from, and `with_state` adds a field for each state variable.

    Attributes
    ----------
    model
        The name of a built-in model, or the path of a .nestml file.
    """

    model: ClassVar[str]
    _file: ClassVar[ModelInfo] = NO_MODEL
    _set_by_the_circuit: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(
        cls,
        nestml: str = "",
        defaults: Mapping[str, float] = {},
        sources: Mapping[str, str] = {},
        with_state: bool = False,
        **options: Any,
    ) -> None:
        super().__init_subclass__(**options)
        if not nestml:
            return
        cls.model, cls._file = nestml, (file := model_info(nestml))
        if not (file.name or nestml.endswith(".nestml")):
            raise unknown("model", nestml, model_files())
        for name in {*defaults, *sources} - file.parameters.keys():
            raise unknown(f"parameter of {file.name}", name, file.parameters)
        annotations = {}
        for name, variable in (file.variables if with_state else file.parameters).items():
            if cls._can_be_a_field(name, variable) and name not in vars(cls):
                default = defaults.get(name, file.defaults.get(name))
                annotations[name], field = _field(file, name, default, sources.get(name, ""))
                setattr(cls, name, field)
        # Pydantic collects the fields after this, as if they stood in the class's body.
        cls.__annotations__ = annotations | inspect.get_annotations(cls)

    @classmethod
    def _can_be_a_field(cls, name: str, variable: Declared) -> bool:
        is_taken = name == "model" or any(hasattr(base, name) for base in cls.__bases__)
        is_taken &= name not in _OUTDATED_METHODS
        of_the_circuit = (*cls._set_by_the_circuit, *cls._file.weight_sums.values())
        is_reserved = name.startswith(("_", "model_dump")) or name in of_the_circuit
        is_one_number = not variable.is_vector and variable.unit != "string"
        return is_one_number and not (is_taken or is_reserved)

    if TYPE_CHECKING:  # a type checker cannot read the file

        def __init__(self, /, **values: Any) -> None: ...

        def __getattr__(self, name: str) -> float: ...

    @pydantic.model_validator(mode="after")
    def _follows_its_file(self) -> Self:
        file = self._file
        if file.defaults_follow and any(map(file.inputs_of, file.parameters)):
            derived = file.derived(self._chosen_values())
            vars(self).update({n: v for n, v in derived.items() if n in file.parameters})
        file.require_guards(self._declared_values())
        return self

    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        """Like `model_dump`, this leaves out what is left to the file."""
        declared = self._file.variables
        yield from [(n, v) for n, v in vars(self).items() if v is not None or n not in declared]

    def __repr_args__(self) -> list[tuple[str, Any]]:
        return list(self)

    def replace(self, /, **changes: Any) -> Self:
        """A validated copy with some values changed.

        Parameters
        ----------
        **changes
            New values by name, each in its parameter's unit.

        Returns
        -------
        Model
            Of the same class.
        """
        defaults = self._file.variables.keys() - self.model_fields_set
        return type(self)(**merged(self.model_dump(exclude=defaults), changes))

    def nest_values(self) -> dict[str, Any]:
        """The values to set in NEST, by name and in its units."""
        return self.model_dump()

    def _has_been_edited(self) -> bool:
        return self.model.endswith(".nestml") and model_info(self.model) is not self._file

    def _stated(self) -> dict[str, Any]:
        derived = set(filter(self._file.inputs_of, self._file.variables))
        return self.model_dump(exclude=derived - self._chosen_values().keys())

    def _declared_values(self) -> dict[str, float]:
        declared = self._file.variables
        return {n: v for n, v in vars(self).items() if n in declared and v is not None}

    def _published_model(self) -> str:
        """The model among whose presets to look for the sources of its values."""
        return self._file.name

    def _ingredients(self) -> list[tuple[str, bytes]]:
        """The name and the content of each of a user's files from which its model was made."""
        return []

    def _chosen_values(self) -> dict[str, float]:
        """The values that were given, to this object or as a subclass's default."""
        fields, of_file = type(self).model_fields, self._file.defaults
        return {
            name: value
            for name, value in self._declared_values().items()
            if name in self.model_fields_set or fields[name].default != of_file.get(name)
        }


def _field(file: ModelInfo, name: str, default: float | None, source: str) -> tuple[Any, Any]:
    """A variable's type and its pydantic field. The value None leaves the variable to the file."""
    variable = file.variables[name]
    kind: Any = {"boolean": bool, "integer": int}.get(variable.unit, float)
    if name in file.state:
        default = None
    description, unit = variable.comment, interface_unit(variable.unit)
    if not unit and (noted := _COMMENT_WITH_UNIT.fullmatch(description)):
        description, unit = noted.groups()
    bounds = file.guards[name].bounds
    conditions = [expression_text(clause) for clause, _ in file.guards[name].conditions]
    notes = {"unit": unit, "source": source, "conditions": conditions, "formula": variable.value}
    options: dict[str, Any] = {"description": description, "json_schema_extra": notes, **bounds}
    if default is None or file.inputs_of(name):
        return kind | None, pydantic.Field(default, exclude_if=_is_none, **options)
    return kind, pydantic.Field(default, **options)


def _is_none(value: Any) -> bool:
    return value is None
