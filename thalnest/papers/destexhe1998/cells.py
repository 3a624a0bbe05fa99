"""Thalamic cells of three compartments, reduced from reconstructed ones.

The values are those of the authors' code. Each dendrite has a factor for the membrane that was lost
in reducing the tree.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from thalnest.core.errors import unknown
from thalnest.mechanisms import Compartment, ComposedCell, Mechanism, mechanism
from thalnest.mechanisms.composition import Composition

_RELAY = """Relay cell of three compartments, with most T-channels on its distal dendrites
The cell of Destexhe, Neubig, Ulrich and Huguenard (1998), J Neurosci 18:3574-3588. It has no
H-current, and no receptors.
"""
_RETICULAR = """Reticular cell of three compartments, with most T-channels on its distal dendrites
The cell of Destexhe, Contreras, Steriade, Sejnowski and Huguenard (1996), J Neurosci 16:169-185. It
has no receptors.
"""
_NAMES = ("soma", "proximal", "distal")
_IONS = {"ena": 50, "ek": -100, "cao": 2}
_RELAY_FACTOR, _RETICULAR_FACTOR = 7.954, 3.777
# In cm/s. The code gives the proximal dendrite no factor for its channels, so that is divided out.
_PERMEABILITIES = {
    "distal": (1.7e-5, 1.7e-5 / _RELAY_FACTOR, 9.5e-5),
    "uniform": (1.7e-5, 1.7e-5 / _RELAY_FACTOR, 1.7e-5),
    "somatic": (56.36e-5, 0.0, 0.0),
}


def with_t_channels(cell: ComposedCell, channels: str) -> ComposedCell:
    """The relay cell with dendrites, with one of the paper's three layouts of T-channels.

    Parameters
    ----------
    cell
        The preset "destexhe1998.tc_dendrites", or an edited one.
    channels
        "distal", "somatic" (as many, all in the soma), or "uniform" (the soma's low density).

    Returns
    -------
    ComposedCell
    """
    if channels not in _PERMEABILITIES:
        raise unknown("layout of T-channels", channels, _PERMEABILITIES)
    names = ("density_T", "density_T_proximal", "density_T_distal")
    return cell.replace(**dict(zip(names, _PERMEABILITIES[channels], strict=True)))


@cache
def relay() -> Composition:
    # The code has a shell of 0.1 µm times the factor everywhere, also in the soma.
    depths = (0.1 * _RELAY_FACTOR, 0.1, 0.1)
    channels = [
        [
            mechanism("leak", density=0.0379, E=-76.5),
            mechanism("T_constant_field", density=permeability, shift_act=1, shift_inact=1),
            mechanism("calcium", Ca_depth=depth),
        ]
        for permeability, depth in zip(_PERMEABILITIES["distal"], depths, strict=True)
    ]
    shapes = [(38.42, 26), (12.49, 10.28), (84.67, 8.5)]
    chain = _chain(shapes, 0.88, _RELAY_FACTOR, channels, _spike_currents(100, 100, -52))
    cell = Composition.of(
        "thal_dendritic_relay_neuron", chain, _IONS, celsius=34, v_init=-74, resistivity=173
    )
    return replace(cell, description=_RELAY)


@cache
def reticular() -> Composition:
    # The script asks for a Q10 of 2.5, but its channel has 5 and 3 built in, from 24 degrees.
    speeds: dict[str, Any] = {"q10": 3, "q10_ratio": 5 / 3}
    depths = (_RETICULAR_FACTOR, 1, 1)
    channels = [
        [
            mechanism("leak", density=0.05, E=-82),
            mechanism("T_reticular", density=density, shift_act=2, shift_inact=2, **speeds),
            mechanism("calcium", Ca_depth=depth, Ca_in=1e-4),
        ]
        for density, depth in zip((0.045, 0.045, 0.68), depths, strict=True)
    ]
    shapes = [(34.546, 14.075), (103.24, 5.56), (190.69, 3.06)]
    chain = _chain(shapes, 1, _RETICULAR_FACTOR, channels, _spike_currents(100, 80, -67))
    cell = Composition.of(
        "thal_dendritic_reticular_neuron", chain, _IONS, v_init=-70, resistivity=260
    )
    return replace(cell, description=_RETICULAR)


def _spike_currents(sodium: float, potassium: float, V_T: float) -> list[Mechanism]:
    return [
        mechanism("Na", density=sodium, V_T=V_T, m=0, h=0),
        mechanism("K", density=potassium, V_T=V_T, n=0),
    ]


def _chain(
    shapes: Sequence[tuple[float, float]],
    capacitance: float,
    factor: float,
    channels: Sequence[list[Mechanism]],
    of_the_soma: list[Mechanism],
) -> list[Compartment]:
    return [
        Compartment(
            name,
            length=length,
            diameter=diameter,
            capacitance=capacitance,
            parent=parent,
            membrane_factor=factor if parent else 1,
            mechanisms=own if parent else [*own, *of_the_soma],
        )
        for name, parent, (length, diameter), own in zip(
            _NAMES, (None, *_NAMES), shapes, channels, strict=False
        )
    ]
