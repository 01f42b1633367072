import { type ApiVersion, isAtLeast } from '../neofs/model/version.js';

/**
 * The API version from which neofs-node has each trait. 2.18 and 2.19 are played as its release 0.49, and 2.20 to 2.25
 * as 0.50 to 0.55.
 */
const SINCE = {
  erasureCoding: 20,
  unpaidPutsRefused: 20,
  awaitedChanges: 21,
  containerLocks: 21,
  containersRebuiltByContract: 21,
  sessionsV2: 21,
  initialPlacement: 22,
  unpaidDataDeleted: 22,
  noHomomorphicHashes: 23,
  eaclAtCreation: 24,
  eaclSessionsMatchedByHash: 24,
  eaclAtCreationInSession: 25,
  eaclComments: 25,
  missingVerbDenied: 25,
} as const;

export function plays(version: ApiVersion, trait: keyof typeof SINCE): boolean {
  return isAtLeast(version, SINCE[trait]);
}
