"""`tsim kafka`."""

from ..outputs.console import Console
from ..running.statedir import StateDir
from ..service.cluster import Cluster
from ..service.config import client_settings
from ..service.context import Context
from ..service.faults import naming_faults
from ..service.metrics import Metrics
from ..service.pages import Pages
from ..service.queries import Queries
from ..service.settings import Settings
from ..service.worker import Worker
from ..settings import Service


def kafka(asked: Service, console: Console) -> int:
    client = client_settings(asked.brokers.client_config, console.warn)
    settings, metrics = Settings(asked, client, console), Metrics()
    folder, queries = StateDir(asked.state_dir), Queries(settings)
    if asked.metrics_port:
        Pages(metrics, queries if asked.queries else None, asked.metrics_host).serve(asked.metrics_port)
    cluster = Cluster(asked.brokers.bootstrap_servers, client)
    with naming_faults():
        Worker(Context(settings, cluster, folder, metrics, console, set()), queries).run()
    totals = metrics.totals
    console.note(f"committed {totals['records']:,} records and {totals['events']:,} events")
    if totals["dead_letters"]:
        console.warn(f"{totals['dead_letters']:,} bad records went to {settings.dead_letters}")
    return 0
