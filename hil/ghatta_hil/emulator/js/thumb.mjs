// What each ARMv6-M instruction does, as JavaScript source. Cycle counts are those of rp2040js.
//
// r0 to r14 are the registers. The flags are kept as numbers: N is the sign of `n`, Z is whether
// `z` is zero, C is `c`, and V is the sign of `v`. `a`, `b` and `x` are scratch.

export const RAM = 0x20000000;
export const RAM_BYTES = 0x42000;

const CONDITIONS = [
  'z === 0', 'z !== 0', 'c !== 0', 'c === 0', 'n < 0', 'n >= 0', 'v < 0', 'v >= 0',
  'c !== 0 && z !== 0', 'c === 0 || z === 0', '(n ^ v) >= 0', '(n ^ v) < 0',
  'z !== 0 && (n ^ v) >= 0', 'z === 0 || (n ^ v) < 0',
];
const PRIMASK = 16;

const signed = (value, bits) => (value << (32 - bits)) >> (32 - bits);
const listed = (bits) => [0, 1, 2, 3, 4, 5, 6, 7].filter((number) => (bits >> number) & 1);
const plain = (code, cycles = 1) => ({ code, cycles });
const logic = (target, value) => plain(`${target} = ${value}; n = z = ${target};`);

/** A subtraction is the addition of the complement, with a carry. */
function add(target, left, right, carry) {
  const carried = { 0: '(x >>> 0) < (a >>> 0) ? 1 : 0', 1: '(x >>> 0) <= (a >>> 0) ? 1 : 0' };
  return plain(
    `a = ${left}; b = ${right}; x = (a + b + ${carry}) | 0; n = z = x; v = (a ^ x) & (b ^ x);` +
      `c = ${carried[carry] ?? '((a & b) | ((a | b) & ~x)) >>> 31'}; ${target} = x;`,
  );
}

const subtract = (target, left, right) => add(target, left, `~${right}`, 1);
const IN_RAM = `(a - ${RAM}) >>> 0 < ${RAM_BYTES}`;
const cell = (bytes) => `ram${8 * bytes}[(a & 0xfffff) >> ${bytes >> 1}]`;
const read = (bytes) => `(${IN_RAM} ? ${cell(bytes)} : load(a, ${bytes}))`;
const write = (bytes, from) =>
  `if (${IN_RAM}) ${cell(bytes)} = ${from}; else store(a, ${bytes}, ${from});`;

function load(target, address, bytes, extend = false) {
  const shift = extend ? ` << ${32 - 8 * bytes} >> ${32 - 8 * bytes}` : '';
  return plain(`a = (${address}) | 0; ${target} = ${read(bytes)}${shift};`, 2);
}

const store = (from, address, bytes) => plain(`a = (${address}) | 0; ${write(bytes, from)}`, 2);
const loadAll = (names) => names.map((name) => `${name} = ${read(4)}; a = (a + 4) | 0;`).join('');
const storeAll = (names) => names.map((name) => `${write(4, name)} a = (a + 4) | 0;`).join('');

/** By the low byte of a register. `carry` and `value` hold for 1 to 32 places. */
function shift(target, by, carry, value, beyond) {
  return plain(
    `a = ${target}; b = ${by} & 255; if (b > 32) { ${target} = ${beyond}; c = ${target} & 1; }` +
      `else if (b) { c = ${carry} & 1; ${target} = ${value}; } n = z = ${target};`,
  );
}

function shiftOrAdd(op, d, m) {
  const places = (op >> 6) & 31;
  const less = (places || 32) - 1;
  const carrying = (carry, value) => plain(`c = ${carry} & 1; ${logic(d, value).code}`);
  switch (op >> 11) {
    case 0:
      return places ? carrying(`(${m} >>> ${32 - places})`, `${m} << ${places}`) : logic(d, m);
    case 1:
      return carrying(`(${m} >>> ${less})`, `(${m} >>> ${less} >>> 1) | 0`);
    case 2:
      return carrying(`(${m} >> ${less})`, `${m} >> ${less} >> 1`);
    default: {
      const operand = `${op & 0x400 ? '' : 'r'}${(op >> 6) & 7}`;
      return op & 0x200 ? subtract(d, m, operand) : add(d, m, operand, 0);
    }
  }
}

function arithmetic(op, d, m) {
  const rotated = `(a >>> b) | (a << (32 - b))`;
  return [
    logic(d, `${d} & ${m}`),
    logic(d, `${d} ^ ${m}`),
    shift(d, m, '(a >>> (32 - b))', 'a << (b - 1) << 1', '0'),
    shift(d, m, '(a >>> (b - 1))', '(a >>> (b - 1) >>> 1) | 0', '0'),
    shift(d, m, '(a >> (b - 1))', 'a >> (b - 1) >> 1', 'a >> 31'),
    add(d, d, m, 'c'),
    add(d, d, `~${m}`, 'c'),
    plain(`a = ${d}; b = ${m} & 255; ${logic(d, rotated).code} if (b) c = ${d} >>> 31;`),
    logic('x', `${d} & ${m}`),
    subtract(d, 0, m),
    subtract('x', d, m),
    add('x', d, m, 0),
    logic(d, `${d} | ${m}`),
    logic(d, `Math.imul(${d}, ${m})`),
    logic(d, `${d} & ~${m}`),
    logic(d, `~${m}`),
  ][(op >> 6) & 15];
}

