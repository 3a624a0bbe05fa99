"""From circuits to recordings, through NEST. NEST is imported only once a simulation starts.

`simulate` holds the whole course: `network` builds the nodes, and then time passes in windows.
Before each window `trains` and `inputs` supply its input, and after it `recorders` take its output.
"""
