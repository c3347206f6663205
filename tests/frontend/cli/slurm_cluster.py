"""A real SLURM of three nodes on loopback, which runs as the current user."""

import contextlib
import os
import pty
import pwd
import re
import select
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path

SEARCH_PATH = f"{os.environ['PATH']}:/usr/sbin"


class CannotStart(Exception):
    pass


def wait_for(condition, seconds=300):
    """Returns the first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.2)
    return value


def free_ports(count):
    with contextlib.ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket()) for _ in range(count)]
        for each in sockets:
            each.bind(("127.0.0.1", 0))
        return [each.getsockname()[1] for each in sockets]


class Cluster:
    def __init__(self, folder):
        self.folder = folder
        self.daemons = []
        self.environment = {
            "SLURM_CONF": str(folder / "slurm.conf"),
            "OMPI_MCA_btl": "self,tcp",
            "OMPI_MCA_btl_tcp_if_include": "lo",
            "OMPI_MCA_oob_tcp_if_include": "lo",
            "OMPI_MCA_hwloc_base_binding_policy": "none",
            "PRTE_MCA_hwloc_default_binding_policy": "none",
            "OMPI_ALLOW_RUN_AS_ROOT": "1",
            "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        }

    def call(self, *words, check=True, env=None, **options):
        return subprocess.run(
            [str(word) for word in words], env={**os.environ, **self.environment, **(env or {})},
            stdout=subprocess.PIPE, text=True, timeout=120, check=check, **options).stdout.strip()

    def type_in_shell(self, srun_options, commands, folder):
        """Types a line into `srun --pty bash`, and returns what the terminal then shows."""
        screen, terminal = pty.openpty()
        shown = bytearray()

        def shows(text):
            while select.select([screen], [], [], 0)[0]:
                shown.extend(os.read(screen, 65536))
            return text in shown

        with subprocess.Popen(
                ["srun", *srun_options, "--pty", "bash", "--norc", "--noediting"], cwd=folder,
                stdin=terminal, stdout=terminal, stderr=terminal,
                env={**os.environ, **self.environment, "HISTFILE": "", "TERM": "dumb"}) as srun:
            try:
                wait_for(lambda: shows(b"bash-"), seconds=60)
                os.write(screen, f"{commands}; echo ended $((6 * 7)); exit\n".encode())
                wait_for(lambda: shows(b"ended 42"), seconds=120)
            finally:
                print(shown.decode())
                srun.terminate()
                os.close(screen)
                os.close(terminal)
        return shown.decode().replace("\r", "")

    def job(self, number):
        """The fields of `scontrol show job`."""
        return dict(re.findall(r"(\w+)=(\S*)", self.call("scontrol", "show", "job", number)))

    def launch(self, name, *arguments):
        with open(self.folder / "daemons.log", "a") as log:
            self.daemons.append(subprocess.Popen(
                [shutil.which(name, path=SEARCH_PATH), *arguments], cwd=self.folder,
                env={**os.environ, **self.environment},
                stdin=subprocess.DEVNULL, stdout=log, stderr=log))

    def await_daemons(self, is_ready):
        def has_died():
            return any(daemon.poll() is not None for daemon in self.daemons)

        with contextlib.suppress(TimeoutError):
            wait_for(lambda: has_died() or is_ready(), seconds=60)
        if has_died() or not is_ready():
            raise CannotStart((self.folder / "daemons.log").read_text()[-2000:])

    def start(self):
        for name in ("munged", "slurmctld", "slurmd", "sbatch"):
            if not shutil.which(name, path=SEARCH_PATH):
                raise CannotStart(f"{name} is not installed")
        folder, host = self.folder, socket.gethostname().split(".")[0]
        template = Path(__file__).with_name("slurm.conf").read_text()
        (folder / "slurm.conf").write_text(template.format(
            folder=folder, host=host, user=pwd.getpwuid(os.getuid()).pw_name, ports=free_ports(4)))

        folder.chmod(0o755)
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        self.launch(
            "munged", "--foreground", "--origin=127.0.0.1", f"--socket={folder}/munge.socket",
            *(f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")))
        self.await_daemons((folder / "munge.socket").exists)

        (folder / "state").mkdir()
        self.launch("slurmctld", "-D", "-c")
        for node in (host, "second", "threaded"):
            for part in ("spool", "tmp"):
                (folder / node / part).mkdir(parents=True)
            self.launch("slurmd", "-D", "-c", "-N", node)
        self.await_daemons(
            lambda: self.call("sinfo", "-h", "-t", "idle", "-o", "%D %t", check=False) == "3 idle")

    def cancel_jobs(self):
        self.call("scancel", f"--user={os.getuid()}")
        wait_for(lambda: not self.call("squeue", "-h"), seconds=60)

    def stop(self):
        for daemon in reversed(self.daemons):
            daemon.terminate()
            try:
                daemon.wait(20)
            except subprocess.TimeoutExpired:
                daemon.kill()
                daemon.wait()


@contextlib.contextmanager
def running_cluster():
    # The path of a socket must be short, and munged wants every folder above it open to all.
    with tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp") as folder:
        cluster = Cluster(Path(folder))
        try:
            cluster.start()
            yield cluster
        finally:
            cluster.stop()
