"""The syntax tree of a NESTML model."""

from __future__ import annotations

from dataclasses import dataclass, field

from thalnest.core.errors import InputError
from thalnest.core.units import NUMBER, Unit


@dataclass(frozen=True)
class Node:
    line: int

    def fault(self, message: str) -> InputError:
        return InputError(f"line {self.line}: {message}")

    def unsupported(self, construct: str, cure: str = "use the reference solver") -> InputError:
        return self.fault(f"the fast solver does not support {construct}; {cure}")


@dataclass(frozen=True)
class Type:
    kind: str  # "real", "integer", "boolean", "string" or "void"
    unit: Unit = NUMBER


@dataclass(frozen=True)
class Unsupported(Node):
    """An expression or statement that is refused if it is ever reached."""

    construct: str


@dataclass(frozen=True)
class Literal(Node):
    value: float
    type: Type


@dataclass(frozen=True)
class Name(Node):
    base: str
    order: int = 0  # the number of primes

    @property
    def name(self) -> str:
        """NESTML's generated code calls the derivative x' by the name x__d."""
        return self.base + "__d" * self.order

    @property
    def lower_orders(self) -> list[Name]:
        """For x'', these are x and x'."""
        return [Name(self.line, self.base, order) for order in range(self.order)]


@dataclass(frozen=True)
class Call(Node):
    function: str
    arguments: list[Expression]


@dataclass(frozen=True)
class Unary(Node):
    operator: str  # brackets are "(", since they decide whether a divisor is a bare number
    operand: Expression


@dataclass(frozen=True)
class Binary(Node):
    operator: str
    left: Expression
    right: Expression


@dataclass(frozen=True)
class Choice(Node):
    condition: Expression
    if_true: Expression
    if_false: Expression


Expression = Literal | Name | Call | Unary | Binary | Choice | Unsupported


@dataclass(frozen=True)
class Declaration(Node):
    variables: list[Name]
    type: Type
    value: Expression | None
    guard: Expression | None = None
    guard_text: str = ""


@dataclass(frozen=True)
class Assignment(Node):
    variable: Name
    operator: str  # "" for `=`, "+" for `+=`, and so on
    value: Expression


@dataclass(frozen=True)
class If(Node):
    """An `elif` is an `If` within `otherwise`."""

    condition: Expression
    body: list[Statement]
    otherwise: list[Statement]


@dataclass(frozen=True)
class Return(Node):
    value: Expression | None


Statement = Declaration | Assignment | If | Return | Call | Unsupported


@dataclass(frozen=True)
class Equation(Node):
    variable: Name
    value: Expression


@dataclass(frozen=True)
class Inline(Node):
    name: str
    type: Type
    value: Expression
    is_recordable: bool


@dataclass(frozen=True)
class Port(Node):
    name: str
    type: Type | None  # a spike port has none
    signs: frozenset[str]  # of "excitatory" and "inhibitory"


@dataclass(frozen=True)
class Function(Node):
    name: str
    parameters: dict[str, Type]
    returns: Type
    body: list[Statement]


@dataclass(frozen=True)
class OnReceive(Node):
    port: str
    body: list[Statement]


@dataclass
class Source:
    """A whole model. Blocks of one kind are joined, in the order of the text."""

    name: str
    state: list[Declaration] = field(default_factory=list)
    parameters: list[Declaration] = field(default_factory=list)
    internals: list[Declaration] = field(default_factory=list)
    equations: list[Equation] = field(default_factory=list)
    kernels: list[list[Equation]] = field(default_factory=list)
    inlines: list[Inline] = field(default_factory=list)
    ports: list[Port] = field(default_factory=list)
    functions: list[Function] = field(default_factory=list)
    updates: list[list[Statement]] = field(default_factory=list)
    on_receive: list[OnReceive] = field(default_factory=list)
    on_condition: list[If] = field(default_factory=list)
    convolutions: list[Call] = field(default_factory=list)  # every call of convolve()
    unit_names: set[str] = field(default_factory=set)  # every unit that it mentions
