"""RE41, RE42, RE61 and RE91 of Tanabe and Ishibuchi's suite, with four or more objectives."""

from math import exp, sqrt

from twoarch_cli.core.arrays import Floats
from twoarch_cli.core.problem import Problem
from twoarch_cli.kernels.formula import Formula
from twoarch_cli.problems.engineering_fronts import approximate_front
from twoarch_cli.problems.parts import over

# The bounds of a car's seven parts, in RE41 and RE91.
_THINNEST = [0.5, 0.45, 0.5, 0.5, 0.875, 0.4, 0.4]
_THICKEST = [1.5, 1.35, 1.5, 1.5, 2.625, 1.2, 1.2]


def re41(m: int) -> Problem:
    """A car's side under impact. The variables are the thicknesses of seven parts."""
    return Problem(
        Formula(_re41, m),
        _THINNEST,
        _THICKEST,
        m,
        objectives=["weight", "pubic_force", "pillar_velocity", "violation"],
        front=approximate_front("re41"),
    )


def _re41(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    x1, x2, x3, x4, x5, x6, x7 = x[0], x[1], x[2], x[3], x[4], x[5], x[6]
    force = 4.72 - 0.5 * x4 - 0.19 * x2 * x3
    pillar = 10.58 - 0.674 * x1 * x2 - 0.67275 * x2
    door = 16.45 - 0.489 * x3 * x7 - 0.843 * x5 * x6
    abdomen = 1.16 - 0.3717 * x2 * x4 - 0.0092928 * x3
    upper_chest = 0.261 - x1 * (0.0159 * x2 + 0.06486) - 0.019 * x2 * x7 + 0.0144 * x3 * x5 + 0.0154464 * x6
    middle_chest = 0.214 - 0.0587118 * x1 + 0.030408 * x3 + x5 * (0.00817 - 0.00364 * x6)
    middle_chest += x2 * (0.03099 * x6 - 0.018 * (x7 + x2))
    lower_chest = 0.74 + x2 * (0.227 * x2 - 0.61) - 0.031296 * x3 - 0.031872 * x7
    upper_rib = 28.98 + 3.818 * x3 - 4.2 * x1 * x2 + 1.27296 * x6 - 2.68065 * x7
    middle_rib = 35.31728 + 2.95 * x3 - x2 * (5.057 * x1 + 3.795) - 3.4431 * x7
    lower_rib = 46.36 - 9.9 * x2 - 4.4505 * x1
    f[0] = 1.98 + 4.9 * x1 + 6.67 * x2 + 6.98 * x3 + 4.01 * x4 + 1.78 * x5 + 0.00001 * x6 + 2.73 * x7
    f[1] = force
    f[2] = (pillar + door) / 2
    f[3] = over(abdomen, 1.0) + over(force, 4.0) + over(pillar, 9.9) + over(door, 15.7)
    f[3] += over(upper_chest, 0.32) + over(middle_chest, 0.32) + over(lower_chest, 0.32)
    f[3] += over(upper_rib, 32.0) + over(middle_rib, 32.0) + over(lower_rib, 32.0)


def re42(m: int) -> Problem:
    """The first design of a bulk carrier."""
    return Problem(
        Formula(_re42, m),
        [150, 20, 13, 10, 14, 0.63],
        [274.32, 32.31, 25, 11.71, 18, 0.75],
        m,
        objectives=["transport_cost", "light_ship_weight", "negated_annual_cargo", "violation"],
        variables=["length", "beam", "depth", "draught", "knots", "block_coefficient"],
        front=approximate_front("re42"),
    )


def _re42(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    length, beam, depth, draught, knots, block = x[0], x[1], x[2], x[3], x[4], x[5]
    displacement = 1.025 * length * beam * draught * block
    froude = 0.5144 * knots / sqrt(9.8065 * length)
    admiralty = (4977.06 * block - 8105.61) * block + 4456.51
    admiralty += froude * ((12817 - 10847.2 * block) * block - 6960.32)
    power = displacement ** (2 / 3) * knots**3 / admiralty
    steel = 0.034 * length**1.7 * beam**0.7 * depth**0.4 * sqrt(block)
    outfit = length**0.8 * beam**0.6 * depth**0.3 * block**0.1
    f[1] = steel + outfit + 0.17 * power**0.9
    deadweight = displacement - f[1]

    sea_days = 5000 / 24 * knots  # distance over speed would divide, but the suite's values rest on this
    daily_fuel = 0.19 * 24 / 1000 * power + 0.2
    cargo = deadweight - daily_fuel * (sea_days + 5) - 2 * sqrt(deadweight)
    trips = 350 / (sea_days + cargo / 4000 + 1)
    capital = 0.2 * 1.3 * (2000 * steel**0.85 + 3500 * outfit + 2400 * power**0.8)
    voyages = trips * (105 * daily_fuel * sea_days + 6.3 * deadweight**0.8)
    f[0] = (capital + 40_000 * deadweight**0.3 + voyages) / (cargo * trips)
    f[2] = -cargo * trips

    metacentre = 0.53 * draught + (0.085 * block - 0.002) * beam**2 / (draught * block) - 1 - 0.52 * depth
    f[3] = over(6.0, length / beam) + over(length / depth, 15.0) + over(length / draught, 19.0)
    f[3] += over(draught, 0.45 * deadweight**0.31) + over(draught, 0.7 * depth + 0.7)
    f[3] += over(deadweight, 500_000.0) + over(3000.0, deadweight)
    f[3] += over(froude, 0.32) + over(0.07 * beam, metacentre)


def re61(m: int) -> Problem:
    """A town's storm drainage."""
    return Problem(
        Formula(_re61, m),
        [0.01, 0.01, 0.01],
        [0.45, 0.1, 0.1],
        m,
        objectives=[
            "network_cost",
            "storage_cost",
            "treatment_cost",
            "flood_damage",
            "flood_loss",
            "violation",
        ],
        variables=["storage", "treatment_rate", "overflow_rate"],
        front=approximate_front("re61"),
    )


def _re61(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    storage, treatment, overflow = x[0], x[1], x[2]
    capacity = storage * treatment
    f[0] = 106780.37 * (treatment + overflow) + 61704.67
    f[1] = 3000 * storage
    f[2] = 305700 * 2289 / (0.06 * 2289) ** 0.65 * treatment
    f[3] = 250 * 2289 * exp(2.74 - 39.75 * treatment + 9.9 * overflow)
    f[4] = 25 * (1.39 / capacity + 4940 * overflow - 80)
    f[5] = (
        over(0.00139 / capacity + 4.94 * overflow - 0.08, 1.0)
        + over(0.000306 / capacity + 1.082 * overflow - 0.0986, 1.0)
        + over(12.307 / capacity + 49408.24 * overflow + 4051.02, 50_000.0)
        + over(2.098 / capacity + 8046.33 * overflow - 696.71, 16_000.0)
        + over(2.138 / capacity + 7883.39 * overflow - 705.04, 10_000.0)
        + over(0.417 * capacity + 1721.26 * overflow - 136.54, 2000.0)  # a product, as the suite has it
        + over(0.164 / capacity + 631.13 * overflow - 54.48, 550.0)
    )


def re91(m: int) -> Problem:
    """A car's cab under side impact. Every objective but the weight is a load, divided by its limit."""
    chest = ["upper_chest", "middle_chest", "lower_chest"]
    lower_body = ["rib_deflection", "pubic_force", "pillar_velocity", "door_velocity"]
    objectives = ["weight", "abdomen_load", *chest, *lower_body]
    return Problem(
        Formula(_re91, m), _THINNEST, _THICKEST, m, objectives=objectives, front=approximate_front("re91")
    )


def _re91(x: Floats, f: Floats, constants: Floats, scratch: Floats) -> None:
    x1, x2, x3, x4, x5, x6, x7 = x[0], x[1], x[2], x[3], x[4], x[5], x[6]
    # The suite draws four more variables at random. Here they have their means, of which two are 0.
    x8, x9 = 0.345, 0.192
    upper_chest = 0.261 - x1 * (0.0159 * x2 + 0.188 * x8) - 0.019 * x2 * x7
    upper_chest += 0.0144 * x3 * x5 + 0.08045 * x6 * x9
    middle_chest = 0.214 + x5 * (0.00817 - 0.00364 * x6) - x1 * (0.131 * x8 + 0.0704 * x9)
    middle_chest += x2 * (0.03099 * x6 - 0.018 * (x7 + x2)) + x3 * (0.0208 * x8 + 0.121 * x9)
    lower_chest = 0.74 + x2 * (0.227 * x2 - 0.61) - 0.163 * x3 * x8 - 0.166 * x7 * x9
    upper_rib = 28.98 + 3.818 * x3 - 4.2 * x1 * x2 + 6.63 * x6 * x9 - 7.77 * x7 * x8
    middle_rib = 33.86 + 2.95 * x3 - 5.057 * x1 * x2 + x8 * (22 * x9 - 11 * x2 - 9.98 * x7)
    lower_rib = 46.36 - 9.9 * x2 - 12.9 * x1 * x8
    f[0] = 1.98 + 4.9 * x1 + 6.67 * x2 + 6.98 * x3 + 4.01 * x4 + 1.75 * x5 + 0.00001 * x6 + 2.73 * x7
    f[1] = 1.16 - 0.3717 * x2 * x4 - 0.484 * x3 * x9
    f[2], f[3], f[4] = upper_chest / 0.32, middle_chest / 0.32, lower_chest / 0.32
    f[5] = (upper_rib + middle_rib + lower_rib) / 3 / 32
    f[6] = (4.72 - 0.5 * x4 - 0.19 * x2 * x3) / 4
    f[7] = (10.58 - 0.674 * x1 * x2 - 1.95 * x2 * x8) / 9.9
    f[8] = (16.45 - 0.489 * x3 * x7 - 0.843 * x5 * x6) / 15.7
