"""What Sankar and Sharma print in their section VII, by example and scheduler."""

from typing import NamedTuple


class Printed(NamedTuple):
    figure: int
    rate_kbps: tuple[float, ...]
    power_mw: float


PRINTED = {
    (1, "regret-matching"): Printed(1, (85.8, 97.9, 123.5, 114.2), 25.1),
    (1, "cce"): Printed(2, (85.8, 97.9, 123.5, 114.2), 25.1),
    (1, "cce-penalty"): Printed(3, (78.1, 106.4, 123.5, 114.2), 25.1),
    (1, "pareto"): Printed(4, (78.1, 77.7, 123.5, 125.9), 24.4),
    (1, "pareto-global"): Printed(5, (70.7, 77.7, 123.5, 126.0), 23.8),
    (1, "pareto-penalty"): Printed(6, (74.8, 97.9, 177.6, 87.8), 20.4),
    (1, "nash-bargaining"): Printed(7, (92.3, 103.8, 88.5, 106.2), 21.7),
    (2, "cce"): Printed(8, (225, 100, 200, 150), 58.0),
    (2, "cce-penalty"): Printed(9, (273.2, 111.0, 207.7, 151.6), 65.0),
    (2, "pareto"): Printed(10, (225, 100, 200, 150), 52.4),
    (2, "pareto-penalty"): Printed(11, (227.0, 111.0, 207.7, 201.3), 55.0),
    (3, "cce"): Printed(12, (211.23, 25.06, 17.59, 15.19, 122.9, 35.6), 14.6),
    (3, "pareto"): Printed(13, (205.0, 25.04, 17.04, 15.5, 123.9, 35.6), 13.7),
    (3, "pareto-penalty"): Printed(14, (211.2, 25.04, 17.06, 15.1, 122.2, 35.9), 14.5),
    (3, "nash-bargaining"): Printed(15, (211.23, 25.06, 17.31, 15.8, 122.25, 35.62), 14.6),
}

# Example 3 prints 1.4, on a utility that counts met voice as 1.
DISAGREEMENT = {1: 0.42, 2: 0.0, 3: 0.4}
