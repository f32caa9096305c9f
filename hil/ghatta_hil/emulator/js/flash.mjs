// Erasing and programming the flash, in place of the boot ROM's functions. Power can fail in either.

// A W25Q16JV's typical times.
const ERASE_NANOS_PER_BYTE = 45e6 / 4096;
const PROGRAM_NANOS_PER_BYTE = 4e5 / 256;
const FUNCTION_TABLE = 0x14;

function romFunction(bootRom, code) {
  const halves = new Uint16Array(bootRom.buffer, bootRom.byteOffset);
  let entry = halves[FUNCTION_TABLE >> 1] >> 1;
  while (halves[entry] !== code.charCodeAt(0) + 256 * code.charCodeAt(1)) entry += 2;
  return halves[entry + 1] & ~1;
}

export class Flash {
  writes = 0;
  failsAtWrite = 0; // which is then left half done

  constructor(processor, bootRom, onPowerCut) {
    const { flash, registers } = processor;
    const replace = (code, action) => processor.replace(romFunction(bootRom, code), action);
    const write = (bytes, nanosPerByte, change) => {
      this.writes += 1;
      const torn = this.writes === this.failsAtWrite;
      for (let n = 0; n < (torn ? bytes >> 1 : bytes); n++) change(registers[0] + n, n);
      processor.stall(bytes * nanosPerByte);
      if (torn) onPowerCut();
    };
    replace('RE', () => write(registers[1], ERASE_NANOS_PER_BYTE, (at) => (flash[at] = 0xff)));
    replace('RP', () =>
      write(registers[2], PROGRAM_NANOS_PER_BYTE, (at, n) => {
        flash[at] &= processor.chip.readUint8(registers[1] + n);
      }),
    );
    replace('FC', () => processor.cache.flush());
    // These only put the flash into its command mode and back.
    for (const code of ['IF', 'EX', 'CX']) replace(code, () => {});
  }
}
