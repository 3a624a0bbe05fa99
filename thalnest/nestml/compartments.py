"""The compartments of a model, and the names that its variables have in them.

The first compartment has the plain names, such as V_m. In another, each name ends in that of the
compartment, as V_m_dend does.
"""

import re
from dataclasses import dataclass, replace
from typing import Self

from thalnest.core.errors import InputError, unknown
from thalnest.nestml.directives import directives_of
from thalnest.nestml.syntax import Source

LISTING, JUNCTIONS = "the compartments are ", "gap junctions act at "
_EXAMPLE = f"'# thalnest: {LISTING}soma, dend on soma'"


@dataclass(frozen=True)
class Compartments:
    """`parents` is empty for a model that names no compartments."""

    parents: dict[str, str | None]
    junctions_at: str | None = None

    @classmethod
    def of(cls, tree: Source) -> Self:
        listings, sites = (
            [each.removeprefix(start) for each in directives_of(tree) if each.startswith(start)]
            for start in (LISTING, JUNCTIONS)
        )
        entries = [
            re.fullmatch(r"(\w+)(?: on (\w+))?", e.strip()) for t in listings for e in t.split(",")
        ]
        parents = {entry[1]: entry[2] for entry in entries if entry}
        if (
            len(listings) > 1
            or len(parents) < len(entries)
            or {*parents.values()} - {None, *parents}
        ):
            raise InputError(f"name each compartment once, in one comment such as {_EXAMPLE}")
        if len(sites) > 1:
            raise InputError("gap junctions act at one compartment; keep one comment that says so")
        return cls(parents, next(iter(sites), None))

    @property
    def directive(self) -> str:
        entries = (
            f"{name} on {parent}" if parent else name for name, parent in self.parents.items()
        )
        return LISTING + ", ".join(entries)

    @property
    def further(self) -> list[str]:
        """All but the first."""
        return list(self.parents)[1:]

    def site(self, at: str | None) -> str | None:
        """The compartment that `at` names, or None for the first."""
        if at is not None and not self.parents:
            raise InputError(
                f"at={at!r} needs a cell with compartments; compose one, or name those of your "
                f"NESTML in a comment such as {_EXAMPLE}"
            )
        if at is not None and at not in self.parents:
            raise unknown("compartment", at, self.parents, in_full=True)
        return at if at in self.further else None

    def site_of(self, name: str) -> str | None:
        """The compartment in whose name a variable's ends, if any."""
        sites = (each for each in self.further if name.lower().endswith(f"_{each.lower()}"))
        return max(sites, key=len, default=None)

    def plain(self, name: str) -> str:
        return name[: -len(site) - 1] if (site := self.site_of(name)) else name

    def name_at(self, name: str, at: str | None) -> str:
        """The model's name for a variable or port of a compartment. Without `at`, the same."""
        site, own = self.site(at), self.site_of(name)
        if at is not None and own not in (None, site):
            raise InputError(f"{name} belongs to {own}, and not to {at}; leave out at=")
        return f"{name}_{site}" if site and not own else name

    def names_in_all(self, name: str) -> list[str]:
        return [name, *(f"{name}_{site}" for site in self.further)]


def with_junctions_at(tree: Source, site: str) -> Source:
    """A variant of the model, whose gap junctions act at this compartment."""
    first, *others = tree.body
    comments = first.comments._replace(
        above=(f"# thalnest: {JUNCTIONS}{site}", *first.comments.above)
    )
    body = [replace(first, comments=comments), *others]
    return replace(tree, name=f"coupled_{site}_{tree.name}", body=body)
