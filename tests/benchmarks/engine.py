"""The engine beside metrolopy, suncal and GTC. Every side builds its model from the same table."""

import compileall
import math
import sys
import warnings

import numpy as np
from timing import HERE, METROLIB, ROOT, Row, agree, command, faster, growth, race, race_commands, within

from metrolib import Budget

# name: value, unit, distribution, width (standard, or half-width where bounded), degrees of freedom
H1 = {
    "ls": (50000623, "nm", "t", 25, 18),
    "d0": (215, "nm", "t", 5.8, 24),
    "d1": (0, "nm", "t", 3.9, 5),
    "d2": (0, "nm", "t", 6.7, 8),
    "alphas": (11.5e-6, "1/K", "rectangular", 2e-6, None),
    "theta": (-0.1, "K", "normal", 0.2, None),
    "cycle": (0, "K", "arcsine", 0.5, None),
    "dalpha": (0, "1/K", "rectangular", 1e-6, None),
    "dtheta": (0, "K", "rectangular", 0.05, None),
}
PRODUCT = {
    f"x{i}": (1 + i / 20, "m" if i % 2 else "1/m", "normal" if i % 2 else "rectangular", 0.01, None) for i in range(20)
}
CASES = {
    "GUM H.1": ("ls + d0 + d1 + d2 - ls*(dalpha*(theta + cycle) + alphas*dtheta)", H1, "nm"),
    "a product of 20": ("*".join(PRODUCT), PRODUCT, ""),
}


def budget(case, **monte_carlo):
    expression, table, unit = CASES[case]
    inputs = {
        name: {
            "value": f"{x} {own}",
            "distribution": shape,
            "dof": dof,
            "standard" if shape in ("t", "normal") else "half_width": f"{width} {own}",
        }
        for name, (x, own, shape, width, dof) in table.items()
    }
    model = {"equations": [f"y = {expression}"], "outputs": {"y": unit}}
    return Budget(model=model, inputs=inputs, coverage={"probability": 0.95}, monte_carlo=monte_carlo)


def ours(case, trials, **keys):
    run = budget(case, trials=trials, **keys).evaluate()["y"].monte_carlo
    return run.mean, run.standard_uncertainty, *run.interval


def by_metrolopy(case, trials):
    import metrolopy as uc

    def gummy(x, _, shape, width, dof):
        if shape in ("normal", "t"):
            return uc.gummy(x, width, dof=dof or math.inf)
        return uc.gummy((uc.UniformDist if shape == "rectangular" else uc.ArcSinDist)(center=x, half_width=width))

    y = eval(CASES[case][0], {name: gummy(*row) for name, row in CASES[case][1].items()})
    y.p, y.cimethod = 0.95, "symmetric"
    uc.gummy.simulate([y], n=trials)
    return y.xsim, y.usim, *y.cisim


def suncal_model(case):
    import suncal

    model = suncal.Model(f"y = {CASES[case][0]}")
    for name, (x, _, shape, width, dof) in CASES[case][1].items():
        keys = {
            "normal": {"dist": "normal", "std": width},
            "t": {"dist": "t", "scale": width, "df": dof},
            "rectangular": {"dist": "uniform", "a": width},
            "arcsine": {"dist": "arcsine", "a": width},
        }[shape]
        model.var(name).measure(x).typeb(**keys)
    return model


def by_suncal(model, trials):
    run = model.monte_carlo(samples=trials)
    interval = run.expand("y", conf=0.95)
    return tuple(
        float(getattr(x, "magnitude", x))
        for x in (run.expected["y"], run.uncertainty["y"], interval.low, interval.high)
    )


def monte_carlo():
    for case in CASES:
        model = suncal_model(case)
        times, answers = race(
            lambda case=case: ours(case, 10**6),
            lambda case=case: by_metrolopy(case, 10**6),
            lambda model=model: by_suncal(model, 10**6),
        )
        for peer, seconds, answer, aim in zip(("metrolopy", "suncal"), times[1:], answers[1:], (5, 4), strict=True):
            agree(answers[0], answer, 0.03 * answers[0][1], f"{case} by {peer}")
            yield faster(f"Monte Carlo, 10⁶ trials, {case}", peer, times[0], seconds, aim)


def python_line(call):
    return sys.executable, "-c", f"import sys; sys.path.insert(0, {str(HERE)!r}); import engine; engine.{call}"


