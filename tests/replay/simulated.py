"""Requires that the simulator's captures replay to the connections that it knows to be live.

Usage: simulated.py SIMULATE CSIDCTL FIRST_SEED SEEDS [SIMULATE_OPTION...]

Each live connection must be left, at each node that serves it. Nothing else may be left, but what
the simulator calls stale: dead, though some node has it because nothing on the wire ended it.
"""
import json
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path


def compare(truth: str, report: str, totals: Counter[str]) -> list[str]:
    left: dict[str, list[set[str]]] = defaultdict(list)
    stale: Counter[str] = Counter()
    faults = []
    for connection in json.loads(report)["left"]:
        left[connection["imsi"]].append({node.split("@")[1] for node in connection["nodes"]})
    # Those with the most nodes choose first.
    for line in sorted(truth.splitlines(), key=lambda line: line.count("\t-")):
        imsi, apn, state, *addresses = line.split("\t")
        totals[state] += 1
        if state == "stale":
            stale[imsi] += 1
            continue
        serving = set(addresses) - {"-"}
        fitting = [nodes for nodes in left[imsi] if serving <= nodes]
        if fitting:
            left[imsi].remove(min(fitting, key=len))
        else:
            faults.append(f"{imsi} {apn} lives at {sorted(serving)}, but is left at {left[imsi]}")
    for imsi, surplus in left.items():
        totals["stale and left"] += len(surplus)
        if len(surplus) > stale[imsi]:
            faults.append(f"{imsi} has {stale[imsi]} stale connections, but is left at {surplus}")
    totals["messages"] += json.loads(report)["messages"]
    return faults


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
          f"{totals['stale and left']} of {totals['stale']} stale ones left, {totals['faults']} faults")
    return 1 if totals["faults"] or not totals["live"] else 0


sys.exit(main(*sys.argv[1:]))
