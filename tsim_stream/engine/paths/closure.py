"""The nodes that have a walk of any length to a seed. This is a least fixpoint: a cycle cannot hold itself
up.

Invariant, once settled: a node is inside if and only if it is a seed or has a *lead*, a hop to a node inside;
and from every node inside, one chosen lead after another comes to a seed.

So a lost hop matters only if it was chosen. Its node is then an orphan, and looks for a lead that still
comes to a seed. If it has none, the nodes that chose it are orphans too. Those that stay stranded leave
together.
"""

from typing import Final, final

from mypy_extensions import i64

from ...packed import ARROW_WIDTH, NONE, OUT, Arrows, IntList, Table
from ..work import Work
from .hops import Hops

# The cells of a node that is inside.
_CHOSEN: Final = 3  # the record of the node that its chosen lead goes to, or one of the next three
_FIRST_LEAD: Final = 4
_DEPTH: Final = 5  # hops to its seed, when last counted
_COUNTED_IN: Final = 6  # which settling that was
_WIDTH: Final = 7

_SEED: Final[i64] = -1
_ORPHAN: Final[i64] = -2
_STRANDED: Final[i64] = -3

_GLANCE: Final = 8  # leads among which an orphan prefers the shallowest, which keeps the walks short


@final
class Closure:
    def __init__(self, hops: Hops, side: i64, work: Work) -> None:
        """A walk leaves each node by its hops on that side."""
        self.changed: Final = IntList()  # the nodes that came in or left in the last settling
        self._hops: Final = hops.arrows
        self._back: Final = 1 - side
        self._work: Final = work
        self._inside: Final = Table(_WIDTH - 1)
        self._leads: Final = Arrows()  # between records
        self._offers: Final = IntList()  # a node outside, and the node inside that it has gained a hop to
        self._new_seeds: Final[dict[int, None]] = {}
        self._orphans: Final = IntList()
        self._queue: Final = IntList()
        self._settling: i64 = 0

    def has(self, node: i64) -> bool:
        return self._inside.find(0, node) != NONE

    def set_seed(self, node: i64, is_seed: bool) -> None:
        record = self._inside.find(0, node)
        if record == NONE and is_seed:
            self._new_seeds[node] = None
        elif record == NONE:
            self._new_seeds.pop(node, None)
        elif is_seed:
            self._choose(record, _SEED)
        elif self._chosen(record) == _SEED:
            self._orphan(record)

    def set_hop(self, node: i64, far: i64, present: bool) -> None:
        target = self._inside.find(0, far)
        if target == NONE or node == far:
            return
        record = self._inside.find(0, node)
        if record == NONE:
            if present:
                self._offers.push_two(node, far)
        elif present:
            self._add_lead(record, target)
        else:
            self._remove_lead(record, target)

    def settle(self) -> None:
        """Gains first, so that no node leaves and comes back."""
        self.changed.clear()
        if self._new_seeds or self._offers.size:
            self._take_in()
        if self._orphans.size:
            self._settling = self._settling % (1 << 30) + 1
            self._rehome()

    def _take_in(self) -> None:
        """Breadth first. Each node's hops to those that were inside already are all among the offers."""
        inside, offers, queue = self._inside, self._offers, self._queue
        queue.clear()
        for seed in self._new_seeds:
            self._enter(seed, _SEED)
        self._new_seeds.clear()
        for at in range(i64(0), offers.size, 2):
            node, far = offers.get(at), offers.get(at + 1)
            if self._hops.between(far, node, self._back) != NONE:
                self._lead(node, inside.find(0, far))
        offers.clear()
        at = 0
        while at < queue.size:
            target = queue.get(at)
            hop = self._hops.first(self._node(target), self._back)
            while hop != NONE:
                self._work.read(1)
                self._lead(self._hops.far(hop, self._back), target)
                hop = self._hops.after(hop, self._back)
            at += 1

    def _lead(self, node: i64, target: i64) -> None:
        record = self._inside.find(0, node)
        if record == NONE:
            record = self._enter(node, target)
        if record != target and self._leads.find(record, target) == NONE:
            self._add_lead(record, target)

    def _enter(self, node: i64, chosen: i64) -> i64:
        record = self._inside.insert(0, node, _WIDTH)
        self._choose(record, chosen)
        self._queue.push(record)
        self.changed.push(node)
        return record

    def _rehome(self) -> None:
        orphans, stranded = self._orphans, self._queue
        stranded.clear()
        at: i64 = 0
        while at < orphans.size:
            record = orphans.get(at)
            if self._chosen(record) == _ORPHAN and not self._adopt(record):
                self._choose(record, _STRANDED)
                stranded.push(record)
                for other in self._led_to(record):
                    if self._chosen(other) == record:
                        self._orphan(other)
            at += 1
        for at in range(stranded.size):
            if self._chosen(stranded.get(at)) == _STRANDED and self._adopt(stranded.get(at)):
                self._rescue_behind(stranded.get(at))
        orphans.clear()
        leaving = [
            int(stranded.get(at))
            for at in range(stranded.size)
            if self._chosen(stranded.get(at)) == _STRANDED
        ]
        for leaver in leaving:
            for other in self._led_to(leaver):
                self._remove_lead(other, leaver)
        for leaver in leaving:
            self.changed.push(self._node(leaver))
            self._inside.delete(leaver, _WIDTH)

    def _adopt(self, record: i64) -> bool:
        leads, first = self._leads, self._inside.get(record + _FIRST_LEAD)
        best, lead = first, first
        for _ in range(_GLANCE):
            if lead == NONE:
                break
            if self._depth(leads.far(lead, OUT)) < self._depth(leads.far(best, OUT)):
                best = lead
            lead = leads.after(lead, OUT)
        lead = first
        while best != NONE and not self._comes_to_a_seed(leads.far(best, OUT)):
            best, lead = lead, leads.after(lead, OUT)
        if best != NONE:
            self._choose(record, leads.far(best, OUT))
        return best != NONE

    def _comes_to_a_seed(self, start: i64) -> bool:
        """No node is walked twice in one settling: it is counted if it does, and made an orphan if not."""
        inside, end = self._inside, start
        steps: i64 = 0
        while self._chosen(end) > 0 and inside.get(end + _COUNTED_IN) != self._settling:
            end, steps = self._chosen(end), steps + 1
        self._work.read(steps + 1)
        does = self._chosen(end) >= _SEED
        while start != end:
            following = self._chosen(start)
            if does:
                inside.put(start + _DEPTH, self._depth(end) + steps)
                inside.put(start + _COUNTED_IN, self._settling)
            else:
                self._orphan(start)
            start, steps = following, steps - 1
        return does

    def _rescue_behind(self, rescued: i64) -> None:
        queue = [int(rescued)]
        for record in queue:
            for other in self._led_to(record):
                if self._chosen(other) == _STRANDED:
                    self._choose(other, record)
                    queue.append(other)

    def _led_to(self, target: i64) -> list[int]:
        """The records of the other nodes that have a hop to it, all of which are inside."""
        node = self._node(target)
        nodes = self._hops.beyond(self._hops.first(node, self._back), self._back)
        self._work.read(len(nodes))
        return [self._inside.find(0, other) for other in nodes if other != node]

    def _add_lead(self, record: i64, target: i64) -> None:
        lead = self._leads.insert(record, target, ARROW_WIDTH)
        self._inside.put(
            record + _FIRST_LEAD, self._leads.link(lead, OUT, self._inside.get(record + _FIRST_LEAD))
        )

    def _remove_lead(self, record: i64, target: i64) -> None:
        lead = self._leads.find(record, target)
        self._inside.put(
            record + _FIRST_LEAD, self._leads.unlink(lead, OUT, self._inside.get(record + _FIRST_LEAD))
        )
        self._leads.delete(lead, ARROW_WIDTH)
        if self._chosen(record) == target:
            self._orphan(record)

    def _orphan(self, record: i64) -> None:
        self._choose(record, _ORPHAN)
        self._orphans.push(record)

    def _choose(self, record: i64, chosen: i64) -> None:
        self._inside.put(record + _CHOSEN, chosen)
        if chosen >= _SEED:
            self._inside.put(record + _DEPTH, 0 if chosen == _SEED else self._depth(chosen) + 1)

    def _chosen(self, record: i64) -> i64:
        return self._inside.get(record + _CHOSEN)

    def _depth(self, record: i64) -> i64:
        return self._inside.get(record + _DEPTH)

    def _node(self, record: i64) -> i64:
        return self._inside.get(record + 1)
