// The relay expanders on their I²C bus. They keep their state while the Pico restarts.

import { afterWrite, later } from './chip.mjs';
import { isLow } from './pins.mjs';

const FUNCTION_I2C = 3;
const [RESETS, FIRST_I2C_RESET] = [0x4000c, 3];
const [IODIR, OLAT] = [0x00, 0x14];
const GIVING_UP_NANOS = 900e3; // on a bus that is held low

class Mcp23017 {
  reset() {
    this.registers = new Uint8Array(22).fill(0xff, IODIR, IODIR + 2);
    this.hung = false;
  }

  write(byte, first) {
    if (first) this.pointer = byte;
    else this.registers[this.pointer++] = byte;
  }

  read() {
    return this.registers[this.pointer++];
  }

  /** Null for a pin that is not driven. */
  pins() {
    const bit = (base, n) => (this.registers[base + (n >> 3)] >> (n & 7)) & 1;
    return Array.from({ length: 16 }, (_, n) => (bit(IODIR, n) ? null : bit(OLAT, n)));
  }
}

class Pcf8574 {
  reset() {
    this.latches = 0xff;
    this.hung = false;
  }

  write(byte) {
    this.latches = byte;
  }

  read() {
    return this.latches;
  }

  pins() {
    return Array.from({ length: 8 }, (_, n) => (this.latches >> n) & 1);
  }
}

const KINDS = { mcp23017: Mcp23017, pcf8574: Pcf8574 };

export class Expanders {
  #owedClocks = 0; // a chip that lost its place in a byte holds SDA low until they come
  #failingTransfers = 0;
  #shorted = false;

  constructor(config, pins) {
    this.wires = config.chip_pins;
    this.pins = pins;
    this.chips = new Map(config.chips.map(([kind, address]) => [address, new KINDS[kind]()]));
    this.reset();
  }

  reset() {
    this.#owedClocks = 0;
    for (const expander of this.chips.values()) expander.reset();
  }

  attach(chip) {
    const { sda, scl, reset } = this.wires;
    if (sda === null) return;
    this.chip = chip;
    chip.i2c.forEach((bus, number) => this.#serve(bus, number));
    chip.gpio[sda].addListener(() => this.#showLevels());
    chip.gpio[scl].addListener(() => {
      if (isLow(chip.gpio[scl])) this.#owedClocks = Math.max(this.#owedClocks - 1, 0);
      this.#showLevels();
    });
    if (reset !== null) {
      this.reset(); // its resistor pulls the line low while the pin floats
      chip.gpio[reset].addListener(() => isLow(chip.gpio[reset]) && this.reset());
    }
    this.#showLevels();
  }

  play(frame) {
    if (!this.chip) return;
    for (const address of frame.chip_resets) this.chips.get(address).reset();
    for (const address of frame.chip_hangs) this.chips.get(address).hung = true;
    this.#owedClocks = frame.owed_clocks || this.#owedClocks;
    this.#failingTransfers += frame.failing_transfers;
    this.#shorted = frame.bus_stuck;
    this.#showLevels();
  }

  report() {
    return { chips: [...this.chips].map(([address, expander]) => [address, expander.pins()]) };
  }

  #held() {
    return this.#shorted || this.#owedClocks > 0;
  }

  #showLevels() {
    const { sda, scl } = this.wires;
    this.pins.set(sda, !(this.#held() || isLow(this.chip.gpio[sda])));
    this.pins.set(scl, !isLow(this.chip.gpio[scl]));
  }

  #answering(bus, address) {
    const { sda, scl } = this.wires;
    const onBus = [sda, scl].every((pin) => this.chip.gpio[pin].functionSelect === FUNCTION_I2C);
    const wired = onBus && sda % 2 === 0 && this.chip.i2c[(sda >> 1) & 1] === bus;
    const disturbed = this.#failingTransfers > 0;
    this.#failingTransfers -= disturbed;
    const expander = this.chips.get(address);
    return wired && !disturbed && !expander?.hung ? expander : undefined;
  }

  #serve(bus, number) {
    const { chip } = this;
    // The library ignores a reset of the block, so a failed transfer would spoil the next ones.
    let resets = 0;
    afterWrite(chip.peripherals[RESETS], (offset, value) => {
      if (offset || !((value >> (FIRST_I2C_RESET + number)) & 1)) return;
      resets++;
      Object.assign(bus, { state: 0, busy: false, stop: false, abortSource: 0, intRaw: 0 });
    });
    const unlessReset = (nanos, action) => {
      const before = resets;
      later(chip, nanos, () => before === resets && action());
    };
    const afterByte = (action) =>
      unlessReset((9e9 * (bus.sclHighPeriod + bus.sclLowPeriod)) / chip.clkSys, action);
    let [expander, first] = [undefined, true];
    bus.onConnect = (address) => {
      if (this.#held()) return unlessReset(GIVING_UP_NANOS, () => bus.arbitrationLost());
      [expander, first] = [this.#answering(bus, address), true];
      return afterByte(() => bus.completeConnect(expander !== undefined));
    };
    bus.onWriteByte = (byte) => {
      expander.write(byte, first);
      first = false;
      afterByte(() => bus.completeWrite(true));
    };
    bus.onReadByte = () => afterByte(() => bus.completeRead(expander.read()));
  }
}
