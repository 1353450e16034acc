"""Three hosts and three members of etcd go through rounds of faults, and a ledger audits each.

Usage: faults.py ROUNDS loopback|namespaces      ($PROVE_SEED chooses the faults)

On loopback there are no partitions. `namespaces` is for a network namespace made for this run.
"""
import itertools
import os
import random
import signal
import sys
import time
from typing import Callable

from lab import Host, Lab, Member, eventually, expect
from ledger import Ledger
from network import Network

FAIL_AFTER = 3
LEASE = 2
# Long enough for a wrong verdict to be given.
OUTLAST = LEASE + FAIL_AFTER + 1.5


class Trial:
    def __init__(self, lab: Lab, network: Network | None, seed: int) -> None:
        self.lab, self.network, self.dice = lab, network, random.Random(seed)
        self.addresses: dict[Host, str] = {}
        if network:
            peers = [network.add_machine() for _ in range(3)]
            lab.members = [Member(lab, at, peers, inside=network.inside[at]) for at in peers]
        else:
            lab.own_etcd(3)
        lab.set_capacity, lab.timeout = 131072, LEASE // 2
        for name in "abc":
            address = network.add_machine() if network else ""
            host = Host(lab, name, ["--fail-after", FAIL_AFTER],
                        inside=network.inside[address] if network else [])
            self.addresses[host] = address
        self.hosts = lab.hosts
        self.ledger = Ledger(self.hosts)
        self.csids = itertools.count(1)
        self.unused: list[int] = []
        self.dead: list[Host] = []
        self.lost: list[Host] = []
        for host in self.hosts:
            host.join()

    def traffic(self) -> None:
        """A deletion on some host, by an operator or by a peer."""
        host = self.dice.choice([host for host in self.hosts if host not in self.dead])
        csid = self.unused.pop()
        key = f"mme/192.0.2.1/{csid}"
        if self.dice.random() < 0.5:
            host.delete(key)
        else:
            host.receive_deletion(csid)
        self.ledger.deleted(key, host)

    def work(self) -> None:
        for host in self.hosts:
            if host not in self.dead:
                self.ledger.plant_canaries(host)
                self.ledger.act_as_workers(host)

    def linger(self, seconds: float) -> None:
        self.traffic()
        time.sleep(seconds)
        self.traffic()
        self.work()

    def lose(self, host: Host) -> None:
        self.lost.append(host)
        self.traffic()
        if self.dice.random() < 0.5:
            teller = eventually("a notice", lambda: [
                other for other in self.hosts if other is not host and other.ctl("notices")])[0]
            teller.sync.kill()
            teller.sync.start()

        def is_announced() -> bool:
            self.work()
            return self.ledger.was_announced(host)

        eventually(f"{host.name} to be announced", is_announced)
        self.traffic()

    def cut_off(self, host: Host, members: list[Member]) -> None:
        assert self.network
        both_ways, outward = self.dice.random() < 0.5, self.dice.random() < 0.5
        for member in members:
            if both_ways or outward:
                self.network.cut(self.addresses[host], member.address)
            if both_ways or not outward:
                self.network.cut(member.address, self.addresses[host])

    def isolate(self, members: list[Member]) -> None:
        assert self.network
        for one, other in itertools.permutations(self.lab.members, 2):
            if one in members or other in members:
                self.network.cut(one.address, other.address)

    # The faults. Each leaves it to heal() to start, continue and connect everything again.

    def kill_csidsyncd(self, host: Host) -> None:
        for _ in range(3):
            self.traffic()
            time.sleep(self.dice.random() * 0.004)
            host.sync.kill()
            self.ledger.plant_canaries(host)
            host.sync.start()
            time.sleep(self.dice.random() * 0.15)

    def kill_csidregd(self, host: Host) -> None:
        host.daemon.kill()
        self.linger(0)

    def pause_csidsyncd(self, host: Host) -> None:
        host.sync.signal(signal.SIGSTOP)
        self.linger(self.dice.random() * LEASE)

    def kill_a_member(self, _: Host) -> None:
        self.dice.choice(self.lab.members).kill()
        self.linger(self.dice.random())

    def compact_behind_a_host(self, host: Host) -> None:
        host.sync.signal(signal.SIGSTOP)
        self.linger(0)
        self.dice.choice(self.lab.members).compact()
        host.sync.kill()

    def stop_csidsyncd_cleanly(self, host: Host) -> None:
        host.sync.stop()
        self.linger(self.dice.choice([0, OUTLAST]))

    def pause_a_member(self, _: Host) -> None:
        self.dice.choice(self.lab.members).signal(signal.SIGSTOP)
        self.linger(self.dice.random() * 3)

    def lose_the_quorum(self, _: Host) -> None:
        for member in self.dice.sample(self.lab.members, self.dice.choice([2, 3])):
            member.signal(self.dice.choice([signal.SIGKILL, signal.SIGSTOP]))
        self.linger(self.dice.choice([1, OUTLAST]))

    def freeze_a_host(self, host: Host) -> None:
        host.sync.signal(signal.SIGSTOP)
        self.lose(host)

    def crash_a_host(self, host: Host) -> None:
        self.settle()
        host.crash()
        self.dead.append(host)
        self.lose(host)

    def cut_off_a_host(self, host: Host) -> None:
        self.cut_off(host, self.lab.members)
        self.lose(host)

    def cut_off_two_hosts(self, spared: Host) -> None:
        for host in self.hosts:
            if host is not spared:
                self.cut_off(host, self.lab.members)
        self.linger(OUTLAST)

    def cut_a_host_from_a_member(self, host: Host) -> None:
        self.cut_off(host, [self.dice.choice(self.lab.members)])
        self.linger(self.dice.random() * 3)

    def isolate_a_member(self, _: Host) -> None:
        self.isolate([self.dice.choice(self.lab.members)])
        self.linger(self.dice.random() * 3)

    def isolate_all_members(self, _: Host) -> None:
        self.isolate(self.lab.members)
        self.linger(self.dice.choice([1, OUTLAST]))

    def heal(self) -> None:
        if self.network:
            self.network.heal()
        for host in self.dead:
            self.ledger.wiped(host)
        self.dead = []
        for host in self.hosts:
            if not host.daemon.runs():
                host.start_daemon()
        for program in [*self.lab.members, *(host.sync for host in self.hosts)]:
            if program.runs():
                program.signal(signal.SIGCONT)
            else:
                assert program.wait() in (0, -signal.SIGKILL), f"{program.log_path.name} has ended"
                program.start()

    def settle(self) -> None:
        """Until every host is up, and has had every deletion."""
        def is_settled() -> bool:
            rows = self.lab.rows()
            return [row["state"] for row in rows.values()] == ["up"] * 3 and all(
                [self.ledger.plant_canaries(host) for host in self.hosts])

        eventually("etcd", lambda: all(member.revision() for member in self.lab.members))
        eventually("the hosts to catch up", is_settled)

    def await_manifests(self) -> None:
        for host, books in self.ledger.books.items():
            csid = books.own.split("/")[2]
            eventually(f"{host.name}'s manifest", lambda: all(
                part in self.lab.manifest(host) for part in (f"[{csid}]", '"tell"')))

    def play(self, number: int, fault: Callable[[Host], None]) -> None:
        self.unused = [next(self.csids) for _ in range(4)]
        neighbour = f"sgw@2001:db8::{number:x}"
        for host in self.hosts:
            self.ledger.connect(host, [neighbour, *(f"mme/192.0.2.1/{csid}" for csid in self.unused)])
        self.await_manifests()
        victim, witness = self.dice.choice(self.hosts), self.dice.choice(self.hosts)
        witness.receive_echo(1, neighbour)
        fault(victim)
        restarts = not self.lost and self.dice.random() < 0.5
        if restarts:
            witness.receive_echo(2, neighbour)
        if self.dice.random() < 0.3:
            self.heal()
            self.dice.choice(self.lab.members).compact()
        self.heal()
        for host in self.lost:
            # Before it has dropped its old connections, a canary would be among them.
            self.lab.await_row(host, state="up")
            self.ledger.failed(host)
        self.lost = []
        self.settle()
        self.work()
        if restarts:
            self.ledger.restarted(neighbour, witness)
        self.ledger.audit()

    def run(self, rounds: int) -> None:
        quick = [self.kill_csidsyncd, self.kill_a_member, self.compact_behind_a_host]
        faults = quick + [self.kill_csidsyncd, self.kill_csidregd, self.pause_csidsyncd,
                          self.stop_csidsyncd_cleanly, self.pause_a_member, self.lose_the_quorum,
                          self.freeze_a_host, self.crash_a_host]
        if self.network:
            faults += [self.cut_off_a_host, self.cut_off_two_hosts, self.cut_a_host_from_a_member,
                       self.isolate_a_member, self.isolate_all_members]
        # Every fault comes once before any comes again. The shortest run has the quick ones.
        plan = self.dice.sample(quick, len(quick))
        while len(plan) < rounds:
            plan += self.dice.sample(faults, len(faults))
        for number, fault in enumerate(plan[:rounds], 1):
            print(f"round {number}: {fault.__name__.replace('_', ' ')}", flush=True)
            self.play(number, fault)
        for host in self.hosts:
            host.sync.stop()
            expect(host.ctl("check")["ok"], True)
        print(f"{rounds} rounds:", ", ".join(f"{n} {what}" for what, n in self.ledger.totals.items()))
        print("No deletion was lost or applied twice, and no healthy connection was deleted.")


def main() -> None:
    seed = int(os.environ.get("PROVE_SEED", "1"))
    print(f"seed {seed}")
    with Lab("trial") as lab:
        Trial(lab, Network(lab) if sys.argv[2] == "namespaces" else None, seed).run(int(sys.argv[1]))


if __name__ == "__main__":
    main()
