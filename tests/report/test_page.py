"""Drives the page in headless Chromium."""

import re
import shlex

import pytest

from tests.support.cli import ROOT, edge, jsonl, tsim
from tests.support.public_data import DATA, EMAIL, needs_data

HOSTILE = "</script><img src=x onerror=alert(1)>"


def node(section, name):
    return section.locator(".graph .node").filter(
        has=section.page.locator("title").get_by_text(name, exact=True)
    )


def drawn(section):
    return set(section.locator(".graph .node title").all_text_contents())


def slide(section, key):
    section.locator(".slider").press(key)
    return int(re.match(r"update ([\d,]+)", section.locator(".moment").inner_text())[1].replace(",", ""))


def rows(section):
    return [row.split("\t") for row in section.locator(".events tbody tr").all_inner_texts()]


def test_the_demo(opened):
    page = opened("demo")
    assert page.locator("h1").all_inner_texts() == ["ring", "mule", "professor", "headhunter"]
    _, mule, professor, _ = page.locator("section").all()
    assert {"mule:Account", "PAID, ≥ 3 (payer)"} <= set(mule.locator(".pattern text").all_text_contents())
    assert mule.locator(".chart .series").count() == 1
    assert "near-0 as mule" in mule.locator(".misses").inner_text()
    assert mule.locator(".cut:visible").count() == 0

    assert slide(professor, "End") == 19
    assert drawn(professor) == set()
    assert re.search(
        r"Pr1 as p\s+\(p\)-->\(c\): needs 1 PhD child", professor.locator(".misses").inner_text()
    )
    assert slide(professor, "ArrowLeft") == 18
    assert drawn(professor) == {"Pr1", "PhD1", "PhD2", "PhD3", "CC1", "CE1", "EV1"}
    node(professor, "Pr1").click()
    assert "(p)-->(c): served by PhD3" in professor.locator(".why").inner_text()
    colours = [
        node(professor, name).locator("path").evaluate_all("all => all.map(p => p.getAttribute('fill'))")
        for name in ("Pr1", "PhD1", "EV1")
    ]
    assert list(map(len, colours)) == [1, 2, 1]
    assert len({colour for own in colours for colour in own}) == 4

    mule.locator(".search").fill("MULE-3 added")
    [(update, _, change, role, name)] = rows(mule)
    assert (change, role, name) == ("added", "mule", "mule-3")
    mule.locator(".events tbody tr").click()
    assert mule.locator(".moment").inner_text().startswith(f"update {update},")
    assert "mule-3" in drawn(mule)
    assert "matches mule" in mule.locator(".why").inner_text()


@needs_data
def test_the_company_email(opened, monkeypatch):
    monkeypatch.chdir(DATA)
    arguments = ["-p", "MATCH (m:manager)-[>= 5]->(e:employee)-->(m)", *shlex.split(EMAIL)]
    events, _ = tsim("replay", *arguments)
    section = opened("report", *arguments).locator("section")
    for key in ["End", "PageDown", "PageDown", "ArrowLeft"]:
        update = slide(section, key)
        last = {
            (event["role"], event["node"]): event["change"] for event in events if event["update"] <= update
        }
        assert drawn(section) == {name for (_, name), change in last.items() if change == "added"}
    manager = min(name for (role, name), change in last.items() if (role, change) == ("m", "added"))
    node(section, manager).press("Enter")
    assert re.search(r"\(m\)-->\(e\): served by (\d+, ){4}\d+", section.locator(".why").inner_text())
    assert "the slider stops at" in section.locator(".sampled").inner_text()
    section.locator(".search").fill("2010-03-15 removed")
    assert {(time[:10], change) for _, time, change, _, _ in rows(section)} == {("2010-03-15", "removed")}


