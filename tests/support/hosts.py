"""Hosts of our own: network namespaces on one switch, which has no way out."""

import os
import subprocess
from contextlib import ExitStack


class Hosts(ExitStack):
    def __init__(self):
        super().__init__()
        self._names = []

    def open(self):
        """Says whether this user may make namespaces."""
        try:
            self._switch = self._namespace()
            _ip("-n", self._switch, "link", "add", "switch", "up", "type", "bridge")
        except (OSError, subprocess.CalledProcessError):
            return False
        return True

    def add(self):
        """A host's address, and what to put before a command to run it there."""
        name, number = self._namespace(), len(self._names)
        address, port = f"192.0.2.{number}", f"port{number}"
        _ip("-n", name, "link", "add", "eth0", "type", "veth", "peer", port, "netns", self._switch)
        _ip("-n", self._switch, "link", "set", port, "master", "switch", "up")
        _ip("-n", name, "address", "add", f"{address}/24", "dev", "eth0")
        for link in ("lo", "eth0"):
            _ip("-n", name, "link", "set", link, "up")
        return address, ["ip", "netns", "exec", name]

    def start(self, command):
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def _namespace(self):
        name = f"tsim-{os.getpid()}-{len(self._names)}"
        _ip("netns", "add", name)
        self.callback(_ip, "netns", "delete", name)
        self._names.append(name)
        return name


def _ip(*arguments):
    subprocess.run(["ip", *arguments], check=True, capture_output=True)
