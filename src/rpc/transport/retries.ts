import { backoff } from '../../core/backoff.js';
import type { Pace } from './pace.js';

/** Bounds the attempts that do not count as retries. */
const MAX_ATTEMPTS_IN_A_CROWD = 50;

/** Decides whether one call may have another round over its servers. */
export class Retries {
  readonly #allowed: number;
  readonly #paces: readonly Pace[];
  #used = 0;
  #attempts = 0;
  #answers: number;
  #pauses: number;

  constructor(allowed: number, paces: readonly Pace[]) {
    this.#allowed = allowed;
    this.#paces = paces;
    this.#answers = this.#total('answers');
    this.#pauses = this.#total('pauses');
  }

  get pause(): number {
    return backoff(Math.max(0, this.#used - 1));
  }

  /** After a round that failed. In one that made no attempt, every server had asked for a pause. */
  allowsAnother(madeAttempt: boolean, wasCrowdedOut: boolean): boolean {
    const [answers, pauses] = [this.#total('answers'), this.#total('pauses')];
    // A server that answers other calls meanwhile is busy and not broken, so this call keeps its retries.
    if (this.#allowed > 0 && wasCrowdedOut && answers > this.#answers) this.#used = 0;
    // A refusal of another call counts too, or a long queue would outlast any outage.
    else if (madeAttempt || pauses > this.#pauses) this.#used++;
    if (madeAttempt) this.#attempts++;
    this.#answers = answers;
    this.#pauses = pauses;
    return this.#used <= this.#allowed && this.#attempts <= this.#allowed + MAX_ATTEMPTS_IN_A_CROWD;
  }

  #total(count: 'answers' | 'pauses'): number {
    return this.#paces.reduce((sum, pace) => sum + pace[count], 0);
  }
}
