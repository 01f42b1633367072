import { bytesToHex, bytesToLatin1, equalBytes } from '../../core/bytes.js';
import { decode } from '../../core/codec/codec.js';
import { DecodeError } from '../../core/errors.js';
import { type Hash256, doubleSha256 } from '../../core/hash.js';
import type { Json } from '../../core/json/text.js';
import * as json from '../../core/json/values.js';
import { stateProofCodec } from '../../core/trie/proof.js';
import { Trie } from '../../core/trie/trie.js';
import { storageKey } from '../ledger/index.js';
import { lie } from './source.js';

export const MAX_PAGE_ENTRIES = 100;
const MAX_KEY_BYTES = 64;

interface Page {
  readonly results: readonly { readonly key: Uint8Array; readonly value: Uint8Array }[];
  readonly firstProof?: Uint8Array | undefined;
  readonly lastProof?: Uint8Array | undefined;
}

const pageJson = json.object<Page>({
  results: json.withDefault(json.array(json.object({ key: json.base64, value: json.base64 })), []),
  firstProof: json.optional(json.base64),
  lastProof: json.optional(json.base64),
});

function readPage(reply: Json): Page {
  const page = json.readJson(pageJson, reply, 'the reply to findstates');
  if (page.results.length > MAX_PAGE_ENTRIES || page.results.some(({ key }) => key.length > MAX_KEY_BYTES)) {
    throw new DecodeError(
      `It has more than ${MAX_PAGE_ENTRIES} entries, or a key of more than ${MAX_KEY_BYTES} bytes.`,
    );
  }
  return page;
}

/**
 * The nodes that a page claims. A node proves only the first and the last entry. But every subtree between those two
 * paths holds nothing except entries of the page, so it comes out the same when the page is made into a trie.
 */
function claimedNodes({ results, firstProof, lastProof }: Page, id: number): Map<string, Uint8Array> {
  const rebuilt = results.reduce((trie, { key, value }) => trie.put(storageKey(id, key), value), Trie.empty);
  const proven = [firstProof, lastProof].flatMap((proof) =>
    proof === undefined ? [] : decode(stateProofCodec, proof, 'state proof').nodes,
  );
  return new Map([...rebuilt.encodedNodes(), ...proven].map((node) => [bytesToLatin1(doubleSha256(node)), node]));
}

export interface PageContext {
  readonly root: Hash256;
  /** The contract that was asked about. */
  readonly id: number;
  knownNode(hash: Uint8Array): Uint8Array | undefined;
}

function check(page: Page, context: PageContext): Uint8Array[] {
  const { root, id } = context;
  const claimed = claimedNodes(page, id);
  const used = new Set<Uint8Array>();
  const mismatch = (key: string): Error =>
    lie(`what it gave at or near the key 0x${key.slice(8)} of contract ${id} does not match the state root ${root}`);
  const trie = Trie.remote(root, {
    bytesOf({ hash }, need) {
      const known = context.knownNode(hash);
      if (known !== undefined) return known;
      const node = claimed.get(bytesToLatin1(hash));
      if (node === undefined) throw mismatch(need!.target);
      used.add(node);
      return node;
    },
  });
  for (const { key, value } of page.results) {
    const proven = trie.get(storageKey(id, key));
    if (proven === undefined || !equalBytes(proven, value)) throw mismatch(bytesToHex(storageKey(id, key)));
  }
  return [...used];
}

/** The new nodes of the trie in a reply to `findstates`. Each entry must be reached from the root by hashes. */
export function provenNodes(reply: Json, context: PageContext): Uint8Array[] {
  try {
    return check(readPage(reply), context);
  } catch (cause) {
    throw cause instanceof DecodeError ? lie(`its storage is malformed (${cause.message})`, { cause }) : cause;
  }
}
