"""The topics that the service reads and writes: finds the former, and makes and checks the latter."""

from kafka import TopicPartition

from ..errors import InputError
from .context import Context

_FOR_EVER = {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "-1"}


def find_inputs(context: Context) -> list[list[TopicPartition]]:
    """By shard."""
    topics = context.settings.topics
    found = context.cluster.existing(topics)
    sizes = {topic: len(found[topic]["partitions"]) for topic in topics}
    if not context.settings.graph_per_key:
        return [[TopicPartition(topic, n) for topic in topics for n in range(sizes[topic])]]
    if len(set(sizes.values())) > 1:
        raise InputError(f"with --graph-per-key the topics need equal numbers of partitions, not {sizes}")
    return [[TopicPartition(topic, n) for topic in topics] for n in range(sizes[topics[0]])]


def ensure_outputs(context: Context, shards: int) -> None:
    settings, cluster = context.settings, context.cluster
    for topic, partitions, configs in [
        (settings.output, -1, {}),
        (settings.dead_letters, -1, {}),
        (settings.state_topic, shards, _FOR_EVER),
    ]:
        if cluster.ensure_topic(topic, partitions, **configs):
            context.console.note(f"created the topic {topic}")
        elif configs:
            _refuse_forgetful(context, topic)
    found = len(cluster.existing([settings.state_topic])[settings.state_topic]["partitions"])
    if found != shards:
        raise InputError(
            f"group {settings.group} has {found} shards, but this would make {shards}: "
            "--graph-per-key, and with it the number of partitions, cannot change; choose another --group"
        )


def _refuse_forgetful(context: Context, topic: str) -> None:
    wanted = ", ".join(f"{name}={value}" for name, value in _FOR_EVER.items())
    configs = context.cluster.configs(topic)
    if configs is None:
        context.console.warn(f"cannot check that {topic} has {wanted}: that needs the right DescribeConfigs")
        return
    for name, value in _FOR_EVER.items():
        is_unlimited = name != "cleanup.policy" and int(configs.get(name) or -1) in (-1, 2**63 - 1)
        if configs.get(name, value) != value and not is_unlimited:
            raise InputError(
                f"topic {topic} has {name}={configs[name]}, and so would lose state; it needs {wanted}"
            )
