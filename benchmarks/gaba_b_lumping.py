"""Destexhe's circuits with a GABA-B cascade at each synapse, and with one for each cell.

This prints the measures of both, and what the cascades cost in the loop.
"""

from typing import Any

from measuring import ratios, simulated

import thalnest
from thalnest.core.formatting import short
from thalnest.papers import destexhe1996, destexhe1998

FORMS = ("cell", "synapse")
SHOWN = ("frequency", "cycles", "length", "spikes_per_cycle", "interval", "wave_speed")


def measures(p: Any) -> dict[str, Any]:
    if isinstance(p, destexhe1998.Loop):
        return destexhe1998.response(p, thalnest.simulate(destexhe1998.circuit(p)).spikes["py"])
    return destexhe1996.spindles(thalnest.simulate(destexhe1996.circuit(p)).spikes["re"])


def main() -> None:
    for label, p in {
        "Slice": destexhe1996.Slice(size=50, duration=42_000),
        "Slice in bicuculline": destexhe1996.Slice(size=50, gaba_a=0, duration=42_000),
        "Loop": destexhe1998.Loop(),
        "Loop without cortical GABA-A": destexhe1998.Loop(cortical_gaba_a=0),
    }.items():
        for form in FORMS:
            found = measures(p.replace(cascade=form))
            print(
                f"{label}, in each {form}: {short({k: found[k] for k in SHOWN if k in found}, 3)}"
            )
    loops = [destexhe1998.circuit(destexhe1998.Loop().replace(cascade=form)) for form in FORMS]
    lumped, apart = zip(
        *([simulated(each, "fast")[0].simulate_s for each in loops] for _ in range(5)), strict=True
    )
    print(
        f"The loop's time with a cascade at each synapse, over that lumped: {ratios(apart, lumped)}"
    )


if __name__ == "__main__":
    main()
