"""A matcher and the reference, given the same updates and compared after each."""

from tsim_stream import Matcher
from tsim_stream.reference import Reference
from tsim_stream.reference.answer import Answer


class Twins:
    def __init__(self, patterns, **options):
        self.matcher = Matcher(patterns, edges=True, **options)
        self.reference = Reference(patterns, **options)
        self.undirected = options.get("undirected")
        self.shown = set()
        self.position = 0

    def apply(self, update):
        self._follow([update], 1, self.matcher.apply(update))

    def apply_batch(self, updates):
        self._follow(updates, len(updates), self.matcher.apply_batch(updates))

    def load(self, updates):
        self._follow(updates, 0, self.matcher.load(updates))

    def advance(self, ts):
        self.reference.advance(ts)
        self._follow([], 0, self.matcher.advance(ts))

    def toggle(self, name, text):
        """Removes one of the first patterns, or adds it back."""
        present = name in self.matcher.patterns
        self._follow(
            [], 0, self.matcher.remove_pattern(name) if present else self.matcher.add_pattern(name, text)
        )

    def _both_ways(self, edges):
        return {*edges, *((dst, src) for src, dst in edges if self.undirected)}

    def apply_each(self, updates):
        events = self.matcher.apply_each(updates)
        for update in updates:
            self._expect([update], 1, [event for event in events if event.update == self.position + 1])
        self._compare_state()
        return events

    def _follow(self, updates, positions, events):
        self._expect(updates, positions, events)
        self._compare_state()

    def _expect(self, updates, positions, events):
        self.position += positions
        for update in updates:
            self.reference.apply(update)
        now = set()
        for name in self.matcher.patterns:
            matches, edges = self.reference.result(name)
            now |= {(name, role, node) for role, nodes in matches.items() for node in nodes}
            now |= {(name, None, edge) for edge in edges}
        expected = {("added", new) for new in now - self.shown} | {
            ("removed", old) for old in self.shown - now
        }
        found = [(event.change, (event.pattern, event.role, event.node)) for event in events if event.role]
        for event in events:
            edges = () if event.role else self._both_ways([(event.src, event.dst)])
            found += [(event.change, (event.pattern, None, edge)) for edge in edges]
        assert set(found) == expected
        assert len(found) == len(expected)
        assert all(event.update == self.position for event in events)
        self.shown = now
        for event in events:
            values = self._values(event) if event.change == "added" and event.role else None
            assert event.values == values or repr(event.values) == repr(values)  # NaN

    def _values(self, event):
        for query in self.reference._patterns[event.pattern].queries:
            if any(own.returns.get(event.role) for own in self.reference._patterns[event.pattern].queries):
                answer = Answer(query, self.reference._graph)
                if event.role in query.returns and event.node in answer.matches[event.role]:
                    items = query.returns[event.role].items()
                    return {
                        name: answer.world.value(item, {event.role: event.node}) for name, item in items
                    } or None
        return None

    def _compare_state(self):
        self.matcher._check()
        for name in self.matcher.patterns:
            assert self.matcher.matches(name) == self.reference.result(name)[0]
            edges = {edge for pattern, role, edge in self.shown if pattern == name and role is None}
            assert self._both_ways(self.matcher.match_graph(name).edges) == edges
        graph, stats = self.reference._graph.data, self.matcher.stats
        assert (stats.nodes, stats.edges) == (graph.number_of_nodes(), graph.number_of_edges())
