"""Where the main job's time goes: from the command to the result, and within the simulation.

python benchmarks/time_split.py

The ready-made NEST has no detailed timers, so the second part samples with Linux's perf.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

COMMAND = [sys.executable, "-m", "thalnest", "run", "overwiening2024/network", "--overwrite"]
PHASES = {
    "update": r"Stepper<|Exponentials<|Pool<|Cell::|SpikePlayer|set_spiketime|DataLogger|update_",
    "delivery": r"FanOut|deliver_|SpikeCollector|Connector<.*>::send|Event::",
    "communication": r"gather_|collocate_|MPIManager|_marker|SendBufferPosition|libgomp",
}


def seconds_to_result(folder: Path) -> float:
    started = time.perf_counter()
    command = [*COMMAND, "--set", "duration=1000", "--out", str(folder / "out")]
    environment = os.environ | {"THALNEST_CACHE": str(folder / "cache")}
    subprocess.run(command, env=environment, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def phases(folder: Path) -> Counter[str]:
    samples = str(folder / "perf.data")
    command = [*COMMAND, "--set", "duration=20000", "--out", str(folder / "out")]
    environment = os.environ | {"THALNEST_CACHE": str(folder / "cache")}
    subprocess.run(
        ["perf", "record", "-q", "-o", samples, *command],
        env=environment,
        check=True,
        stdout=subprocess.DEVNULL,
    )
    report = ["perf", "report", "-i", samples, "--stdio", "-q", "-F", "sample,dso,sym"]
    counts: Counter[str] = Counter()
    for line in subprocess.check_output(report, text=True).splitlines():
        for phase in [name for name in PHASES if re.search(PHASES[name], line)][:1]:
            counts[phase] += int(line.split()[0])
    return counts


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        cold, *warm = (seconds_to_result(Path(folder)) for _ in range(4))
        print(
            f"1 s of the network, with its report: {cold:.1f} s cold, {sorted(warm)[1]:.1f} s warm"
        )
        if not shutil.which("perf"):
            raise SystemExit(
                "for the split of the simulation, run: sudo apt-get install linux-perf"
            )
        counts = phases(Path(folder))
    print(", ".join(f"{phase} {counts[phase] / counts.total():.0%}" for phase in PHASES))


if __name__ == "__main__":
    main()
