"""Machines of our own for tests: network namespaces on a bridge, with no route out."""

import os
import re
import secrets
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from helpers import command


def ip(*arguments):
    return subprocess.run(["ip", *arguments], check=True, capture_output=True, text=True).stdout


def why_not():
    """Why there can be no such hosts here, or None."""
    if not (shutil.which("ip") and shutil.which("unshare")):
        return "needs ip (iproute2) and unshare"
    try:
        ip("netns", "add", name := f"tspd-{secrets.token_hex(3)}")
    except subprocess.CalledProcessError as error:
        return f"network namespaces are not allowed: {error.stderr.strip()}"
    ip("netns", "delete", name)
    return None


class Host:
    """It has its own address, name, home and temporary folder. Only the compiled code is shared."""

    def __init__(self, switch, number, folder):
        self.switch, self.namespace, self.name = switch, f"{switch}-{number}", f"host{number}"
        self.ip, self.home, self.temporary = (
            f"192.0.2.{10 + number}",
            folder / f"h{number}",
            folder / f"t{number}",
        )
        self.set_up = [f"hostname {self.name}"]
        self.home.mkdir()
        self.temporary.mkdir()
        cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
        inherited = {key: value for key, value in os.environ.items() if not key.startswith(("RAY_", "XDG_"))}
        self.environment = inherited | {
            "HOME": str(self.home),
            "TMPDIR": str(self.temporary),
            "XDG_CACHE_HOME": cache,
        }

    def plug_in(self):
        ip("netns", "add", self.namespace)
        ip(
            "-n",
            self.switch,
            "link",
            "add",
            self.name,
            "type",
            "veth",
            "peer",
            "eth0",
            "netns",
            self.namespace,
        )
        ip("-n", self.switch, "link", "set", self.name, "master", "bridge", "up")
        ip("-n", self.namespace, "address", "add", f"{self.ip}/24", "dev", "eth0")
        for device in ("lo", "eth0"):
            ip("-n", self.namespace, "link", "set", device, "up")

    def give_own(self, name, text):
        """What its processes find in /etc under this name. The machine's own file is not touched."""
        (self.temporary / name).write_text(text)
        self.set_up.append(f"mount --bind {self.temporary / name} /etc/{name}")

    def spawn(self, *words, environment=None, **settings):
        named = ["unshare", "--uts", "--mount", "sh", "-c", " && ".join([*self.set_up, 'exec "$@"']), "-"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, "cwd": self.home}
        return subprocess.Popen(
            ["ip", "netns", "exec", self.namespace, *named, *map(str, words)],
            env=self.environment | (environment or {}),
            start_new_session=True,
            **pipes | settings,
        )

    def run(self, *words, code=0, timeout=240, **settings):
        """Its stdout, or its stderr where it is to fail."""
        process = self.spawn(*words, **settings)
        stdout, stderr = process.communicate(timeout=timeout)
        assert process.returncode == code, f"{stdout}{stderr}"
        return stderr if code else stdout

    def tspd(self, *arguments, **settings):
        return self.run(*command(*arguments), **settings)

    def pids(self):
        return [int(pid) for pid in ip("netns", "pids", self.namespace).split()]

    def power_off(self):
        """Everything in the namespace was started by us."""
        while pids := self.pids():
            for pid in pids:
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)

    def cut_off(self, cut=True):
        """Its packets vanish, with no error on either side."""
        ip("-n", self.switch, "link", "set", self.name, *(["nomaster"] if cut else ["master", "bridge"]))


@contextmanager
def network(count):
    switch, hosts = f"tspd-{secrets.token_hex(3)}", []
    ip("netns", "add", switch)
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        try:
            ip("-n", switch, "link", "add", "name", "bridge", "up", "type", "bridge")
            for number in range(count):
                hosts.append(Host(switch, number, Path(folder)))
                hosts[-1].plug_in()
            yield hosts
        finally:
            for host in hosts:
                host.power_off()
                ip("netns", "delete", host.namespace)
            ip("netns", "delete", switch)


def addresses(trace):
    """The IP addresses in the output of strace, but for those that mean the machine itself."""
    found = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"(?:::ffff:)?([^"]+)"', trace)
    return set(found) - {"127.0.0.1", "::1", "0.0.0.0", "::"}
