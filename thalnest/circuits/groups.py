"""What populations and sources share, as groups of nodes that other parts refer to by name."""

from typing import Any, ClassVar

from thalnest.circuits.contents import Contents, Part, of_kind, remembered
from thalnest.circuits.spatial.layouts import Layout, as_layout
from thalnest.circuits.validation.names import check_name
from thalnest.core import launcher
from thalnest.core.errors import InputError
from thalnest.core.memory import check_size

_BYTES_ON_EVERY_RANK = 8  # for each node


class Group(Part):
    name: str
    size: int
    positions: Any
    _least_bytes: ClassVar[int]  # that a simulation takes for each of its nodes

    def __post_init__(self) -> None:
        vars(self)["positions"] = as_layout(self.positions)
        super().__post_init__()

    def _check_references(self, circuit: Contents) -> None:
        if len(groups_of(circuit)) < len(of_kind(circuit, Group)):
            raise InputError("populations and sources share a name; give each its own")
        check_name(self.name)
        if self.positions is not None and len(self.positions) != self.size:
            raise InputError(
                f"{self.name} has the size {self.size}, but {len(self.positions)} positions; "
                "make them agree"
            )

    def _check_size(self, circuit: Contents) -> None:
        require_room(self)

    def _described(self) -> str:
        return f"{self.name!s:.40}"


def require_room(group: Group, count: int | None = None) -> None:
    """Ask before making an array of all its nodes, or of `count`. A mean field makes none."""
    needed = float(count or group.size) * group._least_bytes
    what = f"{group.name}, with its size of {group.size:.3g},"
    try:
        check_size(needed, what)
    except InputError:  # only now, since asking for the ranks starts MPI
        fraction = max(1 / launcher.rank_count(), _BYTES_ON_EVERY_RANK / group._least_bytes)
        check_size(fraction * needed, what)


def groups_of(circuit: Contents) -> dict[str, Group]:
    return remembered(circuit, "groups", lambda: {g.name: g for g in of_kind(circuit, Group)})


def size_of(circuit: Contents, name: str) -> int:
    return groups_of(circuit)[name].size


def layout_of(circuit: Contents, name: str) -> Layout | None:
    require_room(group := groups_of(circuit)[name])
    return as_layout(group.positions)
