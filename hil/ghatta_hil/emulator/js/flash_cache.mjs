// The RP2040 runs from serial flash through a cache, which rp2040js lacks: 16 kB in two ways,
// with lines of 8 bytes. A miss is charged a fixed time, which was not checked against a chip.

export const MISS_CYCLES = 50;
const SETS = 1024;

export const isFlash = (address) => address >>> 24 === 0x10;
export const lineOf = (address) => (address & 0xffffff) >> 3;
export const setOf = (line) => line & (SETS - 1);

export class FlashCache {
  newest = new Int32Array(SETS);
  older = new Int32Array(SETS);

  constructor() {
    this.flush();
  }

  flush() {
    this.newest.fill(-1);
    this.older.fill(-1);
  }

  /** Returns the cycles that the core waits for this line. */
  use(line) {
    const set = setOf(line);
    if (this.newest[set] === line) return 0;
    const missed = this.older[set] !== line;
    this.older[set] = this.newest[set];
    this.newest[set] = line;
    return missed ? MISS_CYCLES : 0;
  }
}
