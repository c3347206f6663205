"""A real network file system on loopback: one GlusterFS server and two clients that cache apart."""

import os
import shlex
import shutil
import signal
import socket
import subprocess
from contextlib import ExitStack, contextmanager

import pytest

from stores import send, wait_until

SEARCH = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])


def volumes(*layers):
    """A volume file in which each layer stands on the one before."""
    text, below = "", None
    for name, kind, options in layers:
        text += f"volume {name}\n  type {kind}\n"
        text += "".join(f"  option {key} {value}\n" for key, value in options.items())
        text += (f"  subvolumes {below}\n" if below else "") + "end-volume\n"
        below = name
    return text


class NetworkDisk:
    def __init__(self, folder):
        self.server = folder / "brick"
        self.clients = [folder / "client0", folder / "client1"]
        self.shared = folder / "shared"

    def wrapper(self, first_client):
        """Put before a rank's command, it shows alternate ranks alternate clients at `shared`."""
        rank = "${OMPI_COMM_WORLD_RANK:-${PMI_RANK:-0}}"
        client = f"{shlex.quote(str(self.clients[0])[:-1])}$(( ({rank} + {first_client}) % 2 ))"
        script = f'mount --bind {client} {shlex.quote(str(self.shared))} && exec "$@"'
        return ["unshare", "--mount", "sh", "-c", script, "sh"]


def start_daemon(cleanup, program, folder, name, text, *mount_point):
    (folder / f"{name}.vol").write_text(text)
    process = subprocess.Popen(
        [program, "--no-daemon", "-f", folder / f"{name}.vol", "-l", folder / f"{name}.log",
         *mount_point], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    cleanup.callback(process.wait)
    cleanup.callback(send, process.pid, signal.SIGKILL)
    return process


def accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def network_disk(folder):
    """Skips the test, with the reason, where the file system cannot start."""
    server, client = (shutil.which(name, path=SEARCH) for name in ("glusterfsd", "glusterfs"))
    if not server or not client:
        pytest.skip("GlusterFS is not installed")
    if not os.path.exists("/dev/fuse") or subprocess.run(
            ["unshare", "--mount", "true"], capture_output=True).returncode != 0:
        pytest.skip("mounting GlusterFS needs root and /dev/fuse")
    disk = NetworkDisk(folder)
    for each in [disk.server, disk.shared, *disk.clients]:
        each.mkdir()
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]

    def await_or_skip(process, condition, name):
        wait_until(lambda: process.poll() is not None or condition())
        if process.poll() is not None:
            pytest.skip("GlusterFS cannot start: " + (folder / f"{name}.log").read_text()[-500:])

    with ExitStack() as cleanup:
        process = start_daemon(cleanup, server, folder, "server", volumes(
            ("disk", "storage/posix", {"directory": disk.server}),
            ("locks", "features/locks", {}),
            ("brick", "performance/io-threads", {}),
            ("server", "protocol/server", {
                "transport-type": "tcp", "transport.socket.bind-address": "127.0.0.1",
                "transport.socket.listen-port": port, "auth.addr.brick.allow": "127.0.0.1",
                "rpc-auth-allow-insecure": "on"})))
        await_or_skip(process, lambda: accepts(port), "server")
        for mount in disk.clients:
            process = start_daemon(cleanup, client, folder, mount.name, volumes(
                ("client", "protocol/client", {
                    "transport-type": "tcp", "remote-host": "127.0.0.1", "remote-port": port,
                    "remote-subvolume": "brick"}),
                ("writes", "performance/write-behind", {}),
                ("attributes", "performance/md-cache", {})), mount)
            cleanup.callback(subprocess.run, ["umount", "--lazy", mount], capture_output=True)
            await_or_skip(process, lambda: os.path.ismount(mount), mount.name)
        yield disk
