"""Every goal for speed and memory, in one run: ``python -m benchmarks``."""

import os
import sys

# The peers are single-threaded too.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks import host, peers, synthesis

sys.exit(not all([*peers.results(), synthesis.grid_figures(), *host.results()]))
