// Shares the core's cycles out among Python functions, by watching the interpreter being called.
// It knows how MicroPython 1.26 lays out a call, a function and its table of names.

import { isFlash } from './flash_cache.mjs';
import { RAM, RAM_BYTES } from './thumb.mjs';

const [SP, LR] = [13, 14];
const IMAGE_BYTES = 0xa0000;
const POOL_HEAD_BYTES = 24;
const LONGEST_PRELUDE = 200;

const isWord = (address) => address >= RAM && address < RAM + RAM_BYTES - 32 && !(address & 3);

/** Names are numbered through a chain of pools, and each pool begins with the one before. */
class Names {
  constructor(chip) {
    this.chip = chip;
    this.pools = [];
    for (const [first, bytes] of [[0x10000000, IMAGE_BYTES], [RAM, RAM_BYTES - 32]]) {
      for (let at = first; at < first + bytes; at += 4) if (this.#isPool(at)) this.pools.push(at);
    }
  }

  #text(at) {
    const codes = [];
    while (codes.length < 256 && this.chip.readUint8(at + codes.length)) {
      codes.push(this.chip.readUint8(at + codes.length));
    }
    return String.fromCharCode(...codes);
  }

  #isPool(at) {
    const word = (offset) => this.chip.readUint32(at + offset);
    const readable = (address) => isFlash(address) || isWord(address & ~3);
    const [room, count, lengths] = [word(8), word(12), word(20)];
    if (!count || count > 4000 || room > 4000 || !readable(lengths) || !readable(word(16))) {
      return false;
    }
    return [0, count - 1].every((n) => {
      const text = word(POOL_HEAD_BYTES + 4 * n);
      return readable(text) && this.#text(text).length === this.chip.readUint8(lengths + n);
    });
  }

  get(number) {
    for (const pool of this.pools) {
      const place = number - (this.chip.readUint32(pool + 4) & 0x7fffffff);
      if (place >= 0 && place < this.chip.readUint32(pool + 12)) {
        return this.#text(this.chip.readUint32(pool + POOL_HEAD_BYTES + 4 * place));
      }
    }
    return '?';
  }
}

/** A function's name, as an index, and its first line. See `py/bc.h` of MicroPython. */
function readPrelude(chip, code) {
  let at = code;
  const number = () => {
    const bytes = [];
    do bytes.push(chip.readUint8(at++));
    while (bytes.at(-1) & 128);
    return bytes;
  };
  const [first, ...more] = number();
  const argumentCount = more.reduce((sum, byte, n) => sum | ((byte & 4) << n), first & 3);
  const size = number().reduce((sum, byte, n) => sum | (((byte & 126) >> 1) << (6 * n)), 0);
  const end = at + size;
  const index = number().reduce((sum, byte) => (sum << 7) | (byte & 127), 0);
  for (let n = 0; n < argumentCount; n++) number();
  let line = 1;
  while (at < end) {
    const step = chip.readUint8(at++);
    if (step & (step & 128 ? 15 : 31)) break; // the lines of later bytecode
    line += step & 128 ? ((step << 4) & 0x700) | chip.readUint8(at++) : step >> 5;
  }
  return [index, line];
}

export class Profiler {
  #interpreter = 0;
  #totals = new Map(); // by name
  #native = new Map(); // cycles by address

  constructor(processor, stopwatch) {
    this.processor = processor;
    processor.afterBlock = (from, cycles, next) => {
      if (stopwatch.running) this.#step(from, cycles, next);
    };
  }

  attach(chip) {
    Object.assign(this, { chip, names: null, byCode: new Map(), calls: [], cycles: 0 });
  }

  #step(from, cycles, next) {
    const { registers } = this.processor;
    const top = this.calls.at(-1);
    this.cycles += cycles;
    this.#native.set(from, (this.#native.get(from) ?? 0) + cycles);
    if (top) top.total.own += cycles;
    if (!this.#interpreter && this.#isFreshCall(registers)) this.#interpreter = next;
    if (next === this.#interpreter) {
      const total = this.#total(this.chip.readUint32(registers[0]));
      this.calls.push({ total, back: registers[LR] & ~1, sp: registers[SP], began: this.cycles });
    } else if (top && next === top.back && registers[SP] === top.sp) {
      this.calls.pop();
      top.total.calls += 1;
      top.total.all += this.cycles - top.began;
      top.total.worst = Math.max(top.total.worst, this.cycles - top.began);
    }
  }

  /** Its first argument is a call's state: a function, a place near its start, an empty stack. */
  #isFreshCall([state, exception]) {
    const word = (at) => this.chip.readUint32(at);
    if (exception || !isWord(state) || !isWord(word(state)) || !isFlash(word(word(state)))) {
      return false;
    }
    const into = word(state + 4) - word(word(state) + 12);
    return into > 2 && into < LONGEST_PRELUDE && word(state + 8) === state + 16;
  }

  #total(fun) {
    const code = this.chip.readUint32(fun + 12);
    if (!this.byCode.has(code)) {
      const name = this.#name(fun, code);
      if (!this.#totals.has(name)) this.#totals.set(name, { own: 0, all: 0, calls: 0, worst: 0 });
      this.byCode.set(code, this.#totals.get(name));
    }
    return this.byCode.get(code);
  }

  /** As `file:line:function`. */
  #name(fun, code) {
    const { chip } = this;
    const [index, line] = readPrelude(chip, code);
    const table = chip.readUint32(chip.readUint32(fun + 4) + 8);
    const name = (n) => this.names.get(chip.readUint16(table + 2 * n));
    this.names ??= new Names(chip);
    return table ? `${name(0)}:${line}:${name(index)}` : 'frozen:0:?';
  }

  result() {
    return { python: Object.fromEntries(this.#totals), native: [...this.#native] };
  }
}
