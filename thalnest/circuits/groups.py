"""What populations and sources share, as groups of nodes that other parts refer to by name."""

from typing import Any

from thalnest.circuits.contents import Contents, Part, of_kind, remembered
from thalnest.circuits.spatial.layouts import Layout, as_layout
from thalnest.circuits.validation.names import check_name
from thalnest.core.errors import InputError


class Group(Part):
    name: str
    size: int
    positions: Any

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

    def _described(self) -> str:
        return f"{self.name!s:.40}"


def groups_of(circuit: Contents) -> dict[str, Group]:
    return remembered(circuit, "groups", lambda: {g.name: g for g in of_kind(circuit, Group)})


def size_of(circuit: Contents, name: str) -> int:
    return groups_of(circuit)[name].size


def layout_of(circuit: Contents, name: str) -> Layout | None:
    return as_layout(groups_of(circuit)[name].positions)
