import random

import pytest

import crosscheck
import fptsolve


def _instance(rng, name):
    """Tiny, with unknown entries, copies on both sides, and often sparse lines."""
    rows, columns = rng.randint(3, 6), rng.randint(2, 5)
    keys = {"outliers": rng.choice([0, 0, 1, 2, 3])}
    symbols = 2 if name in ("boolean-rank", "projective-clustering") else rng.choice([2, 3])
    if name.endswith("rank"):
        keys |= {"rank": rng.randint(1, 2)} | ({"field": symbols} if name == "low-rank" else {})
    elif name == "projective-clustering":
        keys |= dict(zip(("k", "rank"), rng.choice([(1, 2), (2, 1), (2, 2), (3, 1)]), strict=True))
    else:
        keys |= {"k": rng.randint(1, 3), "alphabet": 9}
    density = rng.choice([0.3, 0.6, 0.8])

    def entry():
        return None if rng.random() < 0.08 else rng.randrange(1, symbols) if rng.random() < density else 0

    data = [[entry() for _ in range(columns)] for _ in range(rows)]
    if "alphabet" in keys and rng.random() < 0.3:
        for row in data:
            row[0] = rng.randrange(9)
    data += rng.choices(data, k=rng.randint(0, 3))
    data = [row + row[-1:] * copies for copies in [rng.choice([0, 0, 1, 2])] for row in data]
    if name == "constrained-clustering":
        menus = [[rng.choices(range(3), k=keys["k"]) for _ in range(rng.randint(1, 3))] for _ in range(3)]
        keys["relations"] = rng.choices(menus, k=len(data[0]))
    if name == "sparse-clustering":
        keys["features"] = max(0, len(data[0]) - keys.pop("outliers"))
    return fptsolve.from_dict({"problem": name, "data": data, **keys})


@pytest.fixture(scope="session")
def solved():
    """Seeded instances of a problem whose optimum is not 0, each with the result of brute force."""

    def instances(name, count):
        rng = random.Random(name)
        while count:
            result = crosscheck.solve(problem := _instance(rng, name), "brute", max_steps=200_000)
            if result.cost:
                count -= 1
                yield problem, result

    return instances
