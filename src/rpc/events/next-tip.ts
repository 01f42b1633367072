import type { NeoError } from '../../core/errors.js';
import { RpcError } from '../../core/rpc/errors.js';
import { HttpError } from '../errors.js';
import { asksToSlowDown } from '../transport/verdict.js';
import type { ChainTip, Tip } from './chain-tip.js';
import { type Watch, persist } from './watch.js';

/** A server that never answered is more likely a wrong URL than an outage, unless it says that it is busy. */
const suggestsWrongUrl = (error: NeoError): boolean =>
  !(error instanceof RpcError || asksToSlowDown(error) || (error instanceof HttpError && error.status >= 500));

/** The first tip past `known`, whatever trouble comes between. */
export function nextTip(chainTip: ChainTip, known: Tip | undefined, { signal, onError }: Watch): Promise<Tip> {
  const hear = (error: NeoError): void => {
    if (!chainTip.hasHeardFromNodes && suggestsWrongUrl(error)) throw error;
    onError?.(error);
  };
  return new Promise((resolve, reject) => {
    // A warning comes while the wait goes on, so what `onError` throws for it must end the wait from outside.
    const warn = (warning: NeoError): void => {
      Promise.resolve(warning).then(onError).catch(reject);
    };
    persist(() => chainTip.next(known, signal, warn), { signal, onError: hear }).then(resolve, reject);
  });
}
