// An rp2040js chip, with what that library lacks or gets wrong put right.

import { createRequire } from 'node:module';

// The library lies outside the project, in the folder that this is run from.
export const library = createRequire(`${process.cwd()}/`)('rp2040js');

export const WATCHDOG = 0x40058;
export const PWM = 0x40050;
const RING_OSCILLATOR = 0x40060;
const [OSCILLATOR_STATUS, ENABLED_AND_STABLE] = [0x18, 0x80001000];
const FIRST_INSTRUCTION = 0x10000000;
const STACK_TOP = 0x20042000;

/** Repeatable, so that a run is. */
export function randomBits(seed) {
  let state = seed + 1;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return state >>> 31;
  };
}

export function newChip(processor, bootRom, randomBit) {
  const chip = new library.Simulator().rp2040;
  chip.logger = { debug() {}, info() {}, warn() {}, error() {} };
  chip.bootrom.set(bootRom);
  processor.attach(chip);
  chip.core.SP = STACK_TOP;
  chip.core.LR = 0; // tells the second stage of the boot to go on into the program
  chip.core.PC = FIRST_INSTRUCTION;

  // `os.urandom` waits for the ring oscillator, and takes its bits.
  chip.peripherals[RING_OSCILLATOR].readUint32 = (offset) =>
    offset === OSCILLATOR_STATUS ? ENABLED_AND_STABLE : randomBit();
  // The library raises a UART's transmit interrupt again whenever it is cleared.
  for (const uart of chip.uart) {
    uart.checkInterrupts = () =>
      chip.setInterrupt(uart.irq, (uart.interruptStatus & uart.interruptMask) !== 0);
  }
  // Its round robin masks the next channel with the wrong constant.
  Object.defineProperty(chip.adc, 'activeChannel', {
    get: () => (chip.adc.cs >> 12) & 7,
    set: (channel) => (chip.adc.cs = (chip.adc.cs & ~0x7000) | (channel << 12)),
  });
  return chip;
}

/** Calls `listener(offset, value)` after each write to a peripheral. */
export function afterWrite(peripheral, listener) {
  const write = peripheral.writeUint32.bind(peripheral);
  peripheral.writeUint32 = (offset, value) => {
    write(offset, value);
    listener(offset, value);
  };
}

export function later(chip, nanos, action) {
  chip.clock.createAlarm(action).schedule(nanos);
}
