"""Deletions and restarts reach every host, once."""
import json
import shutil
import signal
from pathlib import Path

from lab import SGW, Host, Lab, coded, csidctl, eventually, expect


def mme(csid: int) -> str:
    return f"mme/192.0.2.1/{csid}"


def origins(host: Host) -> list[tuple[str, str | None]]:
    return [(event["sets"][0], event["origin"]) for event in host.events()]


def test_deletions_spread_once_and_own_failures_stay(lab: Lab) -> None:
    a, b, c = hosts = [Host(lab, name) for name in "abc"]
    a.delete(mme(3))
    for host in hosts:
        host.add({number: [mme(number), SGW] for number in (1, 2, 3)})
        host.join()
    a.allocate()
    a.ctl("fail-owner", "worker", "--yes")
    a.ctl("delete-set", mme(1), "--yes", "--reason", "drill")
    c.await_live(2, 3)
    b.receive_deletion(2)
    for host in hosts:
        host.await_live(3)
    expect(origins(c), [(mme(1), "a"), (mme(2), "b")])
    first, second = c.events()
    expect((first["reason"], first["by_owner"], second["cause"], second["from"]),
           ("drill", None, "peer-failure", SGW))
    assert "host a\n" in csidctl("--registry", c.registry, "events").stdout

    # Behind one address, a retransmission may reach another host.
    c.add({4: [mme(2)]})
    expect(c.receive_deletion(2)["effect"], "retransmission")
    c.sync.kill()
    c.join()
    a.delete(mme(3))
    c.await_live(4)
    lab.await_row(c, state="up", connections=1, behind=0)
    expect(len(lab.members[0].keys(lab.prefix + "log/")), 3)


def test_a_kill_between_applying_and_noting_repeats_nothing(lab: Lab) -> None:
    a, b = lab.join("ab")
    note = Path(f"{b.registry}.sync")
    before = note.read_bytes()
    b.add({1: [mme(1)], 2: [mme(2)]})
    a.delete(mme(1))
    b.await_live(2)
    b.sync.kill()
    note.write_bytes(before)
    b.add({3: [mme(1)]})
    b.join()
    a.delete(mme(2))
    b.await_live(3)
    expect(origins(b), [(mme(1), "a"), (mme(2), "a")])


def test_each_sgw_host_judges_a_strict_sender_and_tells_its_own_pgw(lab: Lab) -> None:
    a, b, c = lab.join("abc", role="sgw")
    onward = ["pgw@192.0.2.3", "pgw/192.0.2.3/1"]
    b.add({1: [mme(1), "mme@192.0.2.1", *onward]})
    c.add({1: [mme(1), "mme@192.0.2.99", *onward]})
    answer = a.receive_deletion(1, "--strict-sender", sender="mme@192.0.2.1")
    expect(answer["verdict"], "accept")
    b.await_live()
    expect([notice["tell"] for notice in b.send_notices()], [["pgw@192.0.2.3"]])
    eventually("c to apply it", lambda: c.metric("applied_total"))
    expect(c.live(), {1})


def test_a_restart_spreads_unless_it_is_late(lab: Lab) -> None:
    a, b = lab.join("ab")
    a.receive_echo(5)
    a.add({1: [SGW]})
    b.add({1: [SGW]})
    eventually("b to learn the first value", lambda: '"recovery":5' in lab.manifest(b))
    b.receive_echo(6)
    # On an overloaded machine even this may come late.
    eventually("a to hear of it", lambda: not a.live() or a.metric("late_restarts_total"))
    if not a.live():
        expect([(event["cause"], event["origin"]) for event in a.events()], [("peer-restart", "b")])

    a.sync.stop()
    b.receive_echo(7)
    a.add({2: [SGW]})
    a.join()
    a.sync.await_log(f"csidctl --role pgw delete-set {SGW}")
    eventually("a to count it", lambda: a.metric("late_restarts_total"))
    a.receive_echo(7)
    assert 2 in a.live()


def test_hosts_catch_up_after_an_outage_and_nobody_is_failed(lab: Lab) -> None:
    lab.timeout = 1
    etcd = lab.own_etcd()
    a, b = lab.join("ab", "--fail-after", 3)
    for host in a, b:
        host.add({1: [mme(1)], 2: [mme(2)], 3: [host.allocate()]})
    etcd.signal(signal.SIGSTOP)
    a.delete(mme(1))
    b.delete(mme(2))
    for host in a, b:
        host.sync.await_log("goes on alone")
    eventually("the metric", lambda: a.metric("in_touch") == 0)
    a.sync.kill()
    a.sync.start()
    etcd.signal(signal.SIGCONT)
    for host in a, b:
        host.await_live(3)
        expect(len(host.events()), 2)

    # With its data, etcd loses the log. The hosts start another.
    etcd.kill()
    shutil.rmtree(etcd.data)
    a.add({4: [mme(4)]})
    b.delete(mme(4))
    etcd.start()
    a.await_live(3)
    a.sync.await_log("the log in etcd has been replaced")


