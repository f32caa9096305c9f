// Runs core 0 of an rp2040js chip from translated blocks. Memory and blocks outlast a reset.

import { ALLOWED, SPENT, translate } from './blocks.mjs';
import { FlashCache, isFlash, lineOf } from './flash_cache.mjs';
import { RAM, RAM_BYTES } from './thumb.mjs';

export const FLASH_BYTES = 16 << 20;
const LONGEST_SLICE_CYCLES = 1_000_000;
const SIO_PINS_END = 0x60; // beyond lie the divider and the spinlocks, which no time affects
const [PC, LR] = [15, 14];

const slotOf = (address) => ((address >>> 28) << 19) | ((address & 0xfffff) >> 1);

export class Processor {
  ram = new Uint8Array(RAM_BYTES);
  flash = new Uint8Array(FLASH_BYTES).fill(0xff);
  registers = new Int32Array(16);
  cache = new FlashCache();
  afterBlock = null; // a profiler's: (address, cycles, next address)
  idleNanos = 0;
  hung = false; // the main program gets no further, while interrupts are still served
  #flags = new Int32Array(4);
  #budget = new Int32Array(2);
  #blocks = new Array(3 << 19).fill(null);
  #calls = new Map();
  #parts = this.#makeParts();
  #stalledUntil = 0;

