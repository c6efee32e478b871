"""Random queries in the whole language, as text, and streams on which their answers keep changing."""

import itertools
from decimal import Decimal

from tsim_stream import AddEdge, AddNode, PatchEdge, PatchNode, RemoveEdge, RemoveNode

FEATURES = [
    "labels",
    "either way",
    "arithmetic",
    "across",
    "exists",
    "aggregates",
    "with",
    "bounded",
    "unbounded",
    "clock",
    "optional",
    "union",
    "values",
]
OF_EXACT = ["joins", "order", "missing", "counts", "rivals"]
MODES = ["", "", "DUAL", "SIMULATION", "TRIPLE LOCAL", "STRONG"]


class Queries:
    """Uses the given features often, the quantifiers sometimes, and nothing else."""

    def __init__(self, rng, features, modes=MODES):
        self.rng, self.features, self.modes = rng, set(features), modes
        self.numbers = itertools.count()
        self.edges = []  # of the part at hand, as a condition would name them

    def text(self):
        return " UNION ".join(self.query() for _ in range(1 + self.uses("union", 0.9)))

    def uses(self, feature, chance=0.5):
        return feature in self.features and self.rng.random() < chance / max(1, len(self.features) / 4)

    def pick(self, *choices):
        return self.rng.choice(choices)

    def query(self):
        self.mode = self.pick(*self.modes)
        local = self.mode in ("TRIPLE LOCAL", "STRONG")
        roles, paths, conditions = self.part(
            "a", self.pick(1, 2, 2, 3, 3, 4, 3 if self.mode == "EXACT" else 5), 0, not local
        )
        text = f"MATCH {self.mode} {self.body(paths, conditions)}"
        items = []
        for _ in range(2):
            if self.uses("with", 0.7):
                p, b, total = self.name("p"), self.name("b"), self.name("t")
                optional = self.pick("", "", "OPTIONAL ")
                measured = self.aggregate(p, b).replace("*", p)
                text += f" WITH DISTINCT {', '.join(['a', *items])} {optional}MATCH (a){self.arrow(p)}({b})"
                text += (
                    f" WITH {', '.join(['a', *items])}, {measured} AS {total} WHERE {total} {self.bound()}"
                )
                roles, items = ["a"], [*items, total]
        if items and self.uses("across"):
            q, c = self.name("q"), self.name("c")
            text += f" MATCH (a){self.arrow(q)}({c}) WHERE {q}.w <= {items[0]}"
            roles.append(c)
        for _ in range(2):
            if self.uses("optional", 0.8):
                shared, far = self.pick(*roles), self.name("o")
                more, paths, conditions = self.part(far, self.pick(1, 1, 2), 1, not local)
                ends = self.pick((shared, far), (far, shared))
                paths += self.edge(*ends, conditions, not local)
                text += f" OPTIONAL MATCH {self.body(paths, conditions)}"
                roles += more
        if self.uses("values", 3):
            role = self.pick(*roles)
            items += [f"{role}.n + 1 AS next", f"{self.number(role, 1)} AS number"]
        return f"{text} RETURN {', '.join(['a', *self.rng.sample(roles, len(roles) // 2), *items])}"

    def name(self, letter):
        return f"{letter}{next(self.numbers)}"

    def body(self, paths, conditions):
        return ", ".join(paths) + (" WHERE " + " AND ".join(conditions)) * bool(conditions)

    def part(self, first, size, depth, may_have_paths=True):
        roles, conditions = [first, *(self.name("r") for _ in range(size - 1))], []
        paths = [f"({role}{self.labels()})" for role in roles]
        pairs = [(self.pick(*roles[:at]), roles[at]) for at in range(1, size)]
        pairs += [(self.pick(*roles), self.pick(*roles)) for _ in range(self.pick(0, 0, 0, 1))]
        pairs += [self.pick(*pairs)] if pairs and self.uses("rivals", 0.8) else []
        pairs += [(first, first)] * (not pairs and self.uses("order", 3))
        self.edges = []
        for pair in pairs:
            paths += self.edge(*self.pick(pair, pair[::-1]), conditions, may_have_paths)
        conditions += self.joins(roles, self.edges)
        for role in roles:
            conditions += self.about(role, depth, 1.6 / (size + 1))
        return roles, paths, conditions

    def joins(self, roles, edges):
        found, (a, b) = [], (self.pick(*roles), self.pick(*roles))
        p, q = (self.pick(*edges) if edges else None for _ in range(2))
        if self.uses("joins", 0.8):
            of_roles = [
                f"{a}.n <= {b}.n",
                f"({a}:A OR {b}.n > 1)",
                f"COUNT {{ ({a})-->() }} >= COUNT {{ ({b})<--() }}",
            ]
            of_edges = [
                f"{p}.ts <= {q}.ts + 3",
                f"{p}.w + {q}.w > {a}.n + 1",
                f"({p} <> {q} OR {a}:A)",
            ] * bool(edges)
            found.append(self.pick(*of_roles, *of_edges))
        if self.uses("missing", 0.8):
            r = self.name("m")
            path = f"({a}){self.arrow(r)}({b})"
            found.append(
                self.pick(
                    f"NOT {path}", f"NOT EXISTS {{ {path} WHERE {r}.w > {a}.n }}", f"COUNT {{ {path} }} <> 1"
                )
            )
        return found

    def labels(self):
        if self.uses("labels", 0.8):
            return self.pick(":A|B", ":!A", ":A&!B", ":!(A&B)", ":(A|!B)")
        return self.pick("", "", "", ":A", ":B")

    def arrow(self, inside):
        inside += "" if "[" in inside or " " in inside else self.pick("", "", ":X", ":X|Y")
        return (
            f"-[{inside}]-" if self.uses("either way", 0.7) else self.pick(f"-[{inside}]->", f"<-[{inside}]-")
        )

    def length(self):
        if self.mode == "EXACT":
            is_wanted = self.uses("bounded", 0.5) or self.uses("order", 0.7)
            return self.pick("*..2", "*1..3", "*2", "*2..4", "*3..5") * is_wanted
        if self.uses("unbounded", 0.7):
            return self.pick("*", "*", "*0..", "*2..", "*3..")
        return self.pick("*..2", "*1..3", "*2", "*2..4", "*0..1", "*0", "*3..4") * self.uses("bounded", 0.7)

    def edge(self, left, right, conditions, may_be_a_path=True, may_count=True):
        p, types = self.name("p"), self.pick("", "", "", ":X", ":Y")
        types = ":!X" if self.uses("labels", 0.2) else types
        own = [f"{p}.w > 1"] * (self.rng.random() < 0.15) + [self.recent(f"{p}.ts")] * self.uses("clock")
        if may_be_a_path and (length := self.length()):
            if may_count and self.uses("order", 3):
                before = f"prev({p})"
                orders = [f"{p}.ts > {before}.ts", f"{before}.ts <= {p}.ts", f"{p}.w <= {before}.w"]
                own += self.rng.sample(
                    [*orders, f"{p}.w <> {before}.w", f"{p}.w >= {left}.n"], self.pick(1, 1, 2)
                )
            self.edges += [f"head({p})", f"last({p})"] * may_count
            return [f"({left}){self.arrow(self.body([f'{p}{types}{length} '], own))}({right})"]
        if self.uses("across", 0.7):
            across = [
                f"{left}.n <> {right}.n",
                f"{p}.w > {right}.n",
                f"{left} <> {right}",
                f"({left}:A OR {right}:B)",
            ]
            own.append(self.pick(*across, f"{p}.w + {left}.n > {right}.n + 1"))
        if self.uses("arithmetic", 0.4):
            own.append(self.pick(f"{p}.w % 2 = 1", f"type({p}) + 'Z' =~ '[XY].'", f"6 / ({p}.w - 1) > 2"))
        conditions += own
        self.edges += [p] * may_count
        count = self.pick(*[""] * 7, ">= 2", ">= 50%") * may_count
        if self.mode == "EXACT":
            count = self.pick(">= 2", ">= 2", ">= 3") * (may_count and left != right and self.uses("counts"))
        if count and self.mode == "SIMULATION":
            return [f"({left})-[{p}{types} {count}]->({right})"]
        return [f"({left}){self.arrow(f'{p}{types} {count}')}({right})"]

    def about(self, role, depth, chance):
        found = []
        if self.uses("arithmetic", chance):
            n = f"{role}.n"
            found.append(
                self.pick(
                    f"abs({n} - 2) < 2",
                    f"coalesce({n}, 3) * 2 > 3",
                    f"-{n} / 2 = 0",
                    f"size(id({role})) + {n} > 2",
                )
            )
        if self.uses("clock", chance):
            found.append(self.recent(f"{role}.since"))
        if depth < 2 and self.uses("aggregates", chance):
            found.append(f"{self.number(role, depth)} {self.bound()}")
        if depth < 2 and (
            self.uses("exists", chance) or self.uses("bounded", 0.1) or self.uses("unbounded", 0.1)
        ):
            far = self.name("e")
            _, paths, conditions = self.part(far, self.pick(1, 1, 2), depth + 1)
            paths += self.edge(role, far, conditions, may_count=False)
            exists = f"EXISTS {{ {self.body(paths, conditions)} }}"
            found.append(
                self.pick(
                    exists, f"NOT {exists}", f"({role}.n = 0 OR {exists})", f"({role}:A OR NOT {exists})"
                )
            )
        return found

    def number(self, role, depth):
        p, b = self.name("p"), self.name("b")
        conditions = self.about(b, depth + 1, 0.4) + [self.recent(f"{p}.ts")] * self.uses("clock")
        conditions += [f"{b}.n <> {role}.n"] * self.uses("across")
        body = self.body([f"({role}){self.arrow(p)}({b}{self.labels()})"], conditions)
        if self.rng.random() < 0.25:
            return f"COUNT {{ {body} }}"
        if self.uses("clock", 0.3):
            return f"VALUE {{ MATCH {body} RETURN max({p}.ts) }} - now() + 5"
        return f"VALUE {{ MATCH {body} RETURN {self.aggregate(p, b)} }}"

    def aggregate(self, p, b):
        counts = [
            "count(*)",
            f"count(DISTINCT {b})",
            f"count({b}.n)",
            f"count(DISTINCT {p}.w)",
            f"count(DISTINCT {p})",
        ]
        of = self.pick(f"{p}.w", f"{p}.w", f"{b}.n", f"DISTINCT {p}.w")
        return self.pick(*counts, *[f"{function}({of})" for function in ("sum", "sum", "avg", "min", "max")])

    def bound(self):
        return self.pick(">= 2", "<= 2", "> 1", "< 3", "<> 1", "= 1", "> 2.5")

    def recent(self, time):
        return self.pick(
            f"{time} > now() - 6s", f"{time} + 4 <= now()", f"now() - {time} < 7.5", f"{time} <> now() - 2"
        )


