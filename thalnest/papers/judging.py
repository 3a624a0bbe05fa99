"""The one rule by which the papers' claims get their tolerances.

Each paper has a file spread.json, with the mean and the standard deviation of each claim's measure
over some seeds, and what it is with the protocol's `PRINTED` parameters.
benchmarks/claim_spread.py writes it. Its table "full" has the values of one run at the paper's
scale, which takes too long to repeat with other seeds.
"""

import json
from dataclasses import KW_ONLY, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from thalnest.results.claims import Basis, Claim

_TO_HOLD, _TO_DRIFT = 3, 6  # standard deviations
_BETWEEN_RUNS = 3 * 2**0.5  # standard errors of one run; 3 of the difference between two
_ROUNDING = 0.02  # of our value; another processor or solver may move even a run without noise
_BY_CHANCE = "The mean over seeds agrees with the paper, but this seed does not."


def spread_file(paper: str) -> Path:
    return Path(__file__).parent / paper / "spread.json"


@cache
def stored(paper: str, table: str) -> Any:
    path = spread_file(paper)
    return json.loads(path.read_bytes()).get(table, {}) if path.exists() else {}


@dataclass(frozen=True)
class Judge:
    """Makes the claims of one built-in protocol.

    A value holds if it is within the paper's precision plus 3 standard deviations over seeds. If
    the claim gives a reason to differ, 3 standard errors count instead, so that noise does not hide
    a known departure. Otherwise the value differs if it is near our own mean: within 6 standard
    deviations, plus 2 % of the mean and the measure's grain. That needs a reason, unless the mean
    itself holds. Any other value fails.

    Parameters
    ----------
    protocol
        Its name, such as "wang2021/regimes".
    basis
        The basis of its claims, unless one gives its own.
    rounding
        In place of the 2 %, for results that are known far more exactly.
    """

    protocol: str
    _: KW_ONLY
    basis: Basis
    rounding: float = _ROUNDING

    def __post_init__(self) -> None:
        paper, _, name = self.protocol.partition("/")
        if not name or not (spread_file(paper).parent / "presets.py").exists():
            raise ValueError(
                f"a Judge serves a built-in paper, and {self.protocol!r} is none; for claims of "
                "your own, use thalnest.Claim"
            )

    def __call__(
        self,
        id: str,
        statement: str,
        where: str,
        measured: float | str | None,
        *,
        precision: float = 0.0,
        grain: float = 0.0,
        standard_error: float | None = None,
        reason: str | None = None,
        **fields: Any,
    ) -> Claim:
        """One claim.

        Parameters
        ----------
        id, statement, where, measured
            As for a `Claim`. The measure must be None, or far off, if the circuit is dead.
        precision
            How exactly the paper gives its value: half its last digit, or half its range.
        grain
            The smallest step of our measure, such as one spike or one bin.
        standard_error
            Of a measure at the paper's scale, from the run itself. It stands for the deviation
            over seeds, and one stored run for our mean, from which it may lie 3√2 errors away.
        reason
            Why it differs, if it does: what was shown, and what is a guess.
        **fields
            Of the `Claim`: `paper`, or else `above` or `below`; and perhaps `basis` and `printed`.

        Returns
        -------
        Claim
        """
        paper, name = self.protocol.split("/")
        mean, sd = stored(paper, "claims").get(f"{name}/{id}", (None, 0.0))
        scatter = sd / len(stored(paper, "seeds")) ** 0.5 if reason and sd else sd
        if standard_error is not None:
            mean = stored(paper, "full").get(f"{name}/{id}")
            sd = scatter = standard_error
        tolerance = precision + _TO_HOLD * scatter if "paper" in fields else 0.0
        fields = {
            "basis": self.basis,
            "printed": stored(paper, "printed").get(f"{name}/{id}"),
        } | fields
        claim = Claim(id, statement, where=where, measured=measured, tolerance=tolerance, **fields)
        if mean is None:
            return claim
        if reason is None and sd and replace(claim, measured=mean).status == "holds":
            reason = _BY_CHANCE
        if reason is None:
            return claim
        noise = (_TO_DRIFT if standard_error is None else _BETWEEN_RUNS) * sd
        drift = noise + self.rounding * abs(mean) + grain
        return replace(claim, ours=mean, reason=reason, ours_tolerance=drift)


def ratio(numerator: float | None, denominator: float | None) -> float | None:
    """One measure over another, or None if either is undefined or the second is zero.

    Parameters
    ----------
    numerator, denominator
        In the same unit.

    Returns
    -------
    float or None
    """
    return None if numerator is None or not denominator else numerator / denominator
