// DS18B20 probes on one wire, slot by slot.

import { later } from './chip.mjs';
import { isLow } from './pins.mjs';

const RESET_NANOS = 400e3; // the wire is held low for at least this long
const SAMPLE_NANOS = 30e3; // a probe reads the wire, or lets go of it, this far into a slot
const PRESENCE_NANOS = [30e3, 150e3];
const CONVERSION_FRAMES = 38;
const POWER_ON_VALUE = 0x0550;
const [SEARCH, MATCH, SKIP, CONVERT, READ] = [0xf0, 0x55, 0xcc, 0x44, 0xbe];

const bitsOf = (bytes) => [...bytes].flatMap((byte) => [...Array(8).keys()].map((n) => (byte >> n) & 1));

function crc8(bytes) {
  return bitsOf(bytes).reduce((crc, bit) => (crc >> 1) ^ ((crc ^ bit) & 1 ? 0x8c : 0), 0);
}

/** Its generators yield the bit that the probe puts on the wire, and get the bit that was on it. */
class Probe {
  measured = POWER_ON_VALUE;
  framesLeft = 0;

  constructor(id) {
    this.rom = bitsOf(Buffer.from(id, 'hex'));
  }

  *#hearByte() {
    let byte = 0;
    for (let n = 0; n < 8; n++) byte |= (yield 1) << n;
    return byte;
  }

  *converse() {
    const command = yield* this.#hearByte();
    if (command === SEARCH || command === MATCH) {
      for (const bit of this.rom) {
        if (command === SEARCH) yield* [bit, 1 - bit];
        if ((yield 1) !== bit) return;
      }
    } else if (command !== SKIP) {
      return;
    }
    const order = yield* this.#hearByte();
    if (order === CONVERT) this.framesLeft = CONVERSION_FRAMES;
    if (order !== READ) return;
    const pad = [this.measured & 255, (this.measured >> 8) & 255, 0x4b, 0x46, 0x7f, 0xff, 0x0c, 0x10];
    yield* bitsOf([...pad, crc8(pad)]);
  }
}

export class Probes {
  #probes = new Map();
  #talks = []; // each has a generator and the bit that it is sending
  #pulledByProbe = false;
  #shorted = false;

  constructor(config, pins) {
    this.pin = config.probe_pin;
    this.pins = pins;
  }

  attach(chip) {
    if (this.pin === null) return;
    this.chip = chip;
    this.#pulledByProbe = false;
    let fellNanos = null;
    chip.gpio[this.pin].addListener(() => {
      if (isLow(chip.gpio[this.pin])) {
        fellNanos = chip.clock.nanos;
        if (this.#talks.some((talk) => talk.bit === 0)) this.#pull(0, SAMPLE_NANOS);
      } else if (fellNanos !== null) {
        this.#endSlot(chip.clock.nanos - fellNanos);
        fellNanos = null;
      }
      this.#showLevel();
    });
  }

  play(frame) {
    if (!this.chip) return;
    this.#shorted = frame.probes_shorted;
    const present = Object.keys(frame.probes);
    this.#probes = new Map(present.map((id) => [id, this.#probes.get(id) ?? new Probe(id)]));
    for (const [id, probe] of this.#probes) {
      if (probe.framesLeft && !--probe.framesLeft) probe.measured = frame.probes[id];
    }
    this.#showLevel();
  }

  #endSlot(lowNanos) {
    if (lowNanos >= RESET_NANOS) {
      const steps = [...this.#probes.values()].map((probe) => probe.converse());
      this.#talks = steps.map((each) => ({ steps: each, bit: each.next().value }));
      if (steps.length) this.#pull(...PRESENCE_NANOS);
      return;
    }
    for (const talk of this.#talks) talk.bit = talk.steps.next(+(lowNanos < SAMPLE_NANOS)).value;
    this.#talks = this.#talks.filter((talk) => talk.bit !== undefined);
  }

  #pull(fromNanos, untilNanos) {
    for (const [nanos, pulled] of [[fromNanos, true], [untilNanos, false]]) {
      later(this.chip, nanos, () => {
        this.#pulledByProbe = pulled;
        this.#showLevel();
      });
    }
  }

  #showLevel() {
    const low = this.#shorted || this.#pulledByProbe || isLow(this.chip.gpio[this.pin]);
    this.pins.set(this.pin, !low);
  }
}