def stream(rng, size=45, nodes=6):
    """Parallel edges, loops, repeats, bare edges and changes of properties, at a density that wanders."""
    ids = "abcdefghijklmnopqrstuvwxyz"[:nodes]

    def props(now):
        return {"n": rng.choice([0, 1, 2, 3, 1.5, None]), "since": now - rng.randrange(8)}

    def labels():
        return rng.choice([["A"], ["A"], ["B"], ["B"], ["A", "B"], []])

    yield from (AddNode(node, labels(), props(0)) for node in ids[1:])
    edges, adds = [], rng.choice([0.5, 0.65])
    for at in range(size):
        now, chance = at // 2, rng.random()
        ends, kind = (rng.choice(ids), rng.choice(ids)), rng.choice("XXY")
        weight = {"w": rng.choice([1, 2, 3, 0.1, 2.2, 2.0, None])}
        if chance < adds or len(edges) < nodes:
            fresh = AddEdge(
                *ends, kind, weight, rng.choice([None, f"e{at % 17}"]), ts=now - rng.choice([0, 0, 2.5])
            )
            again = [AddEdge(old.src, old.dst, old.type, old.props, old.id, ts=now) for old in edges[-3:]]
            edges.append(rng.choice([*[fresh] * 12, *again, AddEdge(*ends, src_label="A"), AddEdge(*ends)]))
            yield edges[-1]
        elif chance < 0.85:
            old = edges.pop(rng.randrange(len(edges)))
            yield RemoveEdge(old.src, old.dst, rng.choice([None, old.type]), old.id, now)
        else:
            node = rng.choice(ids)
            patches = [
                PatchNode(node, props={"n": rng.randrange(4)}),
                PatchEdge(f"e{rng.randrange(17)}", props=weight),
            ]
            yield rng.choice(
                [*patches, AddNode(node, labels()), AddNode(node, None, props(now)), RemoveNode(node)]
            )


