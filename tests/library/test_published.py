"""Published detection queries, each with a match and a near miss."""

import json
import re
import tomllib
from pathlib import Path

import pytest

from tests.support.twins import Twins
from tsim_stream import AddEdge, AddNode, Compound

QUESTIONS = tomllib.loads((Path(__file__).parents[1] / "support/published.toml").read_text())


def update_of(word):
    found = re.fullmatch(r"(\w*)((?::\w+)*)(?:-(\w+))?(?:\{(.*)\})?(?:@(\d+))?(?:>(\w+))?", word)
    node, labels, kind, listed, ts, dst = found.groups()
    values = dict(item.split("=") for item in listed.split(",")) if listed else {}
    props = {
        name: json.loads(text) if re.fullmatch(r"true|false|-?\d+", text) else text
        for name, text in values.items()
    }
    if dst:
        return AddEdge(node, dst, kind, props, ts=ts and int(ts))
    return AddNode(node, labels.split(":")[1:], props) if node else Compound(ts=int(ts))


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_question_has_its_match_and_not_its_near_miss(name):
    pattern, graph, (old, new) = QUESTIONS[name].values()
    assert graph.count(old) == 1
    for words, matches in [(graph, True), (graph.replace(old, new), False)]:
        twins = Twins({"p": pattern})
        twins.apply_each(list(map(update_of, words.split())))
        assert ("x" in twins.matcher.matches("p")["a"]) == matches
