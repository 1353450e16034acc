"""Real etcd members and hosts for the cluster's tests. A Lab ends every process that it started."""
from __future__ import annotations

import base64
import itertools
import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
import urllib.request
from pathlib import Path
from typing import Any, Callable, Sequence, TypeVar

BIN = Path(os.environ["CSIDREG_BIN"])
ETCD = os.environ.get("CSIDREG_ETCD", "etcd")
PATIENCE = 90.0
SGW = "sgw@192.0.2.2"
Value = TypeVar("Value")
Json = dict[str, Any]

# No variable of the user's may point a program elsewhere.
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not re.match("ETCD|CSIDREG_|.*_proxy$|NOTIFY_SOCKET|STATE_DIRECTORY", name, re.I)
}
direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
last_octets = itertools.count(1)


def expect(got: object, wanted: object, what: str = "") -> None:
    if got != wanted:
        raise AssertionError(f"{what or 'got'}: {got!r}, not {wanted!r}")


def eventually(what: str, probe: Callable[[], Value]) -> Value:
    deadline, pause = time.monotonic() + PATIENCE, 0.02
    while not (value := probe()):
        if time.monotonic() > deadline:
            raise AssertionError(f"timed out waiting for {what}")
        time.sleep(pause)
        pause = min(pause * 1.5, 0.25)
    return value


def loopback_address() -> str:
    """One of this process's own, so that it meets no other server on this machine."""
    return f"127.{os.getpid() // 256 % 254 + 1}.{os.getpid() % 256}.{next(last_octets)}"


def scratch_parent() -> str | None:
    """In memory if there is room, since etcd waits for a busy disk."""
    roomy = os.access("/dev/shm", os.W_OK) and shutil.disk_usage("/dev/shm").free > 2 << 30
    return "/dev/shm" if roomy else None


def coded(data: str | bytes) -> str:
    return base64.b64encode(data.encode() if isinstance(data, str) else data).decode()


