import { NeoError, quote } from '../../core/errors.js';
import type { ObjectHeader } from '../../neofs/model/header.js';
import {
  type ContainerId,
  type ObjectAddress,
  formatObjectAddress,
  parseId,
  parseObjectAddress,
} from '../../neofs/model/ids.js';
import { withoutLeadingSlash } from '../../neofs/model/newest.js';
import type { FsConnection } from '../actions/connect-fs.js';
import { formatSize } from '../terminal/text.js';

/** As long as an ID, and of its letters. A mistyped ID is then reported as one, and not looked up as a name. */
const ID_LIKE = /^[\dA-Za-z]{41,45}\s*$/;

/** The parts of `CONTAINER/NAME`, or `undefined` for any other text. */
function splitNamed(text: string): { container: ContainerId; name: string } | undefined {
  const [, first, name] = /^([^/]+)\/(.+)$/s.exec(text) ?? [];
  if (first === undefined || name === undefined || ID_LIKE.test(name) || first.endsWith(':')) return undefined;
  return { container: parseId(first, 'The container ID'), name };
}

/** For a deletion, which takes no name: run twice, it would remove two versions. */
export function parseExactLocation(text: string): ObjectAddress {
  try {
    return parseObjectAddress(text);
  } catch (cause) {
    const named = splitNamed(text);
    if (named === undefined || !(cause instanceof NeoError)) throw cause;
    const advice = `To delete an object, give its ID and not its name. \`neo-sdk fs ls ${named.container} --versions\` shows the IDs.`;
    throw new NeoError(cause.code, `${cause.message} ${advice}`, { cause });
  }
}

/** Reads `CONTAINER/OBJECT` or `CONTAINER/NAME` at once, and gives what finds the object. */
export function parseLocation(
  text: string,
  adviceIfMissing = '',
): (connection: FsConnection) => Promise<ObjectAddress> {
  const named = splitNamed(text);
  if (named === undefined) {
    const address = parseObjectAddress(text);
    return async () => address;
  }
  const { container, name } = named;
  return async ({ fs, signal }) => {
    const newest = await fs.objects.findNewest(container, withoutLeadingSlash(name), { signal });
    if (newest !== undefined) return { container, object: newest.object };
    throw new NeoError(
      'OBJECT_NOT_FOUND',
      `No object in container ${container} has the name or ID ${quote(name)}.${adviceIfMissing}`,
    );
  };
}

export const nameOf = (attributes: ReadonlyMap<string, string>): string | undefined =>
  attributes.get('FilePath') ?? attributes.get('FileName');

export function describeObject(address: ObjectAddress, { attributes, size }: ObjectHeader): string {
  const name = nameOf(attributes);
  return `${formatObjectAddress(address)} (${name === undefined ? '' : `${quote(name)}, `}${formatSize(size)})`;
}
