"""What the benchmarks of servers share: a server on a private Unix socket."""
import functools
import subprocess
import sys
import time
from pathlib import Path

from .resp import Client, key_count

TOOLS = Path(__file__).resolve().parent
RDBKIT = [TOOLS.parent.parent / "rdbkit", "serve"]


@functools.cache
def redis_8():
    """The folder of Redis 8's programs."""
    return Path(subprocess.check_output([TOOLS / "reference-servers"], text=True).strip()) / "redis-8"


class Server:
    """Serves `folder` until it is killed, at the latest when its `with` block ends."""

    def __init__(self, command, folder, *options):
        self.socket, self.log = folder / "socket", folder / "server.log"
        self.socket.unlink(missing_ok=True)
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, "--port", "0", "--unixsocket", self.socket, "--dir", folder, "--save", "", *options],
                stdout=log, stderr=log)

    def connect(self):
        """Waits until the data is loaded."""
        while self.process.poll() is None:
            if key_count(self.socket) is not None:
                return Client(self.socket)
            time.sleep(0.02)
        sys.exit(f"{self.process.args[0]} did not start:\n{self.log.read_text()}")

    def resident_bytes(self):
        return 4096 * int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1])

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.kill()


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def heading(*cells):
    row(*cells)
    row(*["---"] * len(cells))
