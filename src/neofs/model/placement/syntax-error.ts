import { DecodeError } from '../../../core/errors.js';

/** A placement policy or an access rule is wrongly written. `line` and `column` count from 1. */
export class PolicySyntaxError extends DecodeError {
  readonly line: number;
  readonly column: number;

  /** `offset` is the fault's index in `text`, which `what` names. */
  constructor(what: string, text: string, offset: number, problem: string) {
    const lines = text.slice(0, offset).split(/\r\n?|\n/);
    const column = [...lines.at(-1)!].length + 1;
    super(`Cannot read ${what} at line ${lines.length}, column ${column}: ${problem}`, { code: 'POLICY_SYNTAX' });
    this.line = lines.length;
    this.column = column;
  }
}