def test_text_stays_text(opened, tmp_path):
    pattern = tmp_path / "<b onmouseover=alert(2)>$data.tsim"
    pattern.write_text(f"// <!--<script>\nMATCH (a:`{HOSTILE}`)-[:`{HOSTILE}`]->(b)-->(c)")
    log = jsonl(
        {"op": "add_node", "id": HOSTILE, "label": HOSTILE, "props": {HOSTILE: "\u2028"}},
        edge(HOSTILE, "__proto__", type=HOSTILE),
        edge("__proto__", "constructor"),
        edge(HOSTILE + "!", "<!--", type=HOSTILE, src_label=HOSTILE),
    )
    section = opened("report", "-p", pattern, "-", stdin=log).locator("section")
    assert section.locator("h1").inner_text() == pattern.stem
    assert drawn(section) == {HOSTILE, "__proto__", "constructor"}
    node(section, HOSTILE).click()
    assert section.locator(".why h3").inner_text() == HOSTILE
    assert f"{HOSTILE}! as a" in section.locator(".misses").inner_text()
    section.locator(".search").fill("<img")
    assert rows(section) == [["3", "added", "a", HOSTILE]]
    assert section.page.locator("img, b").count() == 0


def test_a_large_result_is_cut_and_says_so(opened):
    log = jsonl(*(edge(f"a{n}", f"b{n}") for n in range(10_500)))
    section = opened("report", "-p", "MATCH (a)-->(b)", "-", stdin=log).locator("section")
    assert drawn(section) == {f"{role}{n}" for role in "ab" for n in range(10_400, 10_500)}
    notices = " ".join(section.locator(".cut").all_inner_texts())
    assert "200 of 21,000 nodes and 100 of 10,500 edges" in notices
    assert "the last 20,000 of 21,000 events" in notices
    assert "changes at 10,500 updates" in notices
    section.locator(".events tbody tr").last.scroll_into_view_if_needed()
    section.locator(".events tbody tr").nth(300).wait_for()


@pytest.mark.parametrize(
    ("flags", "log", "expected"),
    [
        (["-p", "MATCH (a:Missing)"], [], set()),
        (["-p", "MATCH (a)-->(a)"], [edge("x", "x", ts=0.5), edge("y", "y", ts=7)], {"x", "y"}),
        (
            ["-p", "MATCH (a)--(b), (a)-[:T = 0]-()", "--undirected"],
            [edge("x", "y"), edge("y", "z", type="T")],
            {"x", "y"},
        ),
        (
            ["-p", "MATCH STRONG (a)-->(b)-->(a)"],
            [edge("x", "y", ts=2e9), edge("y", "x", ts=2e9)],
            {"x", "y"},
        ),
    ],
    ids=["empty", "loops", "undirected", "one instant"],
)
def test_odd_patterns_and_logs_draw(opened, flags, log, expected):
    section = opened("report", *flags, "-", stdin=jsonl(*log)).locator("section")
    assert drawn(section) == expected
    assert bool(section.locator(".graph .arrow").count()) == (bool(expected) and "--undirected" not in flags)
    assert "NaN" not in section.inner_html()


def test_a_path_is_drawn_with_its_inner_nodes_and_events_show_their_values(opened):
    text = "MATCH (a)-[*2]->(z) WHERE COUNT { (z)<--() } = 1 RETURN a, id(a) + '!' AS said"
    page = opened("report", "-p", text, "-", stdin=b"<b>x</b> y\ny z\n")
    assert page.locator(".pattern .caption").all_text_contents().count("*2") == 1
    assert page.locator(".events tbody td").last.text_content() == 'said = "<b>x</b>!"'
    page.locator(".graph .node", has_text="y").click()
    assert "lies on a path" in page.locator(".why").text_content()
    page.locator(".graph .node", has_text="x").click()
    assert "served by <b>x</b> -> y -> z" in page.locator(".why").text_content()
    assert page.locator(".graph .node.serving").count() == 2


def test_an_embedding_is_drawn_with_its_times_and_amounts(opened):
    page = opened("report", "-p", ROOT / "replay_data/ring.tsim", ROOT / "replay_data/transfers.csv")
    page.locator(".events tbody tr", has_text="ring-1").click()
    assert page.locator(".embedding .node").count() == 4
    captions = page.locator(".embedding .caption").all_text_contents()
    assert [bool(re.fullmatch(r"2026-01-\d\d [\d:]+, amount = \d+", text)) for text in captions] == [True] * 4
    page.locator(".graph").click(position={"x": 3, "y": 3})
    assert page.locator(".embedding").is_hidden()