  /** Takes the place of a new chip's own memory, registers and flags. */
  attach(chip) {
    const [ram, flash, flags] = [this.ram, this.flash, this.#flags];
    Object.assign(chip, { sram: ram, sramView: new DataView(ram.buffer) });
    Object.assign(chip, { flash, flashView: new DataView(flash.buffer) });
    chip.core.registers = new Uint32Array(this.registers.buffer);
    Object.defineProperties(chip.core, {
      N: { get: () => flags[0] < 0, set: (on) => (flags[0] = -on) },
      Z: { get: () => flags[1] === 0, set: (on) => (flags[1] = !on) },
      C: { get: () => flags[2] !== 0, set: (on) => (flags[2] = on) },
      V: { get: () => flags[3] < 0, set: (on) => (flags[3] = -on) },
    });
    Object.assign(this, { chip, hung: false });
    this.#stalledUntil = this.#budget[SPENT] = 0;
    this.cache.flush();
  }

  /** Lets `action` stand in for the function at this address. */
  replace(address, action) {
    this.#calls.set(address, () => {
      action();
      return this.registers[LR] & ~1;
    });
  }

  /** The core does nothing for this long, while the rest of the chip goes on. */
  stall(nanos) {
    this.#settle();
    this.#stalledUntil = Math.max(this.#stalledUntil, this.chip.clock.nanos + nanos);
    this.#budget[ALLOWED] = 0;
  }

  runUntil(endNanos) {
    const { clock, core } = this.chip;
    while (clock.nanos < endNanos) {
      const left = endNanos - clock.nanos;
      const untilAlarm = clock.nextAlarm ? Math.min(clock.nanosToNextAlarm, left) : left;
      if (clock.nanos < this.#stalledUntil) {
        clock.tick(Math.min(this.#stalledUntil - clock.nanos, left));
      } else if (core.interruptsUpdated && core.checkForInterrupts()) {
        core.waiting = false;
      } else if (this.hung && !core.IPSR && !core.PM) {
        clock.tick(untilAlarm);
      } else if (core.waiting) {
        this.idleNanos += untilAlarm;
        clock.tick(untilAlarm);
      } else {
        const cycles = Math.ceil(untilAlarm * this.chip.clkSys * 1e-9);
        this.run(Math.min(Math.max(cycles, 1), LONGEST_SLICE_CYCLES));
      }
    }
  }

  /** At least one block, and no more once the cycles are spent or an interrupt may be due. */
  run(cycles) {
    const [blocks, budget, afterBlock] = [this.#blocks, this.#budget, this.afterBlock];
    let at = this.registers[PC] & ~1;
    budget[ALLOWED] = cycles;
    while (budget[SPENT] < budget[ALLOWED] && at >>> 28 < 3) {
      const block = blocks[slotOf(at)] ?? this.#translate(at);
      if (afterBlock === null) {
        at = block();
      } else {
        const [from, before] = [at, this.chip.core.cycles + budget[SPENT]];
        at = block();
        afterBlock(from, this.chip.core.cycles + budget[SPENT] - before, at);
      }
    }
    this.registers[PC] = at;
    if (at >>> 28 === 15) this.chip.core.BXWritePC((at | 1) >>> 0); // the end of an interrupt
    else if (at >>> 28 > 2) this.chip.onBreak(0);
    this.#settle();
  }

  #settle() {
    const [{ clock, core, clkSys }, budget] = [this.chip, this.#budget];
    const spent = budget[SPENT];
    budget[SPENT] = 0;
    budget[ALLOWED] -= spent;
    core.cycles += spent;
    clock.tick((spent * 1e9) / clkSys);
  }

  #translate(start) {
    const halfword = (address) => this.chip.readUint16(address);
    // Code in RAM can be replaced, so its block first looks whether it still begins as it did.
    const index = (start - RAM) >> 1;
    const changed = [0, 1, 2, 3].map((n) => `ram16[${index + n}] !== ${halfword(start + 2 * n)}`);
    const guard = start >= RAM ? `if (${changed.join(' || ')}) return forget(${start});` : '';
    const block =
      this.#calls.get(start) ??
      translate(start, halfword, this.#parts, { guard, endsAtCalls: this.afterBlock !== null }) ??
      (() => this.#interpret(start));
    this.#blocks[slotOf(start)] = block;
    return block;
  }

  #interpret(at) {
    const { core } = this.chip;
    this.registers[PC] = at;
    this.#settle();
    const cycles = core.executeInstruction();
    core.cycles -= cycles; // they are counted when the clock moves
    this.#budget[SPENT] += cycles;
    this.#budget[ALLOWED] = 0;
    return this.registers[PC] & ~1;
  }

  /** A peripheral must see the right time, and may then set an alarm or raise an interrupt. */
  #beforeAccess(address, writes) {
    const budget = this.#budget;
    if (address >>> 28 !== 0xd || (address & 0xfff && (address & 0xfff) < SIO_PINS_END)) {
      this.#settle();
      if (writes || this.chip.core.interruptsUpdated) budget[ALLOWED] = 0;
    }
    budget[SPENT] += this.chip.core.cyclesIO(address, writes) - 1;
  }

  #makeParts() {
    const { ram, flash, cache } = this;
    const budget = this.#budget;
    const [flash16, flash32] = [new Uint16Array(flash.buffer), new Int32Array(flash.buffer)];
    const touch = (line) => (budget[SPENT] += cache.use(line));
    const load = (address, bytes) => {
      if (isFlash(address)) {
        const offset = address & 0xffffff;
        touch(lineOf(address));
        if (bytes === 4) return flash32[offset >> 2];
        return bytes === 2 ? flash16[offset >> 1] : flash[offset];
      }
      if (address >>> 28) this.#beforeAccess(address, false);
      if (bytes === 4) return this.chip.readUint32(address) | 0;
      return bytes === 2 ? this.chip.readUint16(address >>> 0) : this.chip.readUint8(address >>> 0);
    };
    const store = (address, bytes, value) => {
      this.#beforeAccess(address, true);
      if (bytes === 4) this.chip.writeUint32(address, value >>> 0);
      else if (bytes === 2) this.chip.writeUint16(address >>> 0, value & 0xffff);
      else this.chip.writeUint8(address >>> 0, value & 0xff);
    };
    const mask = (on) => {
      const { core } = this.chip;
      const waiting = core.pendingInterrupts & core.enabledInterrupts || core.pendingPendSV;
      core.PM = on === 1;
      if (!on && (waiting || core.pendingSystick)) {
        core.interruptsUpdated = true;
        budget[ALLOWED] = 0;
      }
    };
    const forget = (start) => {
      this.#blocks[slotOf(start)] = null;
      return start;
    };
    return {
      ...{ registers: this.registers, flags: this.#flags, budget, newest: cache.newest },
      ...{ ram8: ram, ram16: new Uint16Array(ram.buffer), ram32: new Int32Array(ram.buffer) },
      ...{ touch, load, store, mask, forget, masked: () => +this.chip.core.PM },
    };
  }
}
