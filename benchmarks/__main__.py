"""Times signomial beside its peers, and writes the figures of the README and the docs."""

import os

# Set before NumPy or a peer is loaded, as each reads its thread count once.
for _library in ("OMP", "OPENBLAS", "MKL"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
os.environ["VECLIB_MAXIMUM_THREADS"] = "1"

if __name__ == "__main__":
    from benchmarks.command import main

    main()
