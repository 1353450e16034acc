"""Talks to a csidnode through scapy's codecs. clients.c starts the node, and runs this.

Usage: client.py SCENARIO CSIDCTL FQ-CSID      (the FQ-CSID of the node's only worker)
"""
import itertools
import json
import socket
import struct
import subprocess
import sys
import time

from scapy.contrib import gtp_v2 as gtp, pfcp
from scapy.layers import inet6

SCENARIO, CSIDCTL = sys.argv[1:3]
_, NODE, CSID = sys.argv[3].split("/")
OWN = (NODE, int(CSID))
GTP_PORT, PFCP_PORT, PMIP_PORT = 2123, 8805, 5436
sequences = itertools.count(0x1234)


def expect(got, wanted):
    if got != wanted:
        raise AssertionError(f"got {got!r}, not {wanted!r}")


def expect_live(*ids):
    """Waits until nothing is pending, as answers do not."""
    for _ in range(3000):
        if not json.loads(subprocess.check_output([CSIDCTL, "pending", "--json"])):
            break
        time.sleep(0.01)
    else:
        raise AssertionError("connections stay pending")
    rows = subprocess.check_output([CSIDCTL, "export"], text=True).splitlines()[1:]
    expect(sorted(int(row.split(",")[1], 16) % 2**32 for row in rows), list(ids))


class Peer:
    def __init__(self, host, port):
        self.address = f"{NODE.rsplit('.', 1)[0]}.{host}"
        self.seen = set()
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind((self.address, port))
        self.socket.connect((NODE, port))
        self.socket.settimeout(30)

    def receive(self):
        """Passes over repeats of the requests that were taken."""
        while (datagram := self.socket.recv(4096)) in self.seen:
            pass
        return datagram

    def ask(self, request):
        self.socket.send(bytes(request))
        return self.receive()

    def take_request(self):
        request = self.receive()
        self.seen.add(request)
        return request


def sized(ie):
    """Scapy 2.5 miscounts GTPv2's lengths."""
    ie.length = len(bytes(ie)) - 4
    return ie


def gtp_request(kind, *ies, teid=0, seq=None):
    body = b"".join(bytes(sized(ie)) for ie in ies)
    header = gtp.GTPHeader(P=0, T=int(kind > 3), gtp_type=kind, seq=seq or 0x70000 + next(sequences))
    if kind > 3:
        header.teid = teid
    header.length = len(bytes(header)) - 4 + len(body)
    return bytes(header) + body


class Gtp:
    """A message. Scapy knows the IEs, but not that a set deletion has any."""

    def __init__(self, datagram):
        size = 12 if datagram[0] & 0x08 else 8
        self.header, rest = gtp.GTPHeader(datagram[:size]), datagram[size:]
        expect(self.header.length, len(datagram) - 4)
        self.ies = {}
        while rest:
            size = 4 + struct.unpack_from("!H", rest, 1)[0]
            self.ies[rest[0], rest[3]] = gtp.IE_Dispatcher(rest[:size])
            rest = rest[size:]
        self.kind = self.header.gtp_type
        self.cause = self.ies[2, 0].Cause if (2, 0) in self.ies else None
        self.fqcsids = {
            instance: (ie.nodeid_v4, ie.csid)
            for (kind, instance), ie in self.ies.items()
            if kind == 132
        }


def gtp_ask(peer, request):
    answer = Gtp(peer.ask(request))
    expect((answer.kind, answer.header.seq), (request[1] + 1, Gtp(request).header.seq))
    return answer


def fqcsid(instance, node_id, csid):
    return gtp.IE_FQCSID(instance=instance, num_csid=1, nodeid_v4=node_id, csid=csid)


def f_teid(peer, interface, teid, instance=0):
    return gtp.IE_FTEID(
        instance=instance, ipv4_present=1, InterfaceType=interface, GRE_Key=teid, ipv4=peer.address
    )


def imsi(subscriber):
    return gtp.IE_IMSI(IMSI=f"00101{subscriber:010}")


