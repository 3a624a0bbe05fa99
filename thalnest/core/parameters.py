"""Sets of parameters. One declaration serves to validate, override, list and store them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self, TypeVar

import pydantic
from pydantic.fields import FieldInfo

from thalnest.core.carried_units import require_our_units
from thalnest.core.errors import InputError, unknown
from thalnest.core.help_text import Brief, with_parameters
from thalnest.core.number_checks import require_short

_BOUNDS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}
_NONE, _OPTIONAL = ("None", "none", "null"), (int | None, float | None, bool | None)
_NUMBERS = (int, float, int | None, float | None)


def parameter(default: Any, unit: str, description: str, source: str = "", **bounds: float) -> Any:
    """Declare a field of a `Parameters` class.

    Parameters
    ----------
    default
        A value, `...` if there is none, or a function from the earlier fields' values to one.
    unit
        Such as "ms", or "" for none. Values are given in it.
    description
        What it means, in a line.
    source
        Where the default comes from: the paper, its authors' code, or our choice and why.
    **bounds
        Any of `gt`, `ge`, `lt` and `le`, in that unit.

    Returns
    -------
    Field
        To assign to the parameter's name in the class.
    """
    options: dict[str, Any] = {"default_factory" if callable(default) else "default": default}
    notes: dict[str, Any] = {"unit": unit, "source": source}
    options |= bounds
    return pydantic.Field(description=description, json_schema_extra=notes, **options)


@dataclass(frozen=True)
class Row:
    """One parameter, as tables show it."""

    name: str  # dotted, if it is within a nested set
    value: Any  # or its formula, if a NESTML file computes the value
    unit: str
    bounds: str
    description: str
    source: str


# A type checker knows the fields of a class only by pydantic's own metaclass.
if TYPE_CHECKING:
    _Base = pydantic.BaseModel
else:

    class _Metaclass(Brief, type(pydantic.BaseModel)): ...

    class _Base(pydantic.BaseModel, metaclass=_Metaclass): ...


class Parameters(_Base):
    """A frozen set of parameters. Unknown names, NaN and values out of bounds are errors."""

    model_config = pydantic.ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, defer_build=True
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        if cls.model_fields and "Parameters\n" not in (cls.__doc__ or ""):
            entries = dict(_described(name, field) for name, field in cls.model_fields.items())
            cls.__doc__ = with_parameters(cls.__doc__, entries)

    def __init__(self, /, **values: Any) -> None:
        fields, given = type(self).model_fields, merged({}, values)
        for name, value in given.items():
            if name not in fields:
                raise unknown("parameter", name, fields)
            if isinstance(value, bool) and fields[name].annotation in _NUMBERS:
                raise InputError(f"{name} must be a number, not {str(value).lower()}")
            if isinstance(value, str) and value in _NONE and fields[name].annotation in _OPTIONAL:
                given[name] = None  # TOML, which the command line uses, has no None
            # A table changes a nested default, unless it names a waveform of its own.
            is_nested = isinstance(fields[name].default, Parameters)
            if isinstance(value, dict) and is_nested and "shape" not in value:
                given[name] = merged(fields[name].default._stated(), value)
        try:
            super().__init__(**given)
        except pydantic.ValidationError as error:
            raise InputError(_first_problem(error)) from None

    def replace(self, /, **changes: Any) -> Self:
        """A validated copy with some values changed.

        Parameters
        ----------
        **changes
            New values by name, each in its parameter's unit. A table changes a nested set.

        Returns
        -------
        Parameters
            The copy, of the same class.
        """
        return type(self)(**merged(self._stated(), changes))

    def _stated(self) -> dict[str, Any]:
        """The values that rebuild this set. A cell omits those that are computed from others."""
        nested = {name: v._stated() for name, v in self if isinstance(v, Parameters)}
        return {name: nested.get(name, value) for name, value in self.model_dump().items()}


def _described(name: str, field: FieldInfo) -> tuple[str, str]:
    """The heading and the text of a field's entry in a docstring."""
    notes = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    facts = [f"in {notes['unit']}"] if notes.get("unit") else []
    if isinstance(field.default, bool | int | float | str):
        facts.append(f"default {field.default!r}")
    return f"{name} : {', '.join(facts)}" if facts else name, field.description or ""


P = TypeVar("P", bound=Parameters)


def overridden(base: P, changes: Mapping[str, Any], table: str) -> P:
    """A copy with a user's changes. An error names the `table` in which they were given."""
    try:
        return base.replace(**changes)
    except InputError as error:
        raise InputError(f"{table}: {error}") from None


def unit_of(parameters: Parameters, name: str) -> str:
    """A parameter's unit, or "" if it has none or is unknown."""
    field = type(parameters).model_fields.get(name)
    notes = field.json_schema_extra if field else None
    return str(notes.get("unit", "")) if isinstance(notes, dict) else ""


def rows(parameters: Parameters, prefix: str = "") -> Iterator[Row]:
    """A row for each parameter of a set and of its nested sets, with `prefix` before its name."""
    values = parameters.model_dump(mode="json")
    for name, field in type(parameters).model_fields.items():
        if isinstance(nested := getattr(parameters, name), Parameters):
            yield from rows(nested, f"{prefix}{name}.")
            continue
        notes: Any = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
        bounds = [
            f"{sign} {getattr(limit, key):g}"
            for limit in field.metadata
            for key, sign in _BOUNDS.items()
            if hasattr(limit, key)
        ]
        yield Row(
            name=prefix + name,
            value=values.get(name, notes.get("formula")),
            unit=unit_of(parameters, name),
            bounds=", ".join([*bounds, *notes.get("conditions", ())]),
            description=field.description or "",
            source=str(notes.get("source", "")),
        )


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `base` with `changes` applied. Nested tables merge, and dotted keys nest."""
    result = dict(base)
    for key, given in changes.items():
        name, dot, rest = str(key).partition(".")
        value: Any = {rest: given} if dot else given
        if isinstance(value, Mapping):
            below = result.get(name)
            value = merged(below if isinstance(below, Mapping) else {}, value)
        else:
            require_our_units(name, value)
        result[name] = _plain(value)
    return result


def flattened(
    table: Mapping[str, Any], is_leaf: Callable[[Mapping[str, Any]], bool] = lambda table: False
) -> dict[str, Any]:
    """Nested tables as one, with dotted keys. A table stays whole if it is empty or `is_leaf`."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping) and value and not is_leaf(value):
            flat |= {f"{key}.{inner}": v for inner, v in flattened(value, is_leaf).items()}
        else:
            flat[key] = value
    return flat


def _plain(value: Any) -> Any:
    """Arrays, tuples and ranges as lists, and NumPy's numbers as Python's."""
    require_short(value)
    if isinstance(value, list | tuple | range):
        return [merged({}, each) if isinstance(each, Mapping) else _plain(each) for each in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _first_problem(error: pydantic.ValidationError) -> str:
    problem = error.errors()[0]
    name = ".".join(str(part) for part in problem["loc"])
    if problem["type"] == "value_error":
        return f"{name}{': ' if name else ''}{problem['ctx']['error']}"
    if problem["type"] == "missing":
        return f"{name} has no default; give it a value"
    if problem["type"] in ("dict_type", "model_type"):
        return f"{name} is a table; set its entries, as in {name}.NAME=VALUE"
    demand = problem["msg"].replace("Input should", "must").split(", unable")[0].split(", got")[0]
    return f"{name} {demand}, not {problem['input']!r:.60}"
