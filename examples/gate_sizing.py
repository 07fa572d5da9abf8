"""Size the gates of a logic circuit for the least delay within an area. A generalised GP.

In the model of logical effort, a gate of size x has input capacitance `effort * x` and takes
`parasitic + load / x` to switch. A larger gate is faster, but slows the gates that drive it.
"""

from collections.abc import Sequence

import numpy as np

import signomial as sg

# Logical effort, parasitic delay, and area at size 1.
CELLS = {"not": (1, 1, 3), "nand": (4 / 3, 2, 8), "nor": (5 / 3, 2, 10)}

# Each gate's cell and the earlier gates that drive it; its other pins are inputs of the circuit.
# This is a full adder of nine NAND gates, with the sum at gate 7 and the carry at gate 8.
FULL_ADDER = [
    ("nand", []),
    ("nand", [0]),
    ("nand", [0]),
    ("nand", [1, 2]),
    ("nand", [3]),
    ("nand", [3, 4]),
    ("nand", [4]),
    ("nand", [5, 6]),
    ("nand", [0, 4]),
]


def build(gates: Sequence[tuple[str, Sequence[int]]] = FULL_ADDER) -> sg.Problem:
    max_area = sg.Parameter("max_area", 200)
    max_input = sg.Parameter("max_input", 4)  # the capacitance that one input pin may have
    output_load = sg.Parameter("output_load", 20)
    size = sg.Variable("size", shape=len(gates), lower=1)

    effort, parasitic, area = np.array([CELLS[cell] for cell, _ in gates]).T
    drives = np.zeros((len(gates), len(gates)))
    for gate, (_, drivers) in enumerate(gates):
        drives[list(drivers), gate] = 1
    is_output = ~drives.any(axis=1)
    has_input = drives.sum(axis=0) < [1 if cell == "not" else 2 for cell, _ in gates]

    capacitance = effort * size
    delay = parasitic + (drives @ capacitance + output_load * is_output) / size
    arrivals: list[sg.Expression] = []
    for gate, (_, drivers) in enumerate(gates):
        ready = sg.stack([arrivals[driver] for driver in drivers]).max() if drivers else 0
        arrivals.append(ready + delay[gate])

    return sg.Problem(
        minimize=sg.stack(arrivals)[is_output].max(),
        subject_to={"area": area @ size <= max_area, "input": capacitance[has_input] <= max_input},
        name="Gate sizing",
    )


if __name__ == "__main__":
    print(build().solve())