def play_sgw_to_pgw():
    sgw, new_sgw = Peer(100, GTP_PORT), Peer(101, GTP_PORT)
    mme_set, sgw_set = fqcsid(0, "192.0.2.1", 5), fqcsid(1, "192.0.2.2", 1)

    def create(subscriber, *fqcsids):
        request = gtp_request(32, imsi(subscriber), f_teid(sgw, 6, 900 + subscriber), *fqcsids)
        answer = gtp_ask(sgw, request)
        expect((answer.cause, answer.header.teid), (16, 900 + subscriber))
        expect(answer.fqcsids, {0: OWN} if fqcsids else {})
        expect(Gtp(sgw.ask(request)).ies, answer.ies)
        return answer.ies[87, 1].GRE_Key

    expect(gtp_ask(sgw, gtp_request(1)).ies[3, 0].restart_counter, 7)
    teids = {subscriber: create(subscriber, mme_set, sgw_set) for subscriber in range(1, 5)}
    create(5)

    # 2 loses its MME's FQ-CSID, 3 moves to another SGW, and 4 ends.
    answer = gtp_ask(sgw, gtp_request(200, sgw_set, teid=teids[2]))
    expect((answer.cause, answer.header.teid, answer.fqcsids), (16, 902, {0: OWN}))
    answer = gtp_ask(new_sgw, gtp_request(34, f_teid(new_sgw, 6, 77), teid=teids[3]))
    expect((answer.cause, answer.header.teid, answer.fqcsids), (16, 77, {}))
    expect(gtp_ask(sgw, gtp_request(36, teid=teids[4])).cause, 16)
    answer = gtp_ask(sgw, gtp_request(200, sgw_set, teid=teids[4]))
    expect((answer.cause, answer.header.teid), (64, 0))

    overlong = fqcsid(0, "192.0.2.1", 5)
    overlong.num_csid = 15
    sgw.socket.send(b"\x48")
    sgw.socket.send(b"")
    expect(gtp_ask(sgw, gtp_request(101, overlong)).cause, 67)
    expect(gtp_ask(sgw, gtp_request(101)).cause, 103)
    expect(gtp_ask(sgw, gtp_request(101, fqcsid(2, *OWN))).cause, 94)
    expect(gtp_ask(sgw, gtp_request(101, fqcsid(0, "192.0.2.1", 6))).cause, 16)
    expect(gtp_ask(sgw, gtp_request(32, imsi(9), f_teid(sgw, 6, 9), overlong)).cause, 67)
    expect(Gtp(sgw.ask(b"\x68" + gtp_request(101, mme_set)[1:])).kind, 3)
    expect_live(1, 2, 3, 5)

    deletion = gtp_request(101, mme_set)
    expect(gtp_ask(sgw, deletion).cause, 16)
    expect_live(2, 3, 5)
    create(6, mme_set, sgw_set)
    expect(gtp_ask(sgw, deletion).cause, 16)
    expect_live(2, 3, 5, 6)
    expect(gtp_ask(sgw, gtp_request(101, sgw_set)).cause, 16)
    expect_live(3, 5)


def play_mme_and_pgw_to_sgw():
    mme, pgw = Peer(100, GTP_PORT), Peer(101, GTP_PORT)

    def relay(request, expected_kind, expected_fqcsids, *answer_ies):
        """Sends from the MME, answers what reaches the PGW, and returns the MME's answer."""
        mme.socket.send(request)
        onward = Gtp(pgw.take_request())
        expect((onward.kind, onward.fqcsids), (expected_kind, expected_fqcsids))
        pgw.socket.send(
            gtp_request(onward.kind + 1, gtp.IE_Cause(Cause=16), *answer_ies, seq=onward.header.seq)
        )
        answer = Gtp(mme.receive())
        expect((answer.kind, answer.cause), (request[1] + 1, 16))
        return answer

    for number in 1, 2:
        mme_set, pgw_set = ("192.0.2.1", number), ("192.0.2.3", number)
        request = gtp_request(
            32, imsi(number), f_teid(mme, 10, number), f_teid(pgw, 7, 0, 1), fqcsid(0, *mme_set)
        )
        answer = relay(request, 32, {0: mme_set, 1: OWN}, f_teid(pgw, 7, 50, 1), fqcsid(0, *pgw_set))
        expect(answer.fqcsids, {0: pgw_set, 1: OWN})

    # The MME's new FQ-CSID has to reach the PGW, and then so does its failure.
    request = gtp_request(34, fqcsid(0, "192.0.2.1", 3), teid=answer.ies[87, 0].GRE_Key)
    relay(request, 200, {0: ("192.0.2.1", 3), 1: OWN}, fqcsid(0, *pgw_set))
    relay(gtp_request(101, fqcsid(0, "192.0.2.1", 3)), 101, {0: ("192.0.2.1", 3)})
    expect_live(1)

    expect(gtp_ask(pgw, gtp_request(101, fqcsid(2, "192.0.2.3", 1))).cause, 16)
    onward = Gtp(mme.take_request())
    expect((onward.kind, onward.fqcsids), (101, {2: ("192.0.2.3", 1)}))
    # Unanswered, it comes again.
    expect(mme.socket.recv(4096) in mme.seen, True)
    expect_live()


