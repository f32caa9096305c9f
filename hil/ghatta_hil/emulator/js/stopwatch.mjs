// Times the beats and the ticks and weighs the heap from outside, so the firmware runs unchanged.
// A beat is an interrupt that writes the dump load's duty. A tick lasts from the feeding of the
// watchdog until the status light is set.

import { afterWrite, PWM, WATCHDOG } from './chip.mjs';
import { RAM } from './thumb.mjs';

const WATCHDOG_LOAD = 0x04;
const [PWM_SLICE_BYTES, PWM_COMPARE] = [0x14, 0x0c];
const [PINS_SET, PINS_CLEAR] = [0x14, 0x18];
const FUNCTION_SIO = 5;
const BLOCK_BYTES = 16;
const LEAST_HEAP_BYTES = 65536;

// MicroPython's table has two bits for each block of its heap, and both are 0 if it is free.
const FREE_BLOCKS = Uint8Array.from({ length: 256 }, (_, byte) =>
  [0, 2, 4, 6].reduce((free, place) => free + !((byte >> place) & 3), 0),
);

/** It is described by five words: its start and length, another table, and the heap's two ends. */
function findHeapTable(ram) {
  const words = new Uint32Array(ram.buffer);
  for (let n = 0; n < words.length - 5; n++) {
    const [start, length, , first, end] = words.subarray(n, n + 5);
    const bytes = 4 * BLOCK_BYTES * length;
    if (start >= RAM && start < first && end - first === bytes && bytes > LEAST_HEAP_BYTES) {
      return ram.subarray(start - RAM, start - RAM + length);
    }
  }
  return null;
}

const micros = (nanos) => Math.round(nanos / 1000);

export class Stopwatch {
  running = false; // from the first tick after a reset
  #ticks = [];
  #beats = [];

  constructor(config, processor, flash) {
    Object.assign(this, { config, processor, flash });
  }

  attach(chip) {
    this.running = false;
    this.#timeTicks(chip);
    this.#timeBeats(chip);
  }

  #timeTicks(chip) {
    let [began, table] = [null, null];
    const freeBytes = () =>
      BLOCK_BYTES * (table?.reduce((free, byte) => free + FREE_BLOCKS[byte], 0) ?? 0);
    afterWrite(chip.peripherals[WATCHDOG], (offset) => {
      if (offset === WATCHDOG_LOAD) began = [chip.clock.nanos, this.processor.idleNanos];
    });
    afterWrite(chip.sio, (offset, pins) => {
      const sets = offset === PINS_SET || offset === PINS_CLEAR;
      if (!sets || pins !== 1 << this.config.light_pin || !began) return;
      const [beganNanos, idleNanos] = began;
      began = null;
      // The light is also set once as it becomes an output.
      if (chip.gpio[this.config.light_pin].functionSelect !== FUNCTION_SIO) return;
      table ??= findHeapTable(this.processor.ram);
      const tookNanos = chip.clock.nanos - beganNanos;
      this.#ticks.push([micros(beganNanos), micros(tookNanos), micros(idleNanos), freeBytes()]);
      this.running = true;
    });
  }

  #timeBeats(chip) {
    const { core, clock } = chip;
    const compare = ((this.config.dump_pin >> 1) & 7) * PWM_SLICE_BYTES + PWM_COMPARE;
    const [enter, leave] = [core.exceptionEntry.bind(core), core.exceptionReturn.bind(core)];
    const interrupts = []; // those under way, the innermost last
    let restarts = 0; // of the timer
    core.exceptionEntry = (number) => {
      interrupts.push({ beganNanos: clock.nanos, isBeat: false });
      enter(number);
    };
    afterWrite(chip.peripherals[PWM], (offset) => {
      if (offset === compare && interrupts.length) interrupts.at(-1).isBeat = true;
      else if (offset === compare) restarts += 1;
    });
    core.exceptionReturn = (how) => {
      leave(how);
      const { beganNanos, isBeat } = interrupts.pop();
      const times = [micros(beganNanos), micros(clock.nanos - beganNanos)];
      if (isBeat) this.#beats.push([...times, this.flash.writes, restarts]);
    };
  }

  /** `timing.py` names the fields of each tick and beat. */
  report() {
    return { running: this.running, ticks: this.#ticks.splice(0), beats: this.#beats.splice(0) };
  }
}
