"""Generated logs for the recipes that are not about payments. Each is a table of edges and one of nodes."""

import csv
import random
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from . import payments
from .workloads import Workloads

Record = dict[str, Any]
"""A node if it has a label, and otherwise an edge."""


def tables(logs: Workloads, name: str) -> tuple[Path, Path]:
    """The nodes and the edges."""
    size = logs.scaled(500_000)
    nodes, edges = (logs.folder / f"{name}-{size}-{kind}.csv" for kind in ("nodes", "edges"))
    if name == "payments":
        edges = payments.files(logs) / "payments.csv"
        nodes = edges.with_name("accounts.csv")
        _write(nodes, list(_accounts(edges.with_name("nodes.csv"))))
    elif not edges.exists():
        records = list(_DOMAINS[name](size, random.Random(1)))
        _write(nodes, [record for record in records if "label" in record])
        _write(edges, [record for record in records if "label" not in record])
    return nodes, edges


def _write(path: Path, records: list[Record]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for record in records for name in record)))
        writer.writeheader()
        writer.writerows(records)


def _accounts(nodes: Path) -> Iterator[Record]:
    with nodes.open() as table:
        for number, row in enumerate(csv.DictReader(table)):
            yield {
                "id": row["id"],
                "label": "Flagged" if number % 1000 == 0 else ("Person", "Account")[number % 2],
            }


def _skewed(count: int, rng: random.Random) -> int:
    """The low numbers are hubs."""
    return int(count * rng.random() ** 3)


def _edge(number: int, src: str, dst: str, type: str, **props: object) -> Record:
    return {
        "id": number,
        "from": src,
        "to": dst,
        "type": type,
        "timestamp": 1_767_225_600 + number // 10,
        **props,
    }


def _customers(size: int, rng: random.Random) -> Iterator[Record]:
    """Each gives four identifiers. One in fifty takes two of them from another."""
    for customer in range(size // 4):
        yield {"id": f"c{customer}", "label": "Customer"}
        other = rng.randrange(customer + 1) if rng.random() < 0.02 else customer
        given = [f"phone{other}", f"mail{other}", f"card{customer}", f"street{_skewed(size // 20, rng)}"]
        yield from (_edge(4 * customer + at, f"c{customer}", own, "GAVE") for at, own in enumerate(given))


def _directory(size: int, rng: random.Random) -> Iterator[Record]:
    users, groups = size // 5, size // 20
    for label, count in (("User", users), ("Group", groups)):
        for number in range(count):
            name = "admins" if (label, number) == ("Group", groups // 50) else f"{label}{number}"
            yield {
                "id": f"{label}{number}",
                "label": label,
                "name": name,
                "domain": f"d{rng.random() < 0.01}",
            }
    for number in range(size):
        src = f"Group{rng.randrange(groups)}" if rng.random() < 0.05 else f"User{rng.randrange(users)}"
        type = rng.choice(["MEMBER_OF"] * 18 + ["OWNS", "CAN_RESET"])
        dst = f"User{rng.randrange(users)}" if type == "CAN_RESET" else f"Group{_skewed(groups, rng)}"
        yield _edge(number, src, dst, type)


def _logins(size: int, rng: random.Random) -> Iterator[Record]:
    users = size // 20
    yield from ({"id": f"u{user}", "label": "User"} for user in range(users))
    for number in range(size):
        type = rng.choice(["LOGIN", "LOGIN", "FAILED_LOGIN"])
        yield _edge(number, f"ip{_skewed(size // 10, rng)}", f"u{rng.randrange(users)}", type)


def _processes(size: int, rng: random.Random) -> Iterator[Record]:
    """Most live for a few dozen events, and a few all along."""
    labels = ["Secret", "External", *["File"] * 8]
    yield from ({"id": f"x{thing}", "label": labels[thing % 10]} for thing in range(size // 50 + 10))
    for number in range(size):
        process = rng.randrange(20) if rng.random() < 0.3 else 20 + number // 30 + rng.randrange(50)
        thing = _skewed(size // 50 + 10, rng)
        yield _edge(number, f"p{process}", f"x{thing}", "CONNECTED" if thing % 10 == 1 else "READ")


def _replicas(size: int, rng: random.Random) -> Iterator[Record]:
    """Each report replaces the replica's last."""
    yield from ({"id": f"s{service}", "label": "Service"} for service in range(size // 50 + 1))
    for number in range(size):
        replica = rng.randrange(3 * (size // 50 + 1))
        yield _edge(number, f"s{replica // 3}", f"r{replica}", "RUNS", up=rng.random() < 0.8) | {
            "id": replica
        }


def _sensors(size: int, rng: random.Random) -> Iterator[Record]:
    sensors = size // 50 + 1
    yield from ({"id": f"s{sensor}", "label": "Sensor"} for sensor in range(sensors))
    for number in range(size):
        yield _edge(number, f"s{rng.randrange(sensors)}", f"gateway{rng.randrange(10)}", "REPORTED")


def _services(size: int, rng: random.Random) -> Iterator[Record]:
    count = size // 5
    yield from ({"id": f"s{own}", "label": "Service", "up": own % 500 != 19} for own in range(count))
    for number in range(size):
        service = rng.randrange(1, count)
        yield _edge(number, f"s{service}", f"s{_skewed(service, rng)}", "DEPENDS_ON")


def _orders(size: int, rng: random.Random) -> Iterator[Record]:
    items = size // 50 + 1
    yield from ({"id": f"i{item}", "label": "Item", "stock": rng.randrange(200)} for item in range(items))
    yield from (
        {"id": f"o{order}", "label": "Order", "open": order % 3 == 0} for order in range(size // 4 + 1)
    )
    for number in range(size):
        yield _edge(
            number, f"o{number // 4}", f"i{_skewed(items, rng)}", "HAS", quantity=rng.randrange(1, 20)
        )


_DOMAINS: dict[str, Callable[[int, random.Random], Iterator[Record]]] = {
    "customers": _customers,
    "directory": _directory,
    "logins": _logins,
    "processes": _processes,
    "replicas": _replicas,
    "sensors": _sensors,
    "services": _services,
    "orders": _orders,
}
