"""What a worker's shards share."""

from typing import NamedTuple

from ..outputs.console import Console
from ..running.statedir import StateDir
from .cluster import Cluster
from .metrics import Metrics
from .settings import Settings


class Context(NamedTuple):
    settings: Settings
    cluster: Cluster
    folder: StateDir
    metrics: Metrics
    console: Console
    parsed: set[str]
    """The topics of which some record has given an update."""
