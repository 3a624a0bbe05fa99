"""The ions of a cell: their names in NESTML and in NEURON, and NEURON's defaults for them."""

from dataclasses import dataclass

_SYMBOLS = {"na": "Na", "k": "K", "ca": "Ca"}
_NEURONS_DEFAULTS = {
    **{"ena": 50.0, "nai": 10.0, "nao": 140.0},
    **{"ek": -77.0, "ki": 54.4, "ko": 2.5},
    **{"eca": 132.4579341637009, "cai": 5e-5, "cao": 2.0},
}


@dataclass(frozen=True)
class Ion:
    """One of NEURON's ions. Their names are case-sensitive, so ca and Ca are separate pools."""

    name: str
    valence: float | None = None

    @property
    def symbol(self) -> str:
        is_taken = self.name in _SYMBOLS.values()
        return f"{self.name}_ion" if is_taken else _SYMBOLS.get(self.name, self.name)

    @property
    def reversal(self) -> str:
        return f"E_{self.symbol}"

    @property
    def inside(self) -> str:
        return f"{self.symbol}_in"

    @property
    def outside(self) -> str:
        return f"{self.symbol}_out"

    @property
    def current(self) -> str:
        return f"I_{self.symbol}_total"

    @property
    def in_neuron(self) -> dict[str, str]:
        """NEURON's name for the reversal potential and each concentration, by the cell's name."""
        name = self.name
        return {self.reversal: f"e{name}", self.inside: f"{name}i", self.outside: f"{name}o"}

    @property
    def quantities(self) -> set[str]:
        """All names that belong to the ion, and so to no single mechanism."""
        return {*self.in_neuron, self.current, start_of(self.inside), start_of(self.outside)}

    def default(self, quantity: str) -> float | None:
        return _NEURONS_DEFAULTS.get(self.in_neuron[quantity])


def start_of(concentration: str) -> str:
    """The name of the value that a concentration has before its mechanism first computes it."""
    return f"{concentration}_start"


USUAL_IONS = {"na": Ion("na", 1), "k": Ion("k", 1), "ca": Ion("ca", 2)}