class Program:
    """A server that can be started again. All its runs write to one log."""

    def __init__(self, lab: Lab, name: str, command: Sequence[object]) -> None:
        self.command = [str(word) for word in command]
        self.log_path = lab.directory / f"{name}.log"
        self.process: subprocess.Popen[bytes] | None = None
        lab.programs.append(self)

    def start(self) -> None:
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(["setpriv", "--pdeathsig", "KILL", *self.command],
                                            stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                            env=ENVIRONMENT)

    def runs(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def signal(self, number: signal.Signals) -> None:
        assert self.process
        self.process.send_signal(number)

    def wait(self) -> int:
        assert self.process
        return self.process.wait(PATIENCE)

    def kill(self) -> None:
        if self.runs():
            self.signal(signal.SIGKILL)
            self.wait()

    def stop(self) -> None:
        self.signal(signal.SIGTERM)
        expect(self.wait(), 0, "the exit status")

    def log(self) -> str:
        return self.log_path.read_text(errors="replace") if self.log_path.exists() else ""

    def await_log(self, text: str, times: int = 1) -> None:
        eventually(f"'{text}' in {self.log_path.name}", lambda: self.log().count(text) >= times)


class Member(Program):
    """A member of etcd. `inside` is the command that enters its network namespace."""

    def __init__(self, lab: Lab, address: str, peers: Sequence[str], options: Sequence[object] = (),
                 inside: Sequence[str] = (), scheme: str = "http") -> None:
        self.address, self.url = address, f"{scheme}://{address}:23790"
        self.data = lab.directory / f"etcd-{address}"
        peer = f"http://{address}:23800"
        super().__init__(lab, self.data.name, [
            *inside, ETCD, "--name", address, "--data-dir", self.data,
            "--listen-client-urls", self.url, "--advertise-client-urls", self.url,
            "--listen-peer-urls", peer, "--initial-advertise-peer-urls", peer,
            "--initial-cluster", ",".join(f"{at}=http://{at}:23800" for at in peers),
            "--heartbeat-interval", 50, "--election-timeout", 500, "--bcrypt-cost", 4, *options])
        self.start()

    def call(self, method: str, request: Json, token: str = "") -> Json:
        headers = {"Authorization": token} if token else {}
        post = urllib.request.Request(f"{self.url}/v3/{method}", json.dumps(request).encode(), headers)
        with direct.open(post, timeout=10) as reply:
            answer: Json = json.load(reply)
        return answer

    def revision(self) -> int:
        """0 while it cannot serve."""
        try:
            return int(self.call("kv/range", {"key": coded("/")})["header"]["revision"])
        except OSError:
            return 0

    def compact(self) -> None:
        """Writes first, so that no watch is up to date with what is left."""
        try:
            self.call("kv/put", {"key": coded("/other"), "value": ""})
            self.call("kv/compaction", {"revision": self.revision(), "physical": True})
        except OSError:
            pass

    def keys(self, prefix: str) -> list[str]:
        found = self.call("kv/range", {"key": coded(prefix), "range_end": coded(prefix + "~")})
        return [base64.b64decode(pair["key"]).decode() for pair in found.get("kvs", [])]

    def put(self, key: str, value: str | bytes) -> None:
        self.call("kv/put", {"key": coded(key), "value": coded(value)})


def csidctl(*words: object, given: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run([BIN / "csidctl", *map(str, words)], input=given, text=True,
                          capture_output=True, env=ENVIRONMENT, check=False, timeout=PATIENCE)


def json_of(run: subprocess.CompletedProcess[str]) -> Any:
    expect(run.returncode, 0, f"{run.args} said {run.stderr!r} and gave")
    return json.loads(run.stdout)


class Host:
    """A registry with its csidregd and csidsyncd. The test stands in for its workers."""

    def __init__(self, lab: Lab, name: str, options: Sequence[object] = (), role: str = "pgw",
                 inside: Sequence[str] = ()) -> None:
        number = len(lab.hosts) + 1
        self.name, self.role, self.node_id = name, role, f"192.0.2.{30 + number}"
        self.registry = lab.directory / f"{name}-{number}"
        self.state = lab.directory / f"{name}-{number}.state"
        self.state.mkdir()
        self.daemon = Program(lab, f"{self.registry.name}-csidregd", [
            BIN / "csidregd", "--registry", self.registry, "--capacity", 10000, "--set-capacity",
            lab.set_capacity, "--node-id-capacity", 2, "--state-dir", self.state])
        urls = [member.url for member in lab.members]
        first = number % len(urls)
        self.sync = Program(lab, f"{self.registry.name}-csidsyncd", [
            *inside, BIN / "csidsyncd", "--registry", self.registry, "--cluster", lab.cluster,
            "--host", name, "--etcd", ",".join(urls[first:] + urls[:first]), "--etcd-timeout", lab.timeout,
            "--metrics-listen", 0, *options])
        lab.hosts.append(self)
        self.start_daemon()

    def start_daemon(self) -> None:
        before = self.daemon.log().count("is serving")
        self.daemon.start()
        self.daemon.await_log("is serving", before + 1)

    def joinings(self) -> int:
        return self.sync.log().count("has joined")

    def join(self) -> None:
        before = self.joinings()
        self.sync.start()
        self.sync.await_log("has joined", before + 1)

    def crash(self, keep_snapshots: bool = False) -> None:
        """As a loss of power does."""
        self.sync.kill()
        self.daemon.kill()
        for path in self.registry, Path(f"{self.registry}.sync"), *([] if keep_snapshots else self.state.iterdir()):
            path.unlink()

    def ctl(self, *words: object, given: str = "") -> Any:
        return json_of(csidctl("--registry", self.registry, "--role", self.role, "--json", *words,
                               given=given))

    def add(self, connections: dict[int, list[str]]) -> None:
        rows = "".join(f"{number},{' '.join(sets)}\n" for number, sets in connections.items())
        self.ctl("import", "-", given="id,sets\n" + rows)

    def allocate(self) -> str:
        return str(self.ctl("allocate", self.node_id, "--owner", "worker")["set"])

    def live(self) -> set[int]:
        run = csidctl("--registry", self.registry, "export")
        expect(run.returncode, 0, run.stderr)
        return {int(row.split(",")[1], 0) for row in run.stdout.splitlines()[1:]}

    def await_live(self, *ids: int) -> None:
        eventually(f"{self.name} to have exactly {ids}", lambda: self.live() == set(ids))

    def events(self) -> list[Json]:
        return list(self.ctl("events"))

    def delete(self, *sets: str) -> None:
        self.ctl("delete-set", *sets, "--yes")

    def receive_deletion(self, csid: int, *options: str, sender: str = SGW) -> Any:
        """A Delete PDN Connection Set Request for mme/192.0.2.1/CSID."""
        message = f"48650013 00000000 {csid:06x}00 84000700 01 c0000201 {csid:04x}"
        return self.ctl("receive", "gtpv2", message, "--from", sender, *options)

    def receive_echo(self, counter: int, sender: str = SGW) -> None:
        self.ctl("receive", "gtpv2", f"40010009 00000100 03000100 {counter:02x}", "--from", sender)

    def send_notices(self) -> list[Json]:
        return list(self.ctl("notices", "--acknowledge", "all"))

    def metrics(self) -> str:
        url = re.findall(r"serving metrics at (\S+)", self.sync.log())[-1]
        with direct.open(url, timeout=PATIENCE) as reply:
            return str(reply.read().decode())

    def metric(self, name: str) -> int:
        return int(re.findall(rf"^csidsync_{name} (\d+)", self.metrics(), re.M)[0])


class Lab:
    def __init__(self, cluster: str, members: Sequence[Member] = ()) -> None:
        self.cluster, self.prefix = cluster, f"/csidreg/{cluster}/"
        self.directory = Path(tempfile.mkdtemp(prefix="csidreg-cluster.", dir=scratch_parent()))
        self.members = list(members)
        self.programs: list[Program] = []
        self.hosts: list[Host] = []
        self.set_capacity = 1024
        self.timeout = 20  # for a test that waits for no timeout or lease, long enough never to run out

    def __enter__(self) -> Lab:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        for program in self.programs:
            program.kill()
        for host in self.hosts if error else ():
            print(f"-- {self.cluster}, {host.name}:", *host.sync.log().splitlines()[-25:], sep="\n")
        shutil.rmtree(self.directory)

    def own_etcd(self, count: int = 1) -> Member:
        addresses = [loopback_address() for _ in range(count)]
        self.members = [Member(self, address, addresses) for address in addresses]
        eventually("etcd", lambda: all(member.revision() for member in self.members))
        return self.members[0]

    def join(self, names: str, *options: object, role: str = "pgw") -> list[Host]:
        hosts = [Host(self, name, options, role) for name in names]
        for host in hosts:
            host.join()
        return hosts

    def ctl(self, *words: object, timeout: int = 20) -> subprocess.CompletedProcess[str]:
        return csidctl(*words, "--etcd", ",".join(member.url for member in self.members),
                       "--cluster", self.cluster, "--etcd-timeout", timeout)

    def rows(self) -> dict[str, Json]:
        """Empty while etcd cannot say."""
        run = self.ctl("hosts", "--json", timeout=1 if len(self.members) > 1 else 20)
        return {} if run.returncode else {row["host"]: row for row in json.loads(run.stdout)}

    def manifest(self, host: Host) -> str:
        key = coded(f"{self.prefix}state/manifest/{host.name}")
        return base64.b64decode(self.members[0].call("kv/range", {"key": key})["kvs"][0]["value"]).decode()

    def await_row(self, host: Host, **fields: object) -> None:
        eventually(f"{host.name} to have {fields}",
                   lambda: fields.items() <= self.rows().get(host.name, {}).items())
