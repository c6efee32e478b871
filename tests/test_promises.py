"""What an earlier version stored opens whole, and goes on to the events that that version gave."""

import json
import shutil
import zlib

import pytest

from tests.support import history
from tests.support.cli import ROOT, tsim
from tests.support.shards import in_process
from tsim_stream import Matcher, ShardedMatcher, StateError, state
from tsim_stream.stored.frames import HEADER, VERSION, content, frame, frames

VERSIONS = [ROOT / f"tests/fixtures/v{version}" for version in range(1, VERSION + 1)]
each_version = pytest.mark.parametrize("folder", VERSIONS, ids=lambda folder: folder.name)


@each_version
@pytest.mark.parametrize("form", history.FORMS)
def test_a_half_finished_replay_resumes(folder, form, tmp_path):
    shutil.copytree(folder / form, tmp_path / "state")
    with open(tmp_path / "state/events.jsonl", "ab") as events:
        events.write(b'{"pattern":"pat')
    assert history.replay(tmp_path / "state", form, 400) == (folder / form / "all-events.jsonl").read_bytes()


@each_version
def test_a_saved_matcher_opens_whole_and_can_be_saved_again(folder, tmp_path):
    expected = json.loads((folder / "matcher.json").read_text())
    Matcher.restore(folder / "matcher.bin").save(tmp_path / "again")
    for restored in map(Matcher.restore, [folder / "matcher.bin", tmp_path / "again"]):
        assert [restored.stats.nodes, restored.stats.edges] == expected["sizes"]
        assert history.go_on(restored) == expected["then"]


def test_the_first_releases_state_opens_under_shards_unless_it_has_nans_for_ids():
    data = (VERSIONS[0] / "csv/replay.state").read_bytes()
    with in_process():
        both = [state.read(data, **how)[""].matcher for how in ({}, {"shards": 3, "scheduler": ""})]
        with pytest.raises(StateError, match="open this without them"):
            ShardedMatcher.restore(VERSIONS[0] / "matcher.bin", shards=3, scheduler="")
    whole, sharded = (own.add_pattern("p", history.PATTERN) + own.advance(2**31) for own in both)
    assert sharded == whole != []


@pytest.mark.parametrize("folder", VERSIONS[1:], ids=lambda folder: folder.name)
def test_a_saved_matcher_opens_under_shards(folder):
    expected = json.loads((folder / "matcher.json").read_text())
    with in_process():
        restored = ShardedMatcher.restore(folder / "matcher.bin", shards=3, scheduler="")
    assert [restored.stats.nodes, restored.stats.edges] == expected["sizes"]
    assert history.go_on(restored) == expected["then"]


@pytest.mark.parametrize("folder", VERSIONS[1:], ids=lambda folder: folder.name)
def test_what_shards_saved_opens_without_them(folder):
    expected = json.loads((folder / "matcher.json").read_text())
    assert history.go_on(Matcher.restore(folder / "sharded.bin")) == expected["then"]


@pytest.mark.parametrize("folder", VERSIONS[1:], ids=lambda folder: folder.name)
def test_a_suspended_pattern_opens_and_resumes_from_what_it_had_reported(folder):
    restored = Matcher.restore(folder / "suspended.bin")
    assert list(restored.suspended) == ["odd"]
    assert restored.remove_node(("r", 0)) == restored.resume("odd") == []
    events = restored.resume("odd", 10**7)
    assert [(event.change, event.node) for event in events] == [("removed", ("r", n)) for n in range(7)]


def test_a_replay_of_format_1_goes_on_reading_as_it_began(tmp_path):
    """The first release took this KONECT file for a plain edge list, and \\N for an id."""
    shutil.copytree(ROOT / "tests/fixtures/v1/konect", tmp_path / "state")
    events = tmp_path / "state/events.jsonl"
    for more in ("3 1\n", "3 1\n\\N 1\n"):
        (tmp_path / "log").write_text("% sym unweighted\n1 2\n2 \\N\n" + more)
        tsim(
            "replay",
            "-p",
            "MATCH (a)-->()",
            "--state-dir",
            tmp_path / "state",
            "-o",
            events,
            tmp_path / "log",
        )
    assert [json.loads(line)["node"] for line in events.read_text().splitlines()] == ["1", "2", "3", "\\N"]


def mutations(value):
    """The value with one part of it replaced by something else."""
    yield from (None, -1, 2**70, "x", [], {}, {"Fraction": "1/0"}, {"dict": 3})
    if isinstance(value, (list, dict)):
        for key in (
            list(value)[:8]
            if isinstance(value, dict)
            else range(min(len(value), 6 if not value or not isinstance(value[0], str) else 2))
        ):
            for other in mutations(value[key]):
                changed = value.copy()
                changed[key] = other
                yield changed


@pytest.mark.parametrize(
    "file", ["v1/matcher.bin", "v1/journal.bin", "v2/csv/replay.state", "v2/suspended.bin"]
)
def test_malformed_state_with_right_checksums_is_a_state_error(file, tmp_path):
    parts = [
        (kind, content(payload)) for kind, payload, _ in frames((ROOT / "tests/fixtures" / file).read_bytes())
    ]
    whole, refused = [frame(*part) for part in parts], 0
    for at, (kind, value) in enumerate(parts):
        for changed in list(mutations(value))[:: 1 + len(whole[at]) // 300]:
            data = HEADER + b"".join([*whole[:at], frame(kind, changed), *whole[at + 1 :]])
            (tmp_path / "state").write_bytes(data)
            try:
                state.committed(data)
                Matcher.restore(tmp_path / "state")._check()
            except StateError:
                refused += 1
    assert refused > 20


def test_a_mark_that_is_not_compressed_is_a_state_error():
    payload = b"junk"
    data = (
        HEADER
        + len(payload).to_bytes(4, "little")
        + b"M"
        + zlib.crc32(b"M" + payload).to_bytes(4, "little")
        + payload
    )
    with pytest.raises(StateError, match="not as its format says"):
        state.committed(data)
