"""A board with no interrupt beats the reflex in its tick, and the gate passes its outputs on."""

from array import array

from gate_rig import GateRig
from ghatta_fw.board import Inputs
from ghatta_fw.core import inline_reflex


def test_reflex_gets_the_sites_figures_the_mailbox_and_the_raw_signals(monkeypatch):
    calls = []

    class Reflex:
        def __init__(self, *given):
            calls.append(given)

        def beat(self, *signals):
            calls.append(signals)

    monkeypatch.setattr(inline_reflex, "Reflex", Reflex)
    monkeypatch.setattr(inline_reflex, "reflex_figures", lambda settings: settings["figures"])
    orders, report, inputs = array("h", [1]), array("i", [2]), Inputs(0)
    inputs.take_signals(range(9))
    inline_reflex.InlineReflex({"figures": [7]}, orders, report).beat(inputs)
    assert calls == [([7], orders, report), tuple(range(7))]


def test_gate_passes_the_dump_loads_and_the_brake_on():
    rig = GateRig(policy="timer")
    for brake in (1, 0):
        rig.run(dump_permille=321, dump_steps=5, brake=brake).gate.pass_on_report()
        outputs = rig.outputs
        assert (outputs.dump_permille, outputs.dump_steps, outputs.brake) == (321, 5, bool(brake))
