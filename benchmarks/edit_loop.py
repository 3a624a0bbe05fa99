"""The wait from an edited model to its cell in NEST, beside that at an earlier commit.

python benchmarks/edit_loop.py 3f6b38e [REPEATS]

The two take turns, each with a cache of its own. The earlier one's dependencies must be installed.
"""

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parent.parent
CELL = "thal_hh_neuron"


@dataclass(frozen=True)
class Version:
    checkout: Path
    scratch: Path

    def seconds_for(self, *arguments: str, cache: str) -> float:
        path = os.pathsep.join(filter(None, [str(self.checkout), os.environ.get("PYTHONPATH")]))
        environment = {"PYTHONPATH": path, "THALNEST_CACHE": str(self.scratch / cache)}
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, *arguments],
            cwd=self.scratch,
            env=os.environ | environment,
            check=True,
            capture_output=True,
        )
        return time.perf_counter() - started


def edited_cell(version: Version, edit: int) -> float:
    """With another capacitance each time, and all else in the cache."""
    text = (version.checkout / "nestml_models" / f"{CELL}.nestml").read_text()
    edited, count = re.subn(r"C_m pF = [\d.]+", f"C_m pF = {200 + edit}", text)
    assert count == 1
    (version.scratch / f"{CELL}.nestml").write_text(edited)
    script = f"""
import nest, thalnest
thalnest.install("{CELL}.nestml")
assert nest.Create("{CELL}").C_m == {200 + edit}
"""
    return version.seconds_for("-c", script, cache="warm")


def cold_quickstart(version: Version, repeat: int) -> float:
    command = ["run", "overwiening2024/network", "--out", f"out-{repeat}"]
    return version.seconds_for("-m", "thalnest", *command, cache=f"cold-{repeat}")


def compare(task: Callable[[Version, int], float], versions: list[Version], repeats: int) -> None:
    pairs = [[task(version, repeat) for version in versions] for repeat in range(1, repeats + 1)]
    then, now = map(statistics.median, zip(*pairs, strict=True))
    ratios = sorted(earlier / later for earlier, later in pairs)
    print(
        f"{task.__name__}: {then:.1f} s then, and {now:.1f} s now: {statistics.median(ratios):.2f} "
        f"times sooner ({ratios[0]:.2f} to {ratios[-1]:.2f})"
    )


def main(commit: str, repeats: str = "3") -> None:
    with tempfile.TemporaryDirectory() as folder:
        earlier = Path(folder, "checkout")
        versions = [Version(earlier, Path(folder, "then")), Version(ROOT, Path(folder, "now"))]
        for path in (earlier, *(version.scratch for version in versions)):
            path.mkdir()
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", earlier], input=archive, check=True)

        first = [edited_cell(version, 0) for version in versions]
        print(f"first cell: {first[0]:.1f} s then, and {first[1]:.1f} s now")
        compare(edited_cell, versions, int(repeats))
        compare(cold_quickstart, versions, int(repeats))


if __name__ == "__main__":
    main(*sys.argv[1:])
