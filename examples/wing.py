"""Size the wing of a light aircraft for the least drag in cruise. A GP, in SI units.

A slender wing has less induced drag but is heavier. A small wing has less skin friction, but must
still carry the aircraft at its stall speed. The numbers are illustrative.
"""

import numpy as np

import signomial as sg


def build() -> sg.Problem:
    load = sg.Parameter("load", 6000)  # the weight of all but the wing
    stall_speed = sg.Parameter("stall_speed", 24)
    density = sg.Parameter("density", 1.2)
    viscosity = sg.Parameter("viscosity", 1.8e-5)
    body_area = sg.Parameter("body_area", 0.04)  # the fuselage's drag area
    max_lift = sg.Parameter("max_lift", 1.6)  # the lift coefficient with flaps down
    load_factor = sg.Parameter("load_factor", 4)
    thickness = sg.Parameter("thickness", 0.13)  # as a share of the chord
    efficiency = sg.Parameter("efficiency", 0.9)  # of the span; 1 for elliptic lift

    aspect, area, speed, weight, wing_weight = sg.variables("aspect area speed weight wing_weight")
    c_lift, c_drag = sg.variables("c_lift c_drag")

    pressure = 0.5 * density * speed**2
    reynolds = density * speed * sg.sqrt(area / aspect) / viscosity
    # A turbulent flat plate, times 2.4 for the two sides and the shape of the section.
    friction = 2.4 * 0.074 / reynolds**0.2
    induced = c_lift**2 / (np.pi * efficiency * aspect)
    skin = 45 * area
    spar = 9e-5 * load_factor * aspect**1.5 * sg.sqrt(load * weight * area) / thickness

    return sg.Problem(
        minimize=pressure * area * c_drag,
        subject_to={
            "drag": c_drag >= body_area / area + friction + induced,
            "cruise": weight <= pressure * area * c_lift,
            "stall": weight <= 0.5 * density * stall_speed**2 * area * max_lift,
            "structure": wing_weight >= skin + spar,
            "total": weight >= load + wing_weight,
        },
        name="Wing",
    )


if __name__ == "__main__":
    print(build().solve())
