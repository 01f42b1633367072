export type { NotaryDeposit } from './deposit.js';
export { type CosignOptions, NotaryActor, type NotaryActorOptions, type NotaryRequestOptions } from './notary-actor.js';
export type { NotaryOutcome, NotaryRpc, SentNotaryRequest } from './submit.js';
