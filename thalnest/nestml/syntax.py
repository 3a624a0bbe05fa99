"""The syntax tree of a NESTML model. Two trees are equal if they differ only in line numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from thalnest.core.errors import InputError
from thalnest.core.units import NUMBER, Unit

Kind = TypeVar("Kind")


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """The base compares and prints all nodes, as generated methods would slow every import."""

    line: int

    def __eq__(self, other: Any) -> bool:
        return type(self) is type(other) and self._contents() == other._contents()

    def __repr__(self) -> str:
        return f"{type(self).__name__}{self._contents()}"

    def _contents(self) -> list[Any]:
        return [getattr(self, each.name) for each in fields(self)[1:]]

    def fault(self, message: str) -> InputError:
        return InputError(f"line {self.line}: {message}")

    def unsupported(self, construct: str, hint: str = "use the reference solver") -> InputError:
        return self.fault(f"the fast solver does not support {construct}; {hint}")


@dataclass(frozen=True)
class Type:
    kind: str  # "real", "integer", "boolean", "string" or "void"
    unit: Unit = NUMBER
    unit_text: str = field(default="", compare=False)  # as the file writes it


@dataclass(frozen=True, eq=False, repr=False)
class Literal(Node):
    value: float
    type: Type
    text: str  # without the unit, as in "1e-3", "true" or '"a string"'


@dataclass(frozen=True, eq=False, repr=False)
class Name(Node):
    base: str
    order: int = 0  # the number of primes
    index: Expression | None = None  # of an element; in a declaration, the length of the vector

    @property
    def name(self) -> str:
        """NESTML's generated code calls the derivative x' by the name x__d."""
        return self.base + "__d" * self.order

    @property
    def lower_orders(self) -> list[Name]:
        """For x'', these are x and x'."""
        return [Name(self.line, self.base, order) for order in range(self.order)]


@dataclass(frozen=True, eq=False, repr=False)
class Call(Node):
    function: str
    arguments: list[Expression]


@dataclass(frozen=True, eq=False, repr=False)
class Unary(Node):
    operator: str  # brackets are "(", since they decide whether a divisor is a bare number
    operand: Expression


@dataclass(frozen=True, eq=False, repr=False)
class Binary(Node):
    operator: str
    left: Expression
    right: Expression


@dataclass(frozen=True, eq=False, repr=False)
class Choice(Node):
    condition: Expression
    if_true: Expression
    if_false: Expression


Expression = Literal | Name | Call | Unary | Binary | Choice


class Comments(NamedTuple):
    above: tuple[str, ...] = ()  # whole lines, each with its "#"; a blank line is ""
    beside: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Item(Node):
    """A node that has a line of its own."""

    _: KW_ONLY
    comments: Comments = field(default_factory=Comments)
    decorators: tuple[str, ...] = ()  # such as "@nest::weight"


@dataclass(frozen=True, eq=False, repr=False)
class Declaration(Item):
    variables: list[Name]
    type: Type
    value: Expression | None
    guard: Expression | None = None
    modifiers: tuple[str, ...] = ()  # "recordable" and "inline"


@dataclass(frozen=True, eq=False, repr=False)
class Assignment(Item):
    variable: Name
    operator: str  # "" for `=`, "+" for `+=`, and so on
    value: Expression


@dataclass(frozen=True, eq=False, repr=False)
class CallStatement(Item):
    call: Call


@dataclass(frozen=True, eq=False, repr=False)
class If(Item):
    """An `elif` is an `If` within `otherwise`."""

    condition: Expression
    body: list[Statement]
    otherwise: list[Statement]
    else_comments: Comments | None = None  # of the line `else:`, if there is one


@dataclass(frozen=True, eq=False, repr=False)
class While(Item):
    condition: Expression
    body: list[Statement]


@dataclass(frozen=True, eq=False, repr=False)
class For(Item):
    variable: Name
    start: Expression
    stop: Expression
    step: Expression
    body: list[Statement]


@dataclass(frozen=True, eq=False, repr=False)
class Return(Item):
    value: Expression | None


Statement = Declaration | Assignment | CallStatement | If | While | For | Return


@dataclass(frozen=True, eq=False, repr=False)
class Equation(Item):
    variable: Name
    value: Expression


@dataclass(frozen=True, eq=False, repr=False)
class Kernel(Item):
    equations: list[Equation]


@dataclass(frozen=True, eq=False, repr=False)
class Inline(Item):
    name: str
    type: Type
    value: Expression
    is_recordable: bool


@dataclass(frozen=True, eq=False, repr=False)
class Port(Item):
    name: str
    type: Type | None  # a spike port has none
    sign: str = ""  # "excitatory" or "inhibitory", if it takes only weights of one sign
    length: Expression | None = None  # of a vector of ports


