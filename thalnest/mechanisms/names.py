"""Which names can stand in a NESTML model and in the C++ that NESTML makes of it."""

import re

from thalnest.core.errors import InputError

# NESTML keeps two underscores in a row for the names that it makes itself.
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*")
_OF_NESTML = """
and boolean continuous e elif else equations excitatory false for function if in inf inhibitory
inline input integer internals kernel model not onCondition onReceive or output parameters pi real
recordable return spike state step string t true update void while
abs ceil clip convolve cos cosh delta erf erfc exp expm1 floor info ln log10 max min pow print
println resolution round sin sinh steps tan tanh timestep warning
"""
_OF_CPP = """
asm auto bool break case catch char class compl concept const continue default delete do double enum
explicit export extern float friend goto int long mutable namespace nest new node operator private
protected public register requires short signed sizeof static std struct switch template this throw
try typedef typename union unsigned using virtual volatile xor
"""
RESERVED = frozenset((_OF_NESTML + _OF_CPP).split())


def checked_name(name: object, of_what: str) -> str:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(
            f"the name of {of_what} must be letters and digits, joined by single underscores, "
            f"not {name!r:.60}"
        )
    return name


def free_name(wanted: str, taken: set[str]) -> str:
    """The name itself, or else the first with a number after it that is not taken or reserved."""
    name, count = wanted, 1
    while name in taken or name in RESERVED:
        count += 1
        name = f"{wanted}_{count}"
    return name
