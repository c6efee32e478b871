"""The updates: four plain ones, and four that change feeds need.

A matcher checks their fields when it is given them.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any, TypeAlias

from msgspec import Struct

Timestamp: TypeAlias = int | float | str | datetime
"""Epoch seconds, ISO 8601 text or a datetime; UTC unless it says otherwise."""

Span: TypeAlias = int | float | str | timedelta
"""A number in the units of `ts`, a timedelta, or text such as "7d" (s, m, h, d or w)."""


class _Tagged(Struct, tag_field="op", omit_defaults=True, repr_omit_defaults=True):
    if TYPE_CHECKING:

        @property
        def ts(self) -> Timestamp | None: ...


class AddNode(_Tagged, tag="add_node"):
    """Declares a node. `labels` (or `label`, for one) and `props` each replace the old value if given."""

    id: Hashable
    labels: Iterable[str] | None = None
    props: Mapping[str, Any] | None = None
    label: str | None = None
    ts: Timestamp | None = None


class RemoveNode(_Tagged, tag="remove_node"):
    """Removes a node and its edges."""

    id: Hashable
    ts: Timestamp | None = None


class AddEdge(_Tagged, tag="add_edge"):
    """Adds an edge, and its ends if they are unknown. An edge with the same `id` is replaced."""

    src: Hashable
    dst: Hashable
    type: str | None = None
    props: Mapping[str, Any] | None = None
    id: Hashable | None = None
    src_label: str | None = None
    dst_label: str | None = None
    ts: Timestamp | None = None


class RemoveEdge(_Tagged, tag="remove_edge"):
    """Removes the edge `id`, or else every edge from `src` to `dst`, of `type` if given."""

    src: Hashable | None = None
    dst: Hashable | None = None
    type: str | None = None
    id: Hashable | None = None
    ts: Timestamp | None = None


class PatchNode(_Tagged, tag="patch_node"):
    """Declares a node, and changes only the labels and properties named. None removes a property."""

    id: Hashable
    add_labels: Iterable[str] | None = None
    props: Mapping[str, Any] | None = None
    remove_labels: Iterable[str] | None = None
    ts: Timestamp | None = None


class PatchEdge(_Tagged, tag="patch_edge"):
    """Changes only what is given of the edge `id`. None removes a property.

    An unknown edge is added if both its ends are given; otherwise nothing happens.
    """

    id: Hashable
    src: Hashable | None = None
    dst: Hashable | None = None
    type: str | None = None
    props: Mapping[str, Any] | None = None
    ts: Timestamp | None = None


class Purge(_Tagged, tag="purge"):
    """Removes the nodes with `label`, and the edges whose id is text that begins with `id_prefix`.

    It reads the whole graph.
    """

    label: str | None = None
    id_prefix: str | None = None
    ts: Timestamp | None = None


class Compound(_Tagged, tag="compound"):
    """Several updates, or none, that count as one. They cannot be compounds themselves."""

    updates: Sequence["AnyUpdate"] = ()
    ts: Timestamp | None = None


Update: TypeAlias = AddNode | RemoveNode | AddEdge | RemoveEdge | PatchNode | PatchEdge | Purge | Compound

# To a type checker, a list of several kinds of update holds their base class. A decoder needs the union.
if TYPE_CHECKING:
    AnyUpdate: TypeAlias = _Tagged
else:
    AnyUpdate = Update