def test_the_log_is_trimmed_and_what_is_missed_is_counted(lab: Lab) -> None:
    a, b = lab.join("ab", "--log-limit", 2)
    b.add({number: [mme(number)] for number in range(1, 6)})
    b.sync.stop()
    for number in range(1, 6):
        a.delete(mme(number))
    log = lab.prefix + "log/"
    eventually("trimming", lambda: lab.members[0].keys(log) == [f"{log}{n:020}" for n in (4, 5)])
    b.join()
    b.await_live(1, 2, 3)
    b.sync.await_log("missed 3 entries for good")
    expect(b.metric("missed_total"), 3)


def test_events_that_are_overwritten_before_they_are_published_are_counted(lab: Lab) -> None:
    a, b = lab.join("ab")
    b.add({1: [mme(1)], 2: [mme(2)]})
    a.sync.stop()
    a.delete(mme(1))
    while a.events()[0]["sets"] == [mme(1)]:
        a.delete(*map(mme, range(1000, 2000)))
    a.delete(mme(2))
    a.join()
    b.await_live(1)
    a.sync.await_log("overwritten before they could be published")
    eventually("the count", lambda: a.metric("missed_total") == 1)


def test_what_every_host_has_is_trimmed(lab: Lab) -> None:
    lab.join("a")
    log = lab.prefix + "log/"
    entry = coded(json.dumps({"format": 1, "host": "z", "time": 1, "role": "pgw",
                              "cause": "requested", "sets": [mme(1)]}))
    puts = [{"request_put": {"key": coded(f"{log}{n:020}"), "value": entry}} for n in range(1, 101)]
    lab.members[0].call("kv/txn", {"success": puts})
    eventually("trimming", lambda: len(lab.members[0].keys(log)) == 64)


def test_a_deletion_too_long_for_one_entry_arrives_whole(lab: Lab) -> None:
    lab.set_capacity = 131072
    a, b = lab.join("ab")
    b.add({1: [mme(0)], 2: [mme(4999)], 3: [mme(5000)]})
    a.delete(*map(mme, range(5000)))
    b.await_live(3)
    expect(sum(len(event["sets"]) for event in b.events()), 5000)


def test_bad_entries_are_skipped_and_those_of_format_1_apply(lab: Lab) -> None:
    a, b = lab.join("ab")
    b.add({number: [mme(number)] for number in (1, 2, 3)} | {4: [SGW], 5: ["mme/262-01-17/9"]})
    good = {"format": 1, "host": "z", "time": 1, "role": "pgw", "cause": "requested", "sets": [mme(1)]}
    bad = {
        b"\xff\x1b[2J": "not JSON",
        json.dumps(good | {"format": 2}).encode(): "format 2, of a newer release",
        json.dumps(good | {"more": "x" * 600000}).encode(): "too large",
        json.dumps(good | {"sets": [mme(1), "mme/x"]}).encode(): "mme/x",
        json.dumps(good | {"cause": "path-failure"}).encode(): "no cause that spreads",
    }
    kept = (Path(__file__).parent / "entries-1.jsonl").read_bytes().splitlines()
    for number, value in enumerate([*bad, *kept], 1):
        lab.members[0].put(f"{lab.prefix}log/{number:020}", value)
    lab.members[0].put(f"{lab.prefix}log/stray", "{}")
    a.delete(mme(3))
    eventually("the good ones", lambda: b.live() - {4} == {1})
    for cause in [*bad.values(), "skipped the key log/stray"]:
        b.sync.await_log(cause)
    expect((b.metric("skipped_total"), b.metric("applied_total")), (len(bad), len(kept) + 1))
    assert "\x1b" not in b.sync.log()


def test_a_restored_or_moved_registry_gets_each_deletion_once(lab: Lab) -> None:
    a, b = lab.join("ab")
    b.add({number: [mme(number)] for number in (1, 2, 3, 4, 5)})
    a.delete(mme(1))
    b.await_live(2, 3, 4, 5)
    b.add({6: [mme(1)]})
    b.ctl("snapshot")
    a.delete(mme(2))
    b.delete(mme(3))
    eventually("a to have all three", lambda: len(a.events()) == 3)
    b.await_live(4, 5, 6)
    b.sync.stop()
    b.crash(keep_snapshots=True)
    b.start_daemon()
    expect(b.live(), {2, 3, 4, 5, 6})
    b.join()
    b.await_live(4, 5, 6)

    b.add({7: [mme(2)]})
    joinings = b.joinings()
    b.registry.unlink()
    b.sync.await_log("has joined", joinings + 1)
    b.delete(mme(4))
    a.delete(mme(5))
    b.await_live(6, 7)
    eventually("a to have all five", lambda: len(a.events()) >= 5)
    expect(sorted(key for key, _ in origins(a)), [mme(number) for number in (1, 2, 3, 4, 5)])
    expect(b.metric("missed_total"), 0)
