"""Requires that the simulator's captures replay to the connections that it knows to be live.

Usage: simulated.py SIMULATE CSIDCTL FIRST_SEED SEEDS [SIMULATE_OPTION...]

Each live connection must be left, at each node that serves it. So may what the simulator calls
stale: dead, though some node still has it. Beyond that there is a margin, for what a node gave up
without any message that says so, as after a path failure or a restart that no peer noticed.
"""
import json
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from itertools import permutations
from pathlib import Path

UNSEEN_PER_LIVE = 0.03


def compare(truth: str, report: str, totals: Counter[str]) -> list[str]:
    left: dict[str, list[set[str]]] = defaultdict(list)
    live: dict[str, list[set[str]]] = defaultdict(list)
    stale: Counter[str] = Counter()
    for connection in json.loads(report)["left"]:
        left[connection["imsi"]].append({node.split("@")[1] for node in connection["nodes"]})
    for line in truth.splitlines():
        imsi, _, state, *addresses = line.split("\t")
        totals[state] += 1
        if state == "stale":
            stale[imsi] += 1
        else:
            live[imsi].append(set(addresses) - {"-"})
    for imsi, connections in left.items():
        totals["unseen"] += max(0, len(connections) - len(live.get(imsi, [])) - stale[imsi])
    totals["messages"] += json.loads(report)["messages"]
    return [f"{imsi} lives at {serving}, but is left at {left[imsi]}"
            for imsi, serving in live.items()
            if not any(all(map(set.issubset, serving, choice))
                       for choice in permutations(left[imsi], len(serving)))]


def main(simulate: str, csidctl: str, first: str, count: str, *options: str) -> int:
    totals: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        capture, truth = Path(folder, "capture"), Path(folder, "truth")
        for seed in range(int(first), int(first) + int(count)):
            subprocess.run([simulate, "--seed", str(seed), "--calm", "--capture", capture, "--live", truth,
                            *options], check=True, stdout=subprocess.DEVNULL)
            report = subprocess.check_output([csidctl, "replay", "--json", "--left", capture], text=True)
            for fault in compare(truth.read_text(), report, totals):
                print(f"seed {seed}: {fault}")
                totals["faults"] += 1
    print(f"{count} seeds, {totals['messages']} messages: {totals['live']} live connections, "
          f"{totals['faults']} subscribers that lack one, {totals['unseen']} left that no node has")
    return int(bool(totals["faults"]) or totals["unseen"] >= UNSEEN_PER_LIVE * totals["live"])


sys.exit(main(*sys.argv[1:]))
