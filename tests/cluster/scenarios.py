"""What csidsyncd promises, case by case. They mostly wait, so several run at once.

Usage: scenarios.py [PART-OF-A-NAME...]
"""
import sys
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from typing import Callable

import access
import losing
import spreading
from lab import Lab, Member

AT_ONCE = 8
Scenario = Callable[[Lab], None]


def passes(scenario: Scenario, etcd: Member) -> bool:
    begun = time.monotonic()
    try:
        with Lab(scenario.__name__[:62], [etcd]) as lab:
            scenario(lab)
            for host in lab.hosts:
                if host.sync.runs():
                    host.sync.stop()
    except Exception:
        print(f"FAILED {scenario.__name__}\n{traceback.format_exc()}", flush=True)
        return False
    print(f"ok {time.monotonic() - begun:4.1f} s {scenario.__name__}", flush=True)
    return True


def main() -> int:
    chosen: list[Scenario] = [
        scenario for module in (losing, spreading, access) for name, scenario in vars(module).items()
        if name.startswith("test_") and any(part in name for part in sys.argv[1:] or [""])
    ]
    with Lab("shared") as shared, ThreadPoolExecutor(AT_ONCE) as pool:
        etcd = shared.own_etcd()
        return 0 if all(list(pool.map(lambda scenario: passes(scenario, etcd), chosen))) else 1


if __name__ == "__main__":
    sys.exit(main())
