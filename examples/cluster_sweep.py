"""A sweep, on a laptop or a cluster

The network is run at every combination of two parameters, with two trials of each. The data are
the same however the script is started:

    python cluster_sweep.py
    mpirun -np 8 python cluster_sweep.py
    sbatch --ntasks=8 --time=10 --wrap "srun --mpi=pmix python cluster_sweep.py"

Finished runs are kept in the folder `gain`. If a job is cut short, start it again to do the rest.
"""

import matplotlib.pyplot as plt

import thalnest

data = thalnest.sweep(
    "overwiening2024/network",  # or the path of a protocol of your own
    vary={"state": ["awake", "sleep"], "sensory_rate": [0, 5, 10, 20, 40]},
    trials=2,
    duration=700,  # any other parameter is the same for all runs
    out="gain",  # on a cluster, a folder that all nodes can reach
)

# Every rank gets the data, so one is enough to draw them.
if thalnest.rank() == 0:
    rates = data["rate_tc"]  # an xarray with the dimensions state, sensory_rate and trial
    print(rates.mean("trial").to_pandas().round(1))

    figure, panel = plt.subplots(figsize=(6, 4), layout="constrained")
    for state in data["state"].values:
        trials = rates.sel(state=state)
        panel.errorbar(
            data["sensory_rate"], trials.mean("trial"), trials.std("trial"), fmt="o-", label=state
        )
    panel.set(xlabel="Sensory input (Hz)", ylabel="Relay rate (Hz)")
    panel.legend()
    figure.savefig("cluster_sweep.png", dpi=120)
