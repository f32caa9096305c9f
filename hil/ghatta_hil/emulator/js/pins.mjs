// The signals on the Pico's pins, a frame at a time: edges, voltages, serial bytes and outputs.

import { later, library } from './chip.mjs';

export const FRAME_NANOS = 20e6;
const FUNCTION_PWM = 4;
const CONVERSION_NANOS = 2000;
const BITS_IN_A_BYTE = 10;
const ECHO_DELAY_NANOS = 400e3;

export const isLow = (pin) => pin.value === library.GPIOPinState.Low;

export class Pins {
  #levels = new Map(); // of the inputs; they stay as they are through a reset
  #sent = [[], []];

  constructor(config) {
    this.config = config;
    this.#levels.set(config.bench_pin, true);
  }

  attach(chip) {
    this.chip = chip;
    for (const [pin, high] of this.#levels) chip.gpio[pin].setInputValue(high);
    chip.uart.forEach((uart, line) => (uart.onByte = (byte) => this.#sent[line].push(byte)));
    chip.adc.onADCRead = (channel) => {
      const counts = this.#sample(channel);
      later(chip, CONVERSION_NANOS, () => chip.adc.completeADCRead(counts, false));
    };
    const [trigger, echo] = this.config.echo;
    if (trigger === null) return;
    chip.gpio[trigger].addListener((_, before) => {
      if (before !== library.GPIOPinState.High || !this.frame.echo_us) return;
      later(chip, ECHO_DELAY_NANOS, () => this.set(echo, true));
      later(chip, ECHO_DELAY_NANOS + 1000 * this.frame.echo_us, () => this.set(echo, false));
    });
  }

  set(pin, high) {
    if (this.#levels.get(pin) === high) return;
    this.#levels.set(pin, high);
    this.chip.gpio[pin].setInputValue(high);
  }

  play(frame, beganNanos) {
    const { chip } = this;
    const gone = chip.clock.nanos - beganNanos;
    Object.assign(this, { frame, beganNanos });
    for (const [micros, pin, level] of frame.edges) {
      later(chip, Math.max(1000 * micros - gone, 0), () => this.set(pin, level === 1));
    }
    frame.received.forEach((hex, line) => {
      const uart = chip.uart[line];
      if (!uart.enabled) return;
      const byteNanos = (1e9 * BITS_IN_A_BYTE) / uart.baudRate;
      Buffer.from(hex, 'hex').forEach((byte) => {
        uart.freeAtNanos = Math.max(uart.freeAtNanos ?? 0, chip.clock.nanos) + byteNanos;
        later(chip, uart.freeAtNanos - chip.clock.nanos, () => uart.feedByte(byte));
      });
    });
  }

  /** Between the points that the frame spreads evenly over its time. */
  #sample(channel) {
    const points = this.frame.analog[channel] ?? [0];
    const share = Math.min((this.chip.clock.nanos - this.beganNanos) / FRAME_NANOS, 1);
    const place = share * (points.length - 1);
    const [left, right] = [points[Math.floor(place)], points[Math.ceil(place)]];
    return Math.round(left + (right - left) * (place % 1));
  }

  /** A pin that is in neither `levels` nor `duties` floats. */
  report() {
    const [levels, duties] = [[], []];
    this.chip.gpio.forEach((pin, number) => {
      if (pin.functionSelect === FUNCTION_PWM) {
        const { cc, top } = this.chip.pwm.channels[(number >> 1) & 7];
        const share = ((cc >>> (16 * (number & 1))) & 0xffff) / (top + 1);
        duties.push([number, Math.round(65535 * Math.min(share, 1))]);
      } else if (pin.outputEnable) {
        levels.push([number, +pin.outputValue]);
      }
    });
    const sent = this.#sent.map((bytes) => Buffer.from(bytes.splice(0)).toString('hex'));
    return { levels, duties, sent };
  }
}
