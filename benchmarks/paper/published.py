"""The figures printed in Yang and Bricker (1997). Nothing here is computed."""

from typing import NamedTuple

TABLE_1_Z_TOLS = 1e-2, 1e-4
TABLE_1_STARTS = 3364
# The starts that reached the global optimum, at each z_tol.
TABLE_1 = {
    "t1": (1483, 898),
    "t2": (2273, 1143),
    "t3": (2277, 2295),
    "t4": (2322, 2295),
    "t5": (1070, 1551),
}

D4A_STARTS = 2304
D4A = {1e-4: 2296, 1e-8: 2284}


class Row(NamedTuple):
    """For the paper's method, Rijckaert and Martens's, and Dembo's; None was not available."""

    objectives: tuple[float, float | None, float | None]
    infeasibilities: tuple[float, float | None, float | None]


TABLE_2 = {
    "rm09": Row((11.96438, 11.96392, None), (0, 0.000004965, None)),
    "rm10": Row((-83.24973, -83.05711, None), (0, 0, None)),
    "rm11": Row((-5.73982, -5.73972, None), (0, 0, None)),
    "rm12": Row((-6.04823, -6.04823, None), (0, 0.000001384, None)),
    "rm13": Row((7049.2477, 7049.247, 7049.324), (0, 0.000004616, 0.000006212)),
    "rm14": Row((1.14362, 1.14368, None), (0, 0, None)),
    "rm15": Row((0.20565, 0.2056, None), (0, 0.00136019, None)),
    "rm16": Row((0.19663, 0.19659, None), (0, 0.00179802, None)),
    "rm17": Row((0.14061, 0.14061, None), (0, 0.009473293, None)),
    "rm19": Row((17485.988, 17486.039, None), (0, 0.000001522, None)),
    "rm23": Row((10121.773, 10121.977, 10122.431), (0, 0.000062905, 0)),
    "rm24": Row((97.59237, 97.59753, 97.59103), (0, 0.000186638, 0.000019081)),
    "d4a": Row((3.95116, None, 3.9517), (0, None, 0.000016337)),
}
