"""Reaching etcd: settings, TLS, passwords and failover."""
import re
import shutil
import signal
import subprocess
from pathlib import Path

from lab import (BIN, ENVIRONMENT, Host, Lab, Member, coded, csidctl, eventually, expect, json_of,
                 loopback_address)

SOURCE = Path(__file__).parents[2]
SET = "mme/192.0.2.1/1"


def csidsyncd(*words: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run([BIN / "csidsyncd", *map(str, words)], text=True, capture_output=True,
                          env=ENVIRONMENT, check=False)


def check_spreading(sender: Host, receiver: Host) -> None:
    receiver.add({1: [SET]})
    sender.delete(SET)
    receiver.await_live()


def test_wrong_settings_are_named_and_no_password_is_shown(lab: Lab) -> None:
    url, bare = lab.members[0].url, lab.directory / "bare"
    bare.write_text("hunter2\n")
    for words, cause in [
        (["--cluster", "c"], "etcd is not set"),
        (["--etcd", url], "cluster is not set"),
        (["--etcd", "ftp://localhost"], "is not a URL"),
        (["--etcd", "http://root:hunter2@localhost"], "etcd-credentials"),
        (["--etcd-password=hunter2"], "no option --etcd-password"),
        (["--cluster", "a/b"], "'a/b' is no name"),
        (["--etcd", url, "--cluster", "c", "--etcd-ca", bare], "is not https"),
        (["--etcd", url, "--cluster", "c", "--etcd-credentials", bare], "USER:PASSWORD"),
        (["--etcd", url, "--cluster", "c", "--etcd-credentials", "root:hunter2"], "cannot read"),
    ]:
        run = csidsyncd("--check-config", "--host", "a", *words)
        expect((run.returncode, cause in run.stderr, "hunter2" in run.stderr), (2, True, False),
               run.stderr)


def test_the_manual_the_example_and_the_alerts_match_the_program(lab: Lab) -> None:
    a, = lab.join("a")
    page = (SOURCE / "docs/man/csidsyncd.8.scd").read_text()
    example = (SOURCE / "tools/packaging/csidsyncd.conf.in").read_text()
    for name in re.findall(r"^  --(\S+)", csidsyncd("--help").stdout.split("Settings.")[1], re.M):
        assert f"*--{name}*" in page and f"\n#{name} = " in example, name
    served = set(re.findall(r"^csidsync_\w+", a.metrics(), re.M))
    expect(set(re.findall(r"csidsync_\w+", page)), served)
    alerts = set(re.findall(r"csidsync_\w+", (SOURCE / "tools/packaging/alerts.yml").read_text()))
    assert alerts and alerts <= served, alerts - served
    if shutil.which("promtool"):
        subprocess.run(["promtool", "check", "metrics"], input=a.metrics(), text=True, check=True)


def certificate(lab: Lab, name: str, *options: object) -> tuple[Path, Path]:
    pair = lab.directory / f"{name}.pem", lab.directory / f"{name}.key"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                    "-nodes", "-days", "2", "-subj", f"/O={name}", "-out", pair[0], "-keyout", pair[1],
                    *map(str, options)], check=True, capture_output=True)
    return pair


def test_tls_needs_a_certificate_on_both_sides(lab: Lab) -> None:
    address = loopback_address()
    ca, ca_key = certificate(lab, "ca")
    signed = ["-CA", ca, "-CAkey", ca_key, "-addext", "basicConstraints=CA:false"]
    server, server_key = certificate(lab, "etcd", *signed, "-addext", f"subjectAltName=IP:{address}")
    client, client_key = certificate(lab, "host", *signed)
    stranger, _ = certificate(lab, "stranger")
    lab.members = [Member(lab, address, [address], scheme="https", options=[
        "--cert-file", server, "--key-file", server_key, "--trusted-ca-file", ca, "--client-cert-auth"])]
    identity = ["--etcd-cert", client, "--etcd-key", client_key]
    check_spreading(*lab.join("ab", "--etcd-ca", ca, *identity))
    expect(len(json_of(lab.ctl("hosts", "--json", "--etcd-ca", ca, *identity))), 2)
    expect(lab.ctl("hosts", "--etcd-ca", ca).returncode, 1)
    assert "certificate" in lab.ctl("hosts", "--etcd-ca", stranger, *identity).stderr


def test_a_user_needs_rights_to_the_prefix_only_and_a_new_password_is_reloaded(lab: Lab) -> None:
    etcd = lab.own_etcd()
    password, secret, config = 'pass:"wörd #1', lab.directory / "secret", lab.directory / "conf"
    for user, word in ("root", "toor"), ("gateway-7", password):
        etcd.call("auth/user/add", {"name": user, "password": word})
        etcd.call("auth/role/add", {"name": user})
        etcd.call("auth/user/grant", {"user": user, "role": user})
    etcd.call("auth/role/grant", {"name": "gateway-7", "perm": {
        "permType": "READWRITE", "key": coded(lab.prefix), "range_end": coded(lab.prefix[:-1] + "0")}})
    etcd.call("auth/enable", {})
    secret.write_text(f"gateway-7:{password}\r\n")
    config.write_text(f"etcd = {etcd.url}\ncluster = {lab.cluster}\netcd-credentials = {secret}\n")
    a, b = lab.join("ab", "--config", config)
    check_spreading(a, b)
    expect(len(json_of(csidctl("hosts", "--json", "--config", config))), 2)
    assert "set etcd-credentials" in lab.ctl("hosts").stderr

    token = etcd.call("auth/authenticate", {"name": "root", "password": "toor"})["token"]
    etcd.call("auth/user/changepw", {"name": "gateway-7", "password": "new-secret"}, token)
    late = Host(lab, "c", ["--config", config])
    late.sync.start()
    expect(late.sync.wait(), 2)
    assert "authentication failed" in late.sync.log()
    secret.write_text("gateway-7:new-secret")
    for host in a, b:
        host.sync.signal(signal.SIGHUP)
        host.sync.await_log("reloaded")
    check_spreading(b, a)
    for host in a, b, late:
        assert not re.search("gateway-7|wörd|new-secret", host.sync.log())


def test_a_member_that_is_dead_or_silent_is_passed_over(lab: Lab) -> None:
    lab.timeout = 1
    lab.own_etcd(3)
    a, b = lab.join("ab")
    lab.members[1].signal(signal.SIGSTOP)
    check_spreading(a, b)
    lab.members[1].signal(signal.SIGCONT)
    lab.members[0].kill()
    lab.members[2].kill()
    lab.members[2].start()
    check_spreading(b, a)
    eventually("csidctl to pass over the first", lab.rows)
