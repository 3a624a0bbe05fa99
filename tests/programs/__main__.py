import gc
import itertools
import sys
from multiprocessing import get_context

from programs.comparison import compare

BATCH = 2000  # each in a process of its own, since the translator keeps every node that it makes


def compared(first):
    gc.disable()
    return sum(map(compare, range(first, first + BATCH)))


wanted, first_seed = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
compare(first_seed)  # loads what all batches need
count = 0
with get_context("fork").Pool(1, maxtasksperchild=1) as pool:
    for first in itertools.count(first_seed, BATCH):
        count += pool.apply(compared, [first])
        print(f"No mismatch in {count} programs, up to seed {first + BATCH - 1}.", flush=True)
        if count >= wanted:
            break
