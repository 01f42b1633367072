/** A revision of the NeoFS API. */
export interface ApiVersion {
  readonly major: number;
  readonly minor: number;
}

/** The revision that `proto/` describes. */
export const API_VERSION: ApiVersion = Object.freeze({ major: 2, minor: 25 });

/** Whether `version` is 2.`minor` or later. An absent version is older than any. */
export function isAtLeast(version: ApiVersion | undefined, minor: number): boolean {
  return version !== undefined && (version.major > 2 || (version.major === 2 && version.minor >= minor));
}
