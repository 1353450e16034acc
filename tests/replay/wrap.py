"""Writes the IP packets of a capture again in each wrapping, as scapy builds it: wrap.py CAPTURE"""
import logging
import sys
from typing import Callable

logging.getLogger("scapy").setLevel(logging.ERROR)
from scapy.contrib.erspan import ERSPAN_II, ERSPAN_III, ERSPAN_PlatformSpecific
from scapy.contrib.geneve import GENEVE
from scapy.contrib.mpls import MPLS
from scapy.layers.inet import IP, UDP, fragment
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import GRE, LLC, SNAP, Dot1Q, Dot3, Ether
from scapy.layers.ppp import PPPoE
from scapy.layers.vxlan import VXLAN
from scapy.packet import Packet, Raw
from scapy.utils import rdpcap, wrpcap

# Given addresses keep scapy from asking the network for any.
MACS = {"src": "00:00:5e:00:53:01", "dst": "00:00:5e:00:53:02"}


def ether(**fields: int) -> Packet:
    return Ether(**MACS, **fields)


def outer(**fields: int) -> Packet:
    return ether() / IP(src="198.51.100.1", dst="198.51.100.2", **fields)


def vxlan(packet: Packet, number: int) -> Packet:
    return outer(id=number) / UDP(sport=8805, dport=4789) / VXLAN(flags=8, vni=1) / ether() / packet


def erspan(packet: Packet) -> Packet:
    return outer() / GRE(proto=0x88BE, seqnum_present=1) / Raw(bytes(ERSPAN_II(ver=1))) / packet


def in_pieces(packet: Packet, size: int) -> list[Packet]:
    return [ether() / piece for piece in fragment(packet[IP], size)]


# Each takes a packet and its number.
WRAPPINGS: dict[str, Callable[[Packet, int], Packet | list[Packet]]] = {
    "mpls": lambda p, n: ether(type=0x8847) / MPLS(s=0) / MPLS(s=1) / p,
    "pseudowire": lambda p, n: ether(type=0x8847) / MPLS(s=1) / Raw(bytes(4)) / ether() / p,
    "bare-pseudowire": lambda p, n: ether(type=0x8847) / MPLS(s=1)
    / Raw(bytes(Ether(src=MACS["src"], dst="44:38:39:00:00:02") / p)),
    "gre": lambda p, n: outer() / GRE(chksum_present=1, key_present=1, seqnum_present=1) / p,
    "gre-ethernet": lambda p, n: outer() / GRE(proto=0x6558) / ether() / Dot1Q() / p,
    "erspan-1": lambda p, n: outer() / GRE(proto=0x88BE) / Raw(bytes(ether() / p)),
    "erspan-2": lambda p, n: erspan(ether() / p),
    "erspan-3": lambda p, n: outer() / GRE(proto=0x22EB, seqnum_present=1)
    / ERSPAN_III(ver=2, o=1) / ERSPAN_PlatformSpecific(platf_id=3) / ether() / p,
    "vxlan": lambda p, n: outer() / UDP(sport=50000, dport=4789) / VXLAN(flags=8) / ether() / p,
    "vxlan-gpe": lambda p, n: outer() / UDP(sport=50000, dport=4790) / VXLAN(flags=12, NextProtocol=1) / p,
    "geneve": lambda p, n: outer() / UDP(sport=50000, dport=6081)
    / Raw(bytes(GENEVE(optionlen=1, proto=0x6558)) + bytes(4)) / ether() / p,
    "ip-in-ip": lambda p, n: outer() / p,
    "ip-in-ipv6": lambda p, n: ether() / IPv6(src="2001:db8::a", dst="2001:db8::b") / p,
    "pppoe": lambda p, n: ether() / PPPoE() / Raw(b"\0\x21" + bytes(p)),
    "snap": lambda p, n: Dot3(**MACS) / LLC() / SNAP() / p,
    "nested": lambda p, n: erspan(vxlan(p, n)),
    "one-way": lambda p, n: vxlan(p, n) if p.src.endswith(".2") else ether() / p,
    "fragmented": lambda p, n: [
        outside
        for i, inside in enumerate(fragment(p, 32))
        for outside in in_pieces(vxlan(inside, 10 * n + i), 48)
    ],
    "mirrored-too": lambda p, n: [ether() / p, erspan(ether() / p)],
}

for name, wrap in WRAPPINGS.items():
    frames: list[Packet] = []
    for number, packet in enumerate(rdpcap(sys.argv[1])):
        wrapped = wrap(packet, number)
        frames += wrapped if isinstance(wrapped, list) else [wrapped]
    wrpcap(name + ".wrapped", frames, linktype=1)
