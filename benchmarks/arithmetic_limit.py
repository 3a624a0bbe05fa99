"""How near the cells' update comes to the rate at which this processor can multiply and add.

python benchmarks/arithmetic_limit.py

It counts the arithmetic instructions in the compiled loop, and times that loop on resting cells.
The limit is that of a loop with nothing but independent fused multiply-adds. It needs x86-64.
"""

import re
import subprocess
import tempfile
import time
from pathlib import Path

import thalnest
from thalnest.compiler import cpu
from thalnest.compiler.cache import libraries
from thalnest.compiler.codegen.fast_solver import module_source
from thalnest.compiler.modules import nestml_module
from thalnest.engine.kernel.startup import fresh_kernel
from thalnest.nestml.graph.read import read_model
from thalnest.nestml.graph.values import Remarks
from thalnest.nestml.parser import parse

MODELS = ("thal_adex_neuron", "thal_hh_neuron", "thal_relay_neuron")
CELLS, STEPS, REPEATS = 512, 1000, 30
PEAK = """
#include <chrono>
#include <cstdio>
#include "solver/simd.h"
int main() {
  Vecs<12> sums;
  for (int i = 0; i < 12; ++i) sums[i] = splat(i);
  const auto start = std::chrono::steady_clock::now();
  for (int round = 0; round < 1000000; ++round)
    for (Vec& sum : sums) sum = sum * 0.999 + 0.1;
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  Vec total{};
  for (Vec sum : sums) total = total + sum;
  std::printf("%g %g", 12e6 * WIDTH / seconds.count(), total[0]);
}
"""


def operations_in_a_step(model: str) -> float:
    """The arithmetic operations that one cell takes in one step."""
    module = nestml_module(model, "fast")
    [library] = libraries([module])
    code = subprocess.check_output(["objdump", "-dC", "--no-show-raw-insn", library], text=True)
    loop = max(re.findall(r"::step_all_cells\(.*>:\n((?:.+\n)+)", code), key=len)
    used = re.findall(r"\tv?(?:add|sub|mul|div|fn?m)\w*pd +\S*%([xyz]mm)", loop)
    source = module_source(read_model(parse(module.source), Remarks()), module.name)
    return len(used) / int(re.findall(r"THALNEST_REGISTERS (\d)", source)[0])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        runtime, program = Path(cpu.__file__).parent / "runtime", Path(folder, "peak")
        flags = ["-std=c++20", "-O3", "-ffp-contract=fast", *cpu.flags(cpu.usable_levels()[0])]
        command = ["g++", *flags, f"-I{runtime}", "-xc++", "-", "-o", str(program)]
        subprocess.run(command, input=PEAK, text=True, check=True)
        for model in MODELS:
            nest = fresh_kernel(0.1, threads=1)
            nest.SetKernelStatus({"min_delay": 10.0, "max_delay": 10.0})
            thalnest.install(model)
            nest.Create(model, CELLS)
            nest.Simulate(3000)
            times, peaks = [], []
            for _ in range(REPEATS):  # in turn, and the best of each, since other work interferes
                started = time.perf_counter()
                nest.Simulate(0.1 * STEPS)
                times.append((time.perf_counter() - started) / CELLS / STEPS)
                peaks.append(float(subprocess.check_output([program]).split()[0]))
            count = operations_in_a_step(model)
            print(
                f"{model}: {count:.0f} operations in {1e9 * min(times):.1f} ns, which is "
                f"{count / min(times) / max(peaks):.0%} of {max(peaks) / 1e9:.1f} in each ns"
            )


if __name__ == "__main__":
    main()
