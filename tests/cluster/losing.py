"""A lost host is announced, and no other."""
import signal

from lab import SGW, Host, Json, Lab, eventually, expect, json_of

SUPPORTING = [SGW, "sgw/192.0.2.2/1"]


def populate(lab: Lab, host: Host) -> str:
    """One connection with the feature, and one with a neighbour that lacks it."""
    own = host.allocate()
    host.add({1: [own, *SUPPORTING], 2: ["sgw@192.0.2.9"]})
    eventually(f"{host.name}'s manifest", lambda: '"tell"' in lab.manifest(host))
    return own


def await_notice(*hosts: Host) -> tuple[Host, Json]:
    found = eventually("a notice", lambda: [(host, notice) for host in hosts
                                            for notice in host.ctl("notices")])
    expect(len(found), 1, "notices")
    return found[0]


def test_a_host_that_was_cut_off_is_announced_and_then_drops_those_connections(lab: Lab) -> None:
    lab.timeout = 1
    a, b, c = lab.join("abc", "--fail-after", 2)
    own = populate(lab, c)
    c.sync.signal(signal.SIGSTOP)
    teller, notice = await_notice(a, b)
    expect((notice["failed_host"], notice["sets"], notice["tell"]), ("c", [own], [SGW]))
    lab.await_row(c, state="failing", announced_by=teller.name)
    teller.send_notices()
    lab.await_row(c, state="failed", connections=2)

    c.add({3: [c.allocate(), *SUPPORTING]})
    c.sync.signal(signal.SIGCONT)
    c.await_live(2, 3)
    lab.await_row(c, state="up", csids=1, failed=None)
    expect(len(a.events() + b.events()), 1, "events of the survivors")


def test_an_operator_fails_a_host_and_a_second_survivor_takes_over(lab: Lab) -> None:
    lab.timeout = 1
    a, b, c = lab.join("abc")
    own = populate(lab, c)
    assert "has no host d" in lab.ctl("fail-host", "d").stderr
    c.sync.stop()
    lab.await_row(c, state="stopped")
    assert "only a failed host" in lab.ctl("fail-host", "c", "--forget").stderr
    expect(json_of(lab.ctl("fail-host", "c", "--reason", "burnt", "--json")),
           {"host": "c", "connections": 2})
    first, _ = await_notice(a, b)
    first.sync.kill()
    second, notice = await_notice(b if first is a else a)
    expect((notice["sets"], notice["reason"]), ([own], "burnt"))
    second.send_notices()
    lab.await_row(c, state="failed", failed_by="csidctl", announced_by=second.name)
    lab.await_row(first, state="absent")
    expect(lab.ctl("fail-host", "c", "--forget").returncode, 0)
    expect(sorted(lab.rows()), ["a", "b"])


def test_neither_a_clean_stop_nor_half_of_the_hosts_is_failed(lab: Lab) -> None:
    lab.timeout = 1
    a, b, c, d = lab.join("abcd", "--fail-after", 2)
    d.sync.stop()
    b.sync.kill()
    c.sync.kill()
    for host in b, c:
        lab.await_row(host, state="absent")
    # A witness that is lost only now, in a cluster of its own, shows that the time has passed.
    with Lab(lab.cluster[:50] + "-witness", lab.members) as other:
        other.timeout = 1
        _, witness = other.join("xy", "--fail-after", 1)
        witness.sync.kill()
        other.await_row(witness, state="failed")
    expect([row["state"] for row in lab.rows().values()], ["up", "absent", "absent", "stopped"])
    expect(a.metric("hosts_failed_total"), 0)


def test_a_host_that_reboots_in_time_announces_what_it_lost(lab: Lab) -> None:
    lab.timeout = 1
    a, = lab.join("a", "--fail-after", "1h")
    own = populate(lab, a)
    a.crash()
    a.start_daemon()
    a.join()
    _, notice = await_notice(a)
    expect((notice["sets"], notice["tell"]), ([own], [SGW]))


def test_a_host_that_is_up_keeps_its_name_node_id_and_registry(lab: Lab) -> None:
    lab.timeout = 2
    a, b = lab.join("ab")
    populate(lab, a)
    namesake, twin, lodger = Host(lab, "a"), Host(lab, "c"), Host(lab, "d", ["--registry", a.registry])
    twin.node_id = b.node_id = a.node_id
    twin.allocate()
    refusals = [(twin, f"uses the node-ID {a.node_id} too", 2),
                (lodger, "another csidsyncd serves", 1), (namesake, "under the name a", 2)]
    for host, _, _ in refusals:
        host.sync.start()
    b.allocate()
    run = lab.ctl("fail-host", "a")
    expect((run.returncode, "a is up" in run.stderr), (1, True))
    for host, cause, status in refusals:
        expect(host.sync.wait(), status)
        assert cause in host.sync.log()
    b.sync.await_log(f"error: the host a uses the node-ID {a.node_id} too")
    eventually("the metric", lambda: a.metric("node_id_conflicts") == 1)
