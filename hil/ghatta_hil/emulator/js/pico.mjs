// A Pico on its board: the chip, what is wired to it, and its power.

import { newChip, randomBits, WATCHDOG } from './chip.mjs';
import { Expanders } from './expanders.mjs';
import { Flash } from './flash.mjs';
import { FRAME_NANOS, Pins } from './pins.mjs';
import { Probes } from './probes.mjs';
import { Processor } from './processor.mjs';
import { Profiler } from './profiler.mjs';
import { Stopwatch } from './stopwatch.mjs';
import { Usb } from './usb.mjs';

const POWER_CUT_FRAMES = 10;

export class Pico {
  boots = 0;
  #ended = null; // why the chip stopped: 'power' or 'watchdog'
  #darkFrames = 0;

  constructor(config, bootRom, flashBytes) {
    const processor = new Processor();
    const pins = new Pins(config);
    processor.flash.set(flashBytes);
    Object.assign(this, { processor, pins, bootRom, randomBit: randomBits(0), usb: new Usb() });
    this.flash = new Flash(processor, bootRom, () => this.#end('power'));
    this.expanders = new Expanders(config, pins);
    this.probes = new Probes(config, pins);
    this.stopwatch = new Stopwatch(config, processor, this.flash);
    this.profiler = config.profile ? new Profiler(processor, this.stopwatch) : null;
    this.#reset();
  }

  #end(cause) {
    this.#ended = cause;
    this.processor.stall(Infinity);
  }

  #reset() {
    const before = this.chip?.peripherals[WATCHDOG];
    const chip = newChip(this.processor, this.bootRom, this.randomBit);
    const watchdog = chip.peripherals[WATCHDOG];
    if (this.#ended === 'watchdog') {
      Object.assign(watchdog, { reason: before.reason, scratchData: before.scratchData });
    } else {
      this.expanders.reset(); // they hang on the Pico's 3.3 V
    }
    watchdog.onWatchdogTrigger = () => {
      watchdog.alarm.enable = false; // or it would ring again at once, for ever
      this.#end('watchdog');
    };
    chip.onBreak = () => {
      throw new Error(`the image stopped at address ${chip.core.PC.toString(16)}`);
    };
    const { pins, expanders, probes, usb, stopwatch, profiler } = this;
    for (const part of [pins, expanders, probes, usb, stopwatch, profiler]) part?.attach(chip);
    this.#darkFrames = this.#ended === 'power' ? POWER_CUT_FRAMES : 0;
    this.#ended = null;
    Object.assign(this, { chip, frames: 0, boots: this.boots + 1 });
  }

  /** Runs for 20 ms. */
  play(frame) {
    if (frame.power_cut) this.#end('power');
    if (frame.program_hangs) this.processor.hung = true;
    if (frame.power_cut_at_write) {
      this.flash.failsAtWrite = this.flash.writes + frame.power_cut_at_write;
    }
    if (this.#darkFrames) {
      this.#darkFrames -= 1;
      return;
    }
    this.pins.play(frame, this.frames * FRAME_NANOS);
    for (const part of [this.expanders, this.probes, this.usb]) part.play(frame);
    this.frames += 1;
    this.processor.runUntil(this.frames * FRAME_NANOS);
    if (this.#ended) this.#reset();
  }

  report() {
    const parts = [this.pins, this.expanders, this.usb, this.stopwatch];
    const own = { boots: this.boots, clock_hz: this.chip.clkSys, flash_writes: this.flash.writes };
    return Object.assign(own, ...parts.map((part) => part.report()));
  }
}
