import { type Instruction, disassemble } from '../../core/script/disassemble.js';
import { targetOf } from '../../vm/decoding.js';
import type { DebugMethod, SourceLocation } from './debug-info.js';
import { type SourceMap, sourceAt } from './source-maps.js';

const CONDITIONAL_JUMP = /^JMP(IF|IFNOT|EQ|NE|GT|GE|LT|LE)(_L)?$/;
const PLAIN_JUMP = /^(JMP|ENDTRY)(_L)?$/;
const DEAD_END = /^(THROW|ABORT|ABORTMSG)$/;
const WAY_OUT = /^(RET|ENDFINALLY)$/;

/** A conditional jump that the source has. */
export interface Branch {
  readonly offset: number;
  /** The offset at which the script goes on without jumping. */
  readonly next: number;
  readonly source: SourceLocation;
  /** The line that each way leads to: without the jump, then with it. A way out of the function has none. */
  readonly leadsTo: readonly [number | undefined, number | undefined];
}

const endOf = ({ offset, operand }: Instruction): number => offset + 1 + operand.length;

function branchesOfMethod(method: DebugMethod, script: Uint8Array, code: readonly Instruction[]): Branch[] {
  const own = code.filter(({ offset }) => offset >= method.start && offset <= method.end);
  const instructions = new Map(own.map((each, index) => [each.offset, { ...each, after: own[index + 1]?.offset }]));
  const points = new Map(method.sequencePoints.map((point) => [point.offset, point]));
  const destination = ({ offset, operand }: Instruction): number => targetOf(script, offset, operand.length);

  /** The places in the source that can come first from an offset, each with its line. */
  function placesFrom(start: number): Map<string, number | undefined> {
    const places = new Map<string, number | undefined>();
    const reached = new Set<number | undefined>([start]);
    for (const offset of reached) {
      const point = points.get(offset ?? -1);
      const instruction = instructions.get(offset ?? -1);
      if (point !== undefined) places.set(`${point.line}:${point.column}:${point.file}`, point.line);
      else if (instruction === undefined || WAY_OUT.test(instruction.opcode)) places.set('out', undefined);
      else if (PLAIN_JUMP.test(instruction.opcode)) reached.add(destination(instruction));
      else if (CONDITIONAL_JUMP.test(instruction.opcode)) reached.add(instruction.after).add(destination(instruction));
      else if (!DEAD_END.test(instruction.opcode)) reached.add(instruction.after);
    }
    return places;
  }

  return own.flatMap((jump): Branch | [] => {
    const source = CONDITIONAL_JUMP.test(jump.opcode) ? sourceAt(method, jump.offset) : undefined;
    if (source === undefined) return [];
    const straight = placesFrom(endOf(jump));
    const jumped = placesFrom(destination(jump));
    const onlyIn = (places: typeof straight, other: typeof straight): string | undefined =>
      [...places.keys()].find((place) => !other.has(place));
    const first = onlyIn(straight, jumped);
    const second = onlyIn(jumped, straight);
    if (straight.size === 0 || jumped.size === 0 || (first ?? second) === undefined) return [];
    const lineOf = (places: typeof straight, place = [...places.keys()][0]!): number | undefined => places.get(place);
    return {
      offset: jump.offset,
      next: endOf(jump),
      source,
      leadsTo: [lineOf(straight, first), lineOf(jumped, second)],
    };
  });
}

/**
 * The conditional jumps that choose which part of the source runs next. Compilers add many others, for overflow checks,
 * conversions and negative indexes. Both ways of those lead to the same place, or one only throws.
 */
export function branchesOf({ script, info }: SourceMap): Branch[] {
  const code = disassemble(script);
  return info.methods.flatMap((method) => branchesOfMethod(method, script, code));
}
