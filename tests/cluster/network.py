"""A network namespace for each machine, all on one bridge. Run this inside a namespace of its own."""
import os
import subprocess

from lab import Lab, Program, eventually


def run(*words: object) -> None:
    subprocess.run([str(word) for word in words], check=True)


class Network:
    def __init__(self, lab: Lab) -> None:
        links = subprocess.run(["ip", "-o", "link"], text=True, capture_output=True, check=True)
        assert "state UP" not in links.stdout and "LOWER_UP" not in links.stdout, "not a new namespace"
        self.lab = lab
        self.inside: dict[str, list[str]] = {}
        self.cuts: list[tuple[str, str]] = []
        run("ip", "link", "add", "hub", "up", "type", "bridge")
        run("ip", "address", "add", "198.51.100.254/24", "dev", "hub")

    def add_machine(self) -> str:
        number = len(self.inside) + 1
        address = f"198.51.100.{number}"
        holder = Program(self.lab, address, ["unshare", "--net", "sleep", "infinity"])
        holder.start()
        assert holder.process
        pid = holder.process.pid
        eventually("a namespace",
                   lambda: os.readlink(f"/proc/{pid}/ns/net") != os.readlink("/proc/self/ns/net"))
        inside = self.inside[address] = ["nsenter", f"--net=/proc/{pid}/ns/net"]
        run("ip", "link", "add", f"port{number}", "up", "master", "hub", "type", "veth", "peer", "name",
            "eth0", "netns", pid)
        run(*inside, "ip", "address", "add", f"{address}/24", "dev", "eth0")
        for link in "lo", "eth0":
            run(*inside, "ip", "link", "set", link, "up")
        return address

    def cut(self, source: str, target: str) -> None:
        """Packets in that direction go to a hardware address that nobody has, so no error comes back."""
        if (source, target) not in self.cuts:
            self.cuts.append((source, target))
            run(*self.inside[source], "ip", "neighbour", "replace", target, "lladdr",
                "02:00:00:00:00:00", "dev", "eth0")

    def heal(self) -> None:
        while self.cuts:
            source, target = self.cuts.pop()
            run(*self.inside[source], "ip", "neighbour", "delete", target, "dev", "eth0")
