"""The truth about a cluster under faults. It knows only what the test did, and what csidctl shows."""
import itertools
from collections import Counter
from dataclasses import dataclass, field

from lab import SGW, Host, eventually, expect


@dataclass
class Books:
    """One host's."""
    host: Host
    own: str = ""
    live: dict[int, list[str]] = field(default_factory=dict)
    due: dict[str, str] = field(default_factory=dict)  # each deletion that it must have, and its origin
    unconfirmed: list[str] = field(default_factory=list)

    def drop(self, key: str) -> None:
        self.live = {number: sets for number, sets in self.live.items() if key not in sets}


class Ledger:
    def __init__(self, hosts: list[Host]) -> None:
        self.books = {host: Books(host, host.allocate()) for host in hosts}
        self.numbers = itertools.count(1)
        self.tellers: dict[str, list[str]] = {}  # by the FQ-CSID that the SGW was told has failed
        self.totals: Counter[str] = Counter()

    def connect(self, host: Host, keys: list[str]) -> None:
        books = self.books[host]
        new = {next(self.numbers): [key, books.own] + ([] if "@" in key else [SGW, "sgw/192.0.2.2/1"])
               for key in keys}
        host.add(new)
        books.live |= new
        self.totals["connections"] += len(new)

    def deleted(self, key: str, origin: Host) -> None:
        for books in self.books.values():
            books.drop(key)
            books.due[key] = origin.name
            books.unconfirmed.append(key)
        self.totals["deletions"] += 1

    def plant_canaries(self, host: Host) -> bool:
        """Connects anew in each set whose deletion has arrived: a repeat would take these."""
        books = self.books[host]
        if books.unconfirmed:
            arrived = {event["sets"][0] for event in host.events()}
            keys = [key for key in books.unconfirmed if key in arrived]
            books.unconfirmed = [key for key in books.unconfirmed if key not in arrived]
            if keys:
                self.connect(host, keys)
        return not books.unconfirmed

    def act_as_workers(self, host: Host) -> None:
        for notice in host.send_notices():
            if notice["failed_host"]:
                expect(notice["tell"], [SGW], "neighbours to tell")
                for key in notice["sets"]:
                    self.tellers.setdefault(key, []).append(host.name)

    def was_announced(self, host: Host) -> bool:
        return self.books[host].own in self.tellers

    def failed(self, host: Host) -> None:
        books = self.books[host]
        survivors = [name for name in self.tellers[books.own] if name != host.name]
        assert len(survivors) <= 1, f"{host.name} was announced by {survivors}"
        books.drop(books.own)
        books.own = host.allocate()
        self.totals["hosts announced"] += 1

    def wiped(self, host: Host) -> None:
        self.books[host] = Books(host, self.books[host].own)

    def restarted(self, neighbour: str, origin: Host) -> None:
        """Each other host deletes the neighbour's connections once, or says that the news was late."""
        for host, books in self.books.items():
            def deletions() -> int:
                return sum(event["sets"] == [neighbour] for event in host.events())

            eventually(f"{host.name} to hear that {neighbour} restarted",
                       lambda: deletions() or f"delete-set {neighbour}\n" in host.sync.log())
            if deletions():
                books.drop(neighbour)
                books.due[neighbour] = origin.name
            if host is not origin:
                self.totals["restarts applied" if deletions() else "restarts late"] += 1

    def audit(self) -> None:
        for host, books in self.books.items():
            live = host.live()
            expect(set(books.live) - live, set(), f"healthy connections deleted on {host.name}")
            expect(live - set(books.live), set(), f"connections that {host.name} should have deleted")
            events = [(event["sets"][0], event["origin"] or host.name) for event in host.events()]
            repeated = [key for key, count in Counter(key for key, _ in events).items()
                        if count > 1 and not key.startswith("pgw/")]
            expect(repeated, [], f"applied twice on {host.name}")
            expect(set(books.due.items()) - set(events), set(), f"deletions lost on {host.name}")
            assert not self.was_announced(host), f"{host.name} was announced and is healthy"
            assert "for good" not in host.sync.log(), f"{host.name} has missed something"
