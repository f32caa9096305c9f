"""Tasmota and Shelly plugs on a real broker, as their makers' documents describe them."""

import json
import threading

from paho.mqtt.client import CallbackAPIVersion, Client

from servers import PATIENCE_S


class Device:
    """`clock` gives the seconds by which its timer runs."""

    def __init__(self, port, topic, clock, login=None, load_w=0.0):
        self.topic, self.load_w, self.clock = topic, load_w, clock
        self.switchings, self._on, self._on_at_s = [], True, None
        subscribed = threading.Event()
        self.client = client = Client(CallbackAPIVersion.VERSION2)
        if login:
            client.username_pw_set(*login)
        client.on_connect = lambda *_: client.subscribe(self.listens.format(topic))
        client.on_subscribe = lambda *_: subscribed.set()
        client.on_message = lambda _, __, m: self.hear(m.topic, m.payload.decode())
        client.connect("127.0.0.1", port)
        client.loop_start()
        assert subscribed.wait(PATIENCE_S)

    @property
    def on(self):
        return self._on or (self._on_at_s is not None and self.clock() >= self._on_at_s)

    def switch(self, on, lease_s):
        self.switchings.append(on)
        self._on, self._on_at_s = on, self.clock() + lease_s if lease_s else None

    def kill(self):
        self.client.disconnect()
        self.client.loop_stop()


class TasmotaDevice(Device):
    listens = "cmnd/{}/+"

    def __init__(self, *arguments, **options):
        self.settings = {"PowerOnState": 3, "PulseTime1": 0}
        super().__init__(*arguments, **options)

    @property
    def lease_s(self):
        pulse = self.settings["PulseTime1"] * (self.settings["PowerOnState"] == 5)
        return pulse - 100 if pulse > 111 else pulse / 10

    def hear(self, topic, text):
        name, ending = topic.rpartition("/")[2], "RESULT"
        if name == "Power":
            self.switch(text == "ON", self.lease_s)
        state = {"POWER": "ON" if self.on else "OFF"}
        energy = {"ENERGY": {"Total": 12.5, "Power": self.load_w * self.on}}
        if name == "Status":
            ending = f"STATUS{text}"
            state = {"StatusSTS": state} if text == "11" else {"StatusSNS": energy}
        elif name != "Power":
            self.settings[name] = value = int(text)
            shown = {"Set": value, "Remaining": 0} if name == "PulseTime1" else value
            state = {name: ("OFF", "ON")[value] if name.startswith("SetOption") else shown}
        self.client.publish(f"stat/{self.topic}/{ending}", json.dumps(state))


class ShellyDevice(Device):
    listens = "{}/rpc"

    def __init__(self, *arguments, **options):
        self.settings = {"initial_state": "restore_last", "auto_on": False, "auto_on_delay": 60.0}
        super().__init__(*arguments, **options)

    @property
    def lease_s(self):
        return self.settings["auto_on"] * self.settings["auto_on_delay"]

    def hear(self, _, text):
        call = json.loads(text)
        params, result = call["params"], self.settings
        if call["method"] == "Switch.Set":
            result = {"was_on": self.on}
            self.switch(params["on"], params.get("toggle_after", self.lease_s))
        elif call["method"] == "Switch.SetConfig":
            self.settings |= params["config"]
            result = {"restart_required": False}
        elif call["method"] == "Switch.GetStatus":
            result = {"id": 0, "output": self.on, "apower": self.load_w * self.on}
            result["aenergy"] = {"total": 12_500.0}
        answer = {"id": call["id"], "src": "shellyplug", "dst": call["src"], "result": result}
        self.client.publish(f"{call['src']}/rpc", json.dumps(answer))


DEVICES = {"tasmota": TasmotaDevice, "shelly": ShellyDevice}