@dataclass(frozen=True, eq=False, repr=False)
class Output(Item):
    kind: str  # "spike" or "continuous"


@dataclass(frozen=True, eq=False, repr=False)
class Section(Item):
    """One of the blocks state, parameters, internals, equations, input, output and update."""

    kind: str
    body: list[Any]


@dataclass(frozen=True, eq=False, repr=False)
class Function(Item):
    name: str
    parameters: dict[str, Type]
    returns: Type
    body: list[Statement]

    def free_names(self) -> set[str]:
        """The model's variables and the functions that it uses."""
        local = {name.name for each in find(self.body, Declaration) for name in each.variables}
        return names_in(self.body) - local - self.parameters.keys()


@dataclass(frozen=True, eq=False, repr=False)
class OnReceive(Item):
    port: str
    body: list[Statement]
    options: tuple[str, ...] = ()  # such as "priority=1"


@dataclass(frozen=True, eq=False, repr=False)
class OnCondition(If):
    options: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Source(Item):
    """A whole model."""

    name: str
    body: list[Section | Function | OnReceive | OnCondition]
    closing_comments: tuple[str, ...] = ()

    def section(self, kind: str, of_type: type[Kind]) -> list[Kind]:
        """Sections of one kind are joined, in the order of the text."""
        sections = (each for each in self.blocks(Section) if each.kind == kind)
        return [item for each in sections for item in each.body if isinstance(item, of_type)]

    def blocks(self, of_type: type[Kind]) -> list[Kind]:
        return [each for each in self.body if isinstance(each, of_type)]

    def comment_lines(self) -> Iterator[str]:
        """The comments that have lines of their own."""
        waiting: list[Item] = [self]
        while waiting:
            item = waiting.pop()
            yield from item.comments.above
            if isinstance(item, If) and item.else_comments:
                yield from item.else_comments.above
            waiting += [*getattr(item, "body", ()), *getattr(item, "otherwise", ())]
        yield from self.closing_comments

    @cached_property
    def kernels(self) -> dict[str, Kernel]:
        """The kernel that defines each variable, by the variable's name without primes."""
        kernels = self.section("equations", Kernel)
        return {each.variable.base: kernel for kernel in kernels for each in kernel.equations}

    @cached_property
    def nodes(self) -> list[Any]:
        return walk(self.body)

    @cached_property
    def calls(self) -> list[Call]:
        return [each for each in self.nodes if isinstance(each, Call)]

    @cached_property
    def unit_names(self) -> set[str]:
        types = (each for each in self.nodes if isinstance(each, Type))
        return {name for each in types for name, _ in each.unit.powers}


_LEAVES = {str, int, float, bool, tuple, Comments, type(None)}


def walk(root: Any) -> list[Any]:
    """The nodes and types in a node or in a list of nodes, in the order of the text."""
    found, waiting = [], [root]
    while waiting:
        if (kind := type(node := waiting.pop())) in _LEAVES:
            continue
        if kind is list or kind is dict:
            waiting += reversed(node.values() if kind is dict else node)
            continue
        found.append(node)
        if kind is not Type:  # a Source also holds its cached properties, which are left out
            waiting += [node.body] if kind is Source else reversed(vars(node).values())
    return found


def find(root: Any, of_type: type[Kind]) -> list[Kind]:
    return [node for node in walk(root) if isinstance(node, of_type)]


def names_in(root: Any) -> set[str]:
    """The variables that some code mentions, by their names in NEST, and the functions."""
    nodes = (each for each in walk(root) if type(each) in (Name, Call))
    return {each.name if isinstance(each, Name) else each.function for each in nodes}


def reached(names: set[str], uses: Mapping[str, set[str]]) -> set[str]:
    """The names, with all that they use, and all that those use in turn."""
    found, waiting = set(names), list(names)
    while waiting:
        new = uses.get(waiting.pop(), set()) - found
        found |= new
        waiting += new
    return found


def rewritten(root: Any, change: Callable[[Any], Any]) -> Any:
    """A copy of a node or a list, in which `change` has replaced each node, innermost first."""
    if isinstance(root, list):
        return [rewritten(each, change) for each in root]
    if not isinstance(root, Node):
        return root
    return change(replace(root, **{name: rewritten(v, change) for name, v in vars(root).items()}))


def substituted(root: Any, values: Mapping[str, Expression]) -> Any:
    return rewritten(root, lambda n: values.get(n.name, n) if isinstance(n, Name) else n)


def unbracketed(node: Expression) -> Expression:
    while isinstance(node, Unary) and node.operator == "(":
        node = node.operand
    return node
