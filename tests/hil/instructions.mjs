// Runs every 16-bit instruction on the translator and on rp2040js, from the same drawn state.
// Prints how many were compared, and any difference to standard error.

import { library, newChip, randomBits } from '../../hil/ghatta_hil/emulator/js/chip.mjs';
import { Processor } from '../../hil/ghatta_hil/emulator/js/processor.mjs';
import { decode, RAM } from '../../hil/ghatta_hil/emulator/js/thumb.mjs';

const YIELD = 0xbf10; // ends a block
const [DATA, DATA_BYTES] = [0x1000, 0x800];
const bit = randomBits(1);
const bits = (count) => [...Array(count)].reduce((value) => (value << 1) | bit(), 0);
const EDGES = [0, 1, 31, 32, 33, 256, -1, 0x7fffffff, -0x80000000];

const processor = new Processor();
const ours = newChip(processor, new Uint32Array(4096), bit);
const theirs = new library.Simulator().rp2040;
theirs.logger = ours.logger;
const data = Uint8Array.from({ length: DATA_BYTES }, () => bits(8));
let compared = 0;

for (let op = 0; op < 0xe800; op++) {
  const at = RAM + 0x2000 + 4 * op;
  const step = decode(op, YIELD, at);
  if (!step || op === 0xb662 || op === 0xb672) continue;
  const memory = /load\(|store\(/.test(step.code);
  const registers = [...Array(15)].map(() => (bit() ? bits(32) : EDGES[bits(8) % EDGES.length]));
  if (memory || step.leaveTo) registers.fill(RAM + DATA + 0x40 * bits(2));
  if (op >> 12 === 5) registers[(op >> 6) & 7] = 4 * bits(4);
  if (op >> 12 === 5 && ((op >> 6) & 7) === ((op >> 3) & 7)) continue;
  registers[13] = RAM + DATA + 0x100;
  const flags = bits(4) << 28;
  for (const chip of [ours, theirs]) {
    chip.sram.set(data, DATA);
    chip.writeUint32(RAM + DATA + 0x100 + 4 * [...(op & 255).toString(2)].filter(Number).length, RAM + 9);
    chip.writeUint32(at, op | (YIELD << 16));
    chip.core.registers.set([...registers, at]);
    Object.assign(chip.core, { APSR: flags, cycles: 0 });
  }
  // A branch that is followed within a block, or that leaves memory, is not one step.
  const follows = step.branchTo !== undefined && !step.condition;
  const comparesPc = op >> 8 === 0x45 && ((op & 0x87) === 0x87 || (op & 0x78) === 0x78);
  const jumpsAway = op >> 10 === 0x11 && step.leaveTo && (op >> 8 === 0x44 || (op & 0x78) >= 0x70);
  if (follows || comparesPc || jumpsAway || (op >> 8 === 0x47 && op & 7)) continue;
  theirs.core.executeInstruction();
  processor.run(1);
  const state = ({ core, sram }) =>
    `${core.registers} ${core.APSR} ${core.cycles} ${Buffer.from(sram.buffer, DATA, DATA_BYTES).toString('hex')}`;
  if (state(ours) !== state(theirs)) console.error(op.toString(16), `${state(ours).slice(0, 170)}\n`, state(theirs).slice(0, 170));
  compared += 1;
}
console.log(compared);
