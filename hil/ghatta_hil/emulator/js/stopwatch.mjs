// Times the ticks and weighs the heap from outside, so that the firmware runs unchanged.
// A tick begins when the watchdog is fed, and has acted when the dump load's duty is written.

import { afterWrite, PWM, WATCHDOG } from './chip.mjs';
import { RAM } from './thumb.mjs';

const WATCHDOG_LOAD = 0x04;
const [PWM_SLICE_BYTES, PWM_COMPARE] = [0x14, 0x0c];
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

export class Stopwatch {
  running = false; // from the first tick after a reset
  #ticks = [];

  constructor(config, processor) {
    this.dumpSlice = (config.dump_pin >> 1) & 7;
    this.processor = processor;
  }

  attach(chip) {
    const micros = (nanos) => Math.round(nanos / 1000);
    let [began, table] = [null, null];
    const freeBytes = () =>
      BLOCK_BYTES * (table?.reduce((free, byte) => free + FREE_BLOCKS[byte], 0) ?? 0);
    this.running = false;
    afterWrite(chip, WATCHDOG, (offset) => {
      if (offset === WATCHDOG_LOAD) began = [chip.clock.nanos, this.processor.idleNanos];
    });
    afterWrite(chip, PWM, (offset) => {
      if (offset !== this.dumpSlice * PWM_SLICE_BYTES + PWM_COMPARE || !began) return;
      const [beganNanos, idleNanos] = began;
      began = null;
      // The duty is also written once as the output is set up, before any edge is counted.
      if (!chip.gpio.some((pin) => pin.irqEnableMask)) return;
      table ??= findHeapTable(this.processor.ram);
      const tookNanos = chip.clock.nanos - beganNanos;
      this.#ticks.push([micros(beganNanos), micros(tookNanos), micros(idleNanos), freeBytes()]);
      this.running = true;
    });
  }

  /** For each tick: when it began, how long it took, the idle time so far, and the free heap. */
  report() {
    return { running: this.running, ticks: this.#ticks.splice(0) };
  }
}
