"""Runs a netlist in ngspice."""

import re
import subprocess


def measure(ngspice, netlist):
    done = subprocess.run([ngspice, "-b"], input=netlist, capture_output=True, text=True)
    found = {name: float(n) for name, n in re.findall(r"^(\w+)\s*=\s*(\S+)", done.stdout, re.M)}
    assert "distortion" in found, done.stdout[-500:] + done.stderr[-500:]
    return found
