"""The benchmarks' RESP2 client."""
import socket


class ReplyError(Exception):
    pass


def encode(*words):
    parts = [word if isinstance(word, bytes) else str(word).encode() for word in words]
    return b"*%d\r\n" % len(parts) + b"".join(b"$%d\r\n%s\r\n" % (len(part), part) for part in parts)


class Client:
    """A connection to a port on loopback, or to the path of a Unix socket."""

    def __init__(self, address, timeout=None):
        is_port = isinstance(address, int)
        with socket.socket(socket.AF_INET if is_port else socket.AF_UNIX) as attempt:
            attempt.settimeout(timeout)
            attempt.connect(("127.0.0.1", address) if is_port else str(address))
            self.socket = attempt.dup()
        self.replies = self.socket.makefile("rb")

    def call(self, *words):
        self.socket.sendall(encode(*words))
        return self.read()

    def pipeline(self, commands):
        self.socket.sendall(b"".join(encode(*words) for words in commands))
        return [self.read() for _ in commands]

    def read(self):
        line = self.replies.readline()
        if not line.endswith(b"\r\n"):
            raise ConnectionError("the server hung up")
        kind, text = line[:1], line[1:-2]
        if kind == b"-":
            raise ReplyError(text.decode(errors="replace"))
        if kind in b"*$" and text == b"-1":
            return None
        if kind == b"*":
            return [self.read() for _ in range(int(text))]
        if kind == b"$":
            return self.replies.read(int(text) + 2)[:-2]
        return int(text) if kind == b":" else text

    def info(self, section):
        return dict(line.split(":", 1) for line in self.call("INFO", section).decode().splitlines() if ":" in line)

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.replies.close()
        self.socket.close()


def ask(address, *words):
    """The reply to one command, on a connection of its own."""
    with Client(address) as client:
        return client.call(*words)


def key_count(address):
    """The number of keys in database 0, or None while the server is not listening or is loading."""
    try:
        return ask(address, "DBSIZE")
    except (OSError, ReplyError):
        return None
