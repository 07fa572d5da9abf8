"""Choose the pipes and the number of pumps for a water main, at the least cost a year. In SI units.

The main has four stretches, and each draws off some of the flow. A wider pipe costs more but loses
less head, by the Hazen-Williams formula. The pumps stand in series, and may run below full speed.
"""

import numpy as np

import signomial as sg

PIPES = {
    "size": ["DN100", "DN150", "DN200", "DN250", "DN300", "DN400"],
    "bore": [0.102, 0.154, 0.203, 0.254, 0.305, 0.387],
    "price": [62, 88, 104, 171, 198, 320],  # laid, for each metre
}
LENGTHS = np.array([2400.0, 1800, 3100, 1500])
FLOWS = np.array([0.09, 0.065, 0.04, 0.015])
ROUGHNESS = 130
FASTEST = 2.0  # metres a second
ANNUITY = 0.06
PUMP_HEAD = 35
PUMP_PRICE = 40_000


def build() -> tuple[sg.Problem, sg.Catalogue]:
    lift = sg.Parameter("lift", 45)
    tariff = sg.Parameter("tariff", 0.12)  # for each kilowatt hour

    pipe = sg.Catalogue("pipe", PIPES, shape=len(LENGTHS))
    pumps = sg.Variable("pumps", integer=True, upper=6)
    head = sg.Variable("head")

    loss = 10.67 * LENGTHS * (FLOWS / ROUGHNESS) ** 1.852 / pipe["bore"] ** 4.87
    kilowatts = 9.81 * FLOWS[0] * head / 0.75
    capital = (LENGTHS * pipe["price"]).sum() + PUMP_PRICE * pumps

    problem = sg.Problem(
        minimize=ANNUITY * capital + tariff * 4000 * kilowatts,
        subject_to={
            "delivery": head >= lift + loss.sum(),
            "pumping": head <= PUMP_HEAD * pumps,
            "speed": FLOWS / (np.pi / 4 * pipe["bore"] ** 2) <= FASTEST,
        },
        name="Water main",
    )
    return problem, pipe


if __name__ == "__main__":
    problem, pipe = build()
    print(problem.solve())
    tariffs = [0.03, 0.12, 0.5]
    for tariff, rows in zip(tariffs, problem.sweep({"tariff": tariffs})[pipe], strict=True):
        print(f"At {tariff} a kilowatt hour: {', '.join(row.name for row in rows)}")
