"""`tsim kafka`."""

from ..outputs.console import Console
from ..running.statedir import StateDir
from ..service.cluster import Cluster, naming_faults
from ..service.intake import Intake
from ..service.metrics import Metrics
from ..service.settings import Settings
from ..service.shard import Context
from ..service.worker import Worker
from ..settings import Service


def kafka(asked: Service, console: Console) -> int:
    settings, metrics = Settings(asked, console), Metrics()
    intakes = {topic: Intake(topic, settings.reading, settings.mapping) for topic in settings.topics}
    folder = StateDir(asked.state_dir)
    if asked.metrics_port:
        metrics.serve(asked.metrics_host, asked.metrics_port)
    cluster = Cluster(asked.brokers.bootstrap_servers, asked.brokers.client_config, console.warn)
    with naming_faults():
        Worker(Context(settings, cluster, folder, metrics, console), intakes).run()
    totals = metrics.totals
    console.note(f"committed {totals['records']:,} records and {totals['events']:,} events")
    if totals["dead_letters"]:
        console.warn(f"{totals['dead_letters']:,} bad records went to {settings.dead_letters}")
    return 0
