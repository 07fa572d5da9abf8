"""Set the powers of radio links that share a band, for the greatest total rate. An SP.

A link carries log2(1 + signal / interference) bits a second in each hertz, so the total rate is
the logarithm of a product of ratios of sums. Maximising it is not convex: there is a local optimum
for each good choice of links to favour, and a search from many starts finds the best.
"""

import numpy as np

import signomial as sg

# GAINS[i, j] is the share of transmitter j's power that reaches receiver i.
GAINS = np.array(
    [
        [1.00, 0.24, 0.04, 0.02],
        [0.30, 0.80, 0.20, 0.04],
        [0.04, 0.28, 0.90, 0.32],
        [0.02, 0.06, 0.22, 0.70],
    ]
)


def build(gains: np.ndarray = GAINS) -> sg.Problem:
    noise = sg.Parameter("noise", 0.005)
    max_power = sg.Parameter("max_power", 1)
    min_ratio = sg.Parameter("min_ratio", 0.2)  # of signal to interference, to keep a link alive
    power = sg.Variable("power", shape=len(gains))
    levels = sg.Variable("levels", shape=len(gains))  # 2 to the power of each link's rate

    own = np.diag(gains)
    signal = own * power
    interference = (gains - np.diag(own)) @ power + noise

    return sg.Problem(
        maximize=levels.prod(),
        subject_to={
            "capacity": levels * interference <= interference + signal,
            "service": min_ratio * interference <= signal,
            "limit": power <= max_power,
        },
        name="Power control",
    )


if __name__ == "__main__":
    runs = build().multistart(64, seed=0)
    print(runs, runs.best, sep="\n\n")
    print("\nRates in bit/s/Hz:", np.log2(runs.best["levels"]).round(3))