def churn(rng, size=40):
    """Two to four nodes and a handful of ids, so that edges are replaced, reversed and expired at once. Times
    are often equal or late, and now and then missing or no number."""
    nodes, ids = "abcd"[: rng.choice([2, 3, 3, 4])], rng.choice([3, 6, 12])
    odd = rng.choice([0, 0, 0.1])
    yield from (AddNode(node, [rng.choice("AAB")], {"n": rng.randrange(3)}) for node in nodes[1:])
    last = AddEdge("a", "b", "X", id=0)
    for at in range(size):
        props = {"w": rng.choice([1, 1.0, 2, 3, 2.5, 4])}
        ts = at // 2 - rng.choice([0, 0, 0, 1, 2.5, 6])
        if rng.random() < odd:
            props, ts = rng.choice([({"w": "1", "ts": "x"}, ts), ({}, None), ({"ts": Decimal(at) / 3}, ts)])
        fresh = AddEdge(
            rng.choice(nodes), rng.choice(nodes), rng.choice("XXXY"), props, rng.randrange(ids), ts=ts
        )
        update = rng.choice(
            [
                *[fresh] * 9,
                AddEdge(last.dst, last.src, last.type, last.props, last.id, ts=ts),
                AddEdge(last.src, last.dst, last.type, props, last.id, ts=ts),
                AddEdge(fresh.src, fresh.dst),
                RemoveEdge(id=fresh.id),
                PatchNode(fresh.src, props={"n": rng.randrange(3)}),
            ]
        )
        last = update if isinstance(update, AddEdge) else last
        yield update
