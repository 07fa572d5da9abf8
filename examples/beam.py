"""Shape the lightest cantilever that carries a force at its tip. A GP, in SI units.

The beam is a row of segments with rectangular sections of one width. Slope and deflection build
up from the root by Euler-Bernoulli theory, integrated exactly over each segment.
"""

import numpy as np

import signomial as sg


def build(segments: int = 50) -> sg.Problem:
    force = sg.Parameter("force", 2000)
    length = sg.Parameter("length", 2)
    width = sg.Parameter("width", 0.04)
    modulus = sg.Parameter("modulus", 70e9)
    density = sg.Parameter("density", 2700)
    max_stress = sg.Parameter("max_stress", 60e6)
    max_deflection = sg.Parameter("max_deflection", 0.03)

    height = sg.Variable("height", shape=segments)
    slope = sg.Variable("slope", shape=segments - 1)  # at each joint
    deflection = sg.Variable("deflection", shape=segments)  # at each joint, and the tip

    step = length / segments
    arm = np.arange(segments, 0, -1)  # from each segment's inner end to the tip, in steps
    stiffness = modulus * width * height**3 / 12
    turn = force * step**2 * (arm - 1 / 2) / stiffness
    sag = force * step**3 * (arm / 2 - 1 / 6) / stiffness

    return sg.Problem(
        minimize=density * width * step * height.sum(),
        subject_to={
            "root": [slope[0] >= turn[0], deflection[0] >= sag[0]],
            "turn": slope[1:] >= slope[:-1] + turn[1:-1],
            "sag": deflection[1:] >= deflection[:-1] + step * slope + sag[1:],
            "stress": 6 * force * step * arm / (width * height**2) <= max_stress,
            "tip": deflection[-1] <= max_deflection,
        },
        name="Cantilever",
    )


if __name__ == "__main__":
    print(build().solve())
