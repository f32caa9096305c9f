// node main.mjs CONFIG: an emulated Pico in lockstep with whoever started it.
// It writes a report as a line of JSON, reads a frame as another, and runs for the frame's 20 ms.

import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { Pico } from './pico.mjs';

const config = JSON.parse(process.argv[2]);
const bootRom = new Uint32Array(Uint8Array.from(readFileSync(config.boot_rom)).buffer);
const pico = new Pico(config, bootRom, readFileSync(config.flash));
const say = (message) => process.stdout.write(`${JSON.stringify(message)}\n`);

say(pico.report());
for await (const line of createInterface({ input: process.stdin })) {
  const frame = JSON.parse(line);
  if (frame === 'profile') {
    say(pico.profiler.result());
  } else {
    pico.play(frame);
    say(pico.report());
  }
}
