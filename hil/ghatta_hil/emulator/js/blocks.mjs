// Joins a run of instructions into one JavaScript function, which returns the next address.
// rp2040js decodes each instruction anew every time, which is some twenty times slower.

import { decode } from './thumb.mjs';
import { isFlash, lineOf, setOf } from './flash_cache.mjs';

export const SPENT = 0; // places in `budget`: cycles since the clock last moved,
export const ALLOWED = 1; // and how many may pass before it must move again
const LONGEST = 48;
const FLAGS = ['n', 'z', 'c', 'v'];
const LEAVE = '/* leave */';

function fetched(from, bytes, lastLine) {
  const lines = new Set([lineOf(from), lineOf(from + bytes - 1)]);
  lines.delete(lastLine);
  if (!isFlash(from)) return '';
  return [...lines].map((line) => `if (newest[${setOf(line)}] !== ${line}) touch(${line});`).join('');
}

function body(start, halfword, endsAtCalls) {
  const seen = new Set();
  let [text, at, cycles, line] = ['', start, 0, -1];
  const leave = (to, extra = 0) => {
    const spend = `budget[${SPENT}] += ${cycles + extra};`;
    const again = to === start ? `if (budget[${SPENT}] < budget[${ALLOWED}]) continue;` : '';
    return `${spend} ${again} next = (${to}) & ~1; ${LEAVE}`;
  };
  while (seen.size < LONGEST && !seen.has(at)) {
    const step = decode(halfword(at), halfword(at + 2), at);
    if (!step) break;
    const bytes = step.bytes ?? 2;
    seen.add(at);
    text += `${fetched(at, bytes, line)} ${step.code}\n`;
    cycles += step.cycles;
    line = lineOf(at + bytes - 1);
    if (step.leaveTo) return text + leave(step.leaveTo);
    if (step.calls && endsAtCalls) return text + leave(step.branchTo);
    if (step.condition) text += `if (${step.condition}) { ${leave(step.branchTo, 1)} }\n`;
    at = step.condition ? at + bytes : (step.branchTo ?? at + bytes);
  }
  return seen.size ? text + leave(at) : null;
}

/** `parts` holds what the code names. Gives null if the first instruction is left to rp2040js. */
export function translate(start, halfword, parts, { guard, endsAtCalls }) {
  const text = body(start, halfword, endsAtCalls);
  if (text === null) return null;
  const registers = [...new Set(text.match(/\br\d+\b/g))];
  const homes = [
    ...registers.map((name) => [name, `registers[${name.slice(1)}]`]),
    ...FLAGS.map((name, place) => [name, `flags[${place}]`]),
  ];
  const changed = homes.filter(([name]) => new RegExp(`\\b${name} = `).test(text));
  const source = `
    const { ${Object.keys(parts).join(', ')} } = parts;
    return function block() {
      ${guard}
      let a = 0, b = 0, x = 0, next = 0, ${homes.map((pair) => pair.join(' = ')).join(', ')};
      for (;;) { ${text.replaceAll(LEAVE, 'break;')} }
      ${changed.map(([name, home]) => `${home} = ${name};`).join(' ')}
      return next;
    };`;
  return new Function('parts', source)(parts);
}