function highRegisters(op, at) {
  const name = (number) => (number === 15 ? `${at + 4}` : `r${number}`);
  const number = ((op >> 4) & 8) | (op & 7);
  const [d, m] = [name(number), name((op >> 3) & 15)];
  const kind = (op >> 8) & 3;
  if (kind === 1) return subtract('x', d, m);
  if (kind === 3) {
    return { code: `x = ${m}; ${op & 0x80 ? `r14 = ${at + 3};` : ''}`, cycles: 2, leaveTo: 'x' };
  }
  const value = kind ? m : `(${d} + ${m}) | 0`;
  if (number === 15) return { code: `x = ${value};`, cycles: 2, leaveTo: 'x' };
  return plain(`${d} = (${value})${number === 13 ? ' & ~3' : ''};`);
}

function byRegisters(op, d, m) {
  const address = `${m} + r${(op >> 6) & 7}`;
  const kind = (op >> 9) & 7;
  if (kind < 3) return store(d, address, 4 >> kind);
  return load(d, address, [1, 4, 2, 1, 2][kind - 3], kind === 3 || kind === 7);
}

function miscellaneous(op, at, d, m) {
  const names = listed(op).map((number) => `r${number}`);
  if (op >> 8 === 0xb0) return plain(`r13 = (r13 ${op & 0x80 ? '-' : '+'} ${4 * (op & 127)}) | 0;`);
  if (op >> 8 === 0xb2) {
    const values = [`${m} << 16 >> 16`, `${m} << 24 >> 24`, `${m} & 65535`, `${m} & 255`];
    return plain(`${d} = ${values[(op >> 6) & 3]};`);
  }
  if (op >> 9 === 0x5a) {
    const all = op & 0x100 ? [...names, 'r14'] : names;
    return plain(`a = r13 = (r13 - ${4 * all.length}) | 0; ${storeAll(all)}`, 1 + names.length);
  }
  if (op >> 9 === 0x5e) {
    const returns = op & 0x100;
    const code = `a = r13; ${loadAll(returns ? [...names, 'x'] : names)} r13 = a;`;
    return { code, cycles: names.length + (returns ? 3 : 1), leaveTo: returns ? 'x' : undefined };
  }
  if (op === 0xb672) return plain('mask(1);');
  if (op === 0xb662) return { code: 'mask(0);', cycles: 1, leaveTo: `${at + 2}` };
  return op === 0xbf00 ? plain('') : null;
}

function wide(op, second, at) {
  const long = (code, leaveTo) => ({ code, cycles: 3, bytes: 4, leaveTo });
  if (op >> 11 === 30 && (second & 0xd000) === 0xd000) {
    const sign = (op >> 10) & 1;
    const high = (sign << 2) | ((~(second >> 13) ^ sign) & 1) << 1 | ((~(second >> 11) ^ sign) & 1);
    const offset = signed((high << 22) | ((op & 0x3ff) << 12) | ((second & 0x7ff) << 1), 25);
    return { ...long(`r14 = ${at + 5};`), branchTo: at + 4 + offset, calls: true };
  }
  if (op === 0xf3bf) return long(''); // a barrier
  if ((second & 0xf0ff) !== (0x8000 | PRIMASK)) return null;
  if (op === 0xf3ef) return long(`r${(second >> 8) & 15} = masked();`);
  return op >> 4 === 0xf38 ? long(`mask(r${op & 15} & 1);`, `${at + 4}`) : null;
}

/**
 * Gives `code` and `cycles`, or null for an instruction that is left to rp2040js.
 * It may add `bytes`, a `leaveTo` expression, or a `branchTo` address with `condition` or `calls`.
 */
export function decode(op, second, at) {
  const [d, m, upper] = [`r${op & 7}`, `r${(op >> 3) & 7}`, `r${(op >> 8) & 7}`];
  const [offset, byte, nearby] = [(op >> 6) & 31, op & 255, (at & ~3) + 4];
  const move = (register, address, bytes) => (op & 0x800 ? load : store)(register, address, bytes);
  switch (op >> 12) {
    case 0:
    case 1:
      return shiftOrAdd(op, d, m);
    case 2:
      return op & 0x800 ? subtract('x', upper, byte) : logic(upper, byte);
    case 3:
      return op & 0x800 ? subtract(upper, upper, byte) : add(upper, upper, byte, 0);
    case 4:
      if (op & 0x800) return load(upper, nearby + 4 * byte, 4);
      return op & 0x400 ? highRegisters(op, at) : arithmetic(op, d, m);
    case 5:
      return byRegisters(op, d, m);
    case 6:
      return move(d, `${m} + ${4 * offset}`, 4);
    case 7:
      return move(d, `${m} + ${offset}`, 1);
    case 8:
      return move(d, `${m} + ${2 * offset}`, 2);
    case 9:
      return move(upper, `r13 + ${4 * byte}`, 4);
    case 10:
      return plain(`${upper} = (${op & 0x800 ? 'r13' : nearby} + ${4 * byte}) | 0;`);
    case 11:
      return miscellaneous(op, at, d, m);
    case 12: {
      const names = listed(op).map((number) => `r${number}`);
      const moves = (op & 0x800 ? loadAll : storeAll)(names);
      const after = names.includes(upper) ? '' : `${upper} = a;`;
      return plain(`a = ${upper}; ${moves} ${after}`, 1 + names.length);
    }
    case 13: {
      const condition = CONDITIONS[(op >> 8) & 15];
      return condition ? { ...plain(''), condition, branchTo: at + 4 + 2 * signed(op, 8) } : null;
    }
    case 14:
      return op & 0x800 ? null : { ...plain('', 2), branchTo: at + 4 + 2 * signed(op, 11) };
    default:
      return wide(op, second, at);
  }
}