def memory():
    idle, ten, hundred = race_commands(*(python_line(f"ours('a product of 20', {n})") for n in (1000, 10**7, 10**8)))
    peer_idle, peer = (command(*python_line(f"by_metrolopy('a product of 20', {n})")) for n in (1000, 10**7))
    above, theirs = ten[1] - idle[1], peer[1] - peer_idle[1]
    work = "Memory above idle, 10⁷ trials, 20 inputs"
    yield Row(
        work,
        "metrolopy",
        f"{above:.0f} MB",
        f"{theirs:.0f} MB",
        f"{above / theirs:.3f} of its memory",
        "150 MB",
        above <= 150,
    )
    yield Row("Memory in all, 10⁸ trials", "", f"{hundred[1]:.0f} MB", "", "", "1 GB", hundred[1] < 1000)
    yield growth("trials (10⁸), above idle", *([run[0] - idle[0], run[1] - idle[1]] for run in (hundred, ten)))


def sobol():
    """The product's exact u is known, as its factors are independent."""
    variances = [(x * x, width**2 / (3 if shape == "rectangular" else 1)) for x, _, shape, width, _ in PRODUCT.values()]
    exact = {"a product of 20": math.sqrt(math.prod(a + b for a, b in variances) - math.prod(a for a, _ in variances))}
    linear = sum(width**2 * dof / (dof - 2) for _, _, shape, width, dof in H1.values() if shape == "t")
    products = 1e-12 / 3 * (0.1**2 + 0.2**2 + 0.5**2 / 2) + (11.5e-6**2 + 4e-12 / 3) * 0.05**2 / 3
    exact["GUM H.1"] = math.sqrt(linear + (50000623**2 + 25**2 * 18 / 16) * products)
    for case in CASES:
        errors = [
            math.sqrt(
                np.mean(
                    [
                        (ours(case, trials, seed=seed, sampling=sampling)[1] / exact[case] - 1) ** 2
                        for seed in range(100)
                    ]
                )
            )
            for trials, sampling in ((2**14, "sobol"), (10**6, "random"))
        ]
        ratio = errors[0] / errors[1]
        yield Row(
            f"Error of u, 2¹⁴ Sobol trials, {case}",
            "10⁶ plain trials",
            f"{errors[0]:.3%}",
            f"{errors[1]:.3%}",
            f"{ratio:.2f} of its error",
            "1",
            ratio <= 1,
        )


def first_order():
    import GTC

    compiled, model = budget("a product of 20").compile(), suncal_model("a product of 20")
    values = {name: row[0] for name, row in PRODUCT.items()}
    widths = {
        name: width / math.sqrt(3 if shape == "rectangular" else 1) for name, (_, _, shape, width, _) in PRODUCT.items()
    }

    def by_us():
        y = compiled.first_order(**values)["y"]
        return y.value, y.standard_uncertainty, max(row.contribution for row in y.budget)

    def by_gtc():
        y = math.prod(GTC.ureal(x, widths[name], label=name) for name, x in values.items())
        _ = y.df
        return y.x, y.u, max(row.u for row in GTC.reporting.budget(y, trim=0))

    def by_suncal_gum():
        run = model.calculate_gum()
        return float(run.expected["y"]), float(run.uncertainty["y"])

    times, answers = race(by_us, by_gtc, repeats=200)
    agree(*answers, 1e-9, "the first-order budget by GTC")
    yield within("First-order budget, 20 inputs at new values", "GTC", *times, 3)
    (slow,), (answer,) = race(by_suncal_gum, rounds=3)
    agree(answers[0][:2], answer, 1e-9, "the first-order budget by suncal")
    yield faster("First-order budget, 20 inputs at new values", "suncal", times[0], slow, 50)


def start_up():
    compileall.compile_dir(ROOT / "metrolib", quiet=1)  # as pip does for an installed package, and did for the peer
    lines = (
        [*METROLIB, "budget", ROOT / "budgets" / "gum-h1.toml"],
        [*METROLIB, "--help"],
        [sys.executable, "-c", "import suncal"],
    )
    whole, help_, peer = race_commands(*lines, rounds=7)
    if "(50000838 ± 92) nm" not in whole[2]:
        raise SystemExit("The command does not give the result of H.1.")
    yield within("`metrolib budget` on H.1", "`import suncal`", whole[0], peer[0], 0.6)
    yield within("`metrolib --help`", "`import suncal`", help_[0], peer[0], 0.15)


warnings.filterwarnings("ignore", module="suncal|metrolopy")