def play_smf_to_upf():
    smf = Peer(100, PFCP_PORT)
    node_id = pfcp.IE_NodeId(id_type=0, ipv4=smf.address)

    def ask(body, *ies, seid=None):
        request = pfcp.PFCP(S=int(seid is not None), seid=seid, seq=0x70000 + next(sequences))
        request /= body(IE_list=list(ies))
        answer = pfcp.PFCP(smf.ask(request))
        expect((answer.message_type, answer.seq), (request.message_type + 1, request.seq))
        return answer

    def sets(*csids):
        return pfcp.IE_FqCSID(node_id_type=0, ipv4="192.0.2.3", csids=list(csids))

    def delete_sets(*ies):
        return ask(pfcp.PFCPSessionSetDeletionRequest, *ies)[pfcp.IE_Cause].cause

    stamp = pfcp.IE_RecoveryTimeStamp(timestamp=1000)
    expect(ask(pfcp.PFCPAssociationSetupRequest, node_id, stamp)[pfcp.IE_Cause].cause, 1)
    ask(pfcp.PFCPHeartbeatRequest, stamp)
    for number in 1, 2, 3, 4:
        f_seid = pfcp.IE_FSEID(v4=1, seid=number, ipv4=smf.address)
        answer = ask(pfcp.PFCPSessionEstablishmentRequest, node_id, f_seid, sets(number), seid=0)
        own = answer[pfcp.IE_FqCSID]
        expect((answer.seid, answer[pfcp.IE_Cause].cause), (number, 1))
        expect((own.ipv4, own.csids, own.extra_data), (NODE, [OWN[1]], b"\x05"))

    # 4 moves to the set of 3.
    answer = ask(pfcp.PFCPSessionModificationRequest, sets(3), seid=answer[pfcp.IE_FSEID].seid)
    expect((answer.seid, answer[pfcp.IE_Cause].cause), (4, 1))
    expect(ask(pfcp.PFCPSessionDeletionRequest, seid=99)[pfcp.IE_Cause].cause, 65)
    expect(delete_sets(node_id), 67)
    expect(delete_sets(sets(1)), 66)
    expect(delete_sets(node_id, sets(4)), 1)
    expect_live(1, 2, 3, 4)
    expect(delete_sets(node_id, sets(1, 3)), 1)
    expect_live(2)
    ask(pfcp.PFCPHeartbeatRequest, pfcp.IE_RecoveryTimeStamp(timestamp=2000))
    expect_live()


def play_mag_to_lma():
    mag, stranger = Peer(100, PMIP_PORT), Peer(101, PMIP_PORT)

    def option(node_id, csid):
        value = struct.pack("!IBBB4sH", 10415, 5, 0, 1, socket.inet_aton(node_id), csid)
        return inet6.MIP6OptUnknown(otype=19, odata=value)

    def bind(subscriber, lifetime, *options):
        name = inet6.MIP6OptMNID(id=f"00101{subscriber:010}@nai.test")
        request = inet6.MIP6MH_BU(
            seq=next(sequences), flags="PA", mhtime=lifetime, cksum=0, options=[name, *options]
        )
        answer = inet6.MIP6MH_BA(mag.ask(request))
        expect((answer.mhtype, answer.status, answer.seq), (6, 0, request.seq))
        return [bytes(each) for each in answer.options if each.otype == 19]

    def revoke(peer, csid):
        """Scapy has no Binding Revocation. Returns the status."""
        sequence = next(sequences)
        fields = struct.pack("!BBHH", 1, 129, sequence, 0xA000)
        options = b"\1\0" + bytes(option("192.0.2.2", csid)) + b"\1\1\0"
        answer = peer.ask(inet6.MIP6MH_Generic(mhtype=16, len=3, cksum=0, msg=fields + options))
        kind, status, echoed, flags = struct.unpack_from("!BBHH", answer, 6)
        expect((answer[2], kind, echoed, flags), (16, 2, sequence, 0xA000))
        return status

    for number in 1, 2, 3:
        expect(bind(number, 900, option("192.0.2.2", number)), [bytes(option(*OWN))])
    expect(bind(4, 900), [])
    bind(3, 0)
    expect(revoke(stranger, 1), 130)
    expect_live(1, 2, 4)
    expect(revoke(mag, 1), 0)
    expect_live(2, 4)


SCENARIOS = {
    "pgw": play_sgw_to_pgw,
    "sgw": play_mme_and_pgw_to_sgw,
    "upf": play_smf_to_upf,
    "lma": play_mag_to_lma,
}
SCENARIOS[SCENARIO]()
