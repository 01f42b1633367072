// Files built byte by byte from the NeoFS format's description, with none of the product's encoders.
import { createHash } from 'node:crypto';
import { linkSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import bs58 from 'bs58';

const hash = (bytes) => createHash('sha256').update(bytes).digest();
const varint = (value: number) => (value < 128 ? [value] : [(value % 128) + 128, ...varint(Math.floor(value / 128))]);
const number = (field: number, value: number) => Buffer.from(value ? [field * 8, ...varint(value)] : []);

function nested(field: number, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from([field * 8 + 2, ...varint(body.length)]), body]);
}

export const containerId = bs58.encode(hash('test'));

interface Fields {
  attributes?: Record<string, string>;
  type?: number;
  owner?: string;
  split?: { parent?; previous?; children?; splitId?: Uint8Array };
}

export function objectByHand(payload: Uint8Array, { attributes = {}, type = 0, owner, split }: Fields = {}) {
  const idField = (field, { id }) => nested(field, nested(1, id));
  const splitFields = split && [
    ...(split.parent ? [idField(1, split.parent)] : []),
    ...(split.previous ? [idField(2, split.previous)] : []),
    ...(split.parent ? [nested(4, split.parent.header)] : []),
    ...(split.children ?? []).map((child) => idField(5, child)),
    ...(split.splitId ? [nested(6, split.splitId)] : []),
  ];
  const header = Buffer.concat([
    nested(1, number(1, 2), number(2, 25)),
    nested(2, nested(1, hash('test'))),
    nested(3, nested(1, bs58.decode(owner ?? 'NKuyBkoGdZZSLyPbJEetheRhMjeznFZszf'))),
    number(5, payload.length),
    nested(6, number(1, 2), nested(2, hash(payload))),
    number(7, type),
    ...Object.entries(attributes).map(([key, value]) => nested(10, nested(1, key), nested(2, value))),
    ...(split ? [nested(11, ...splitFields)] : []),
  ]);
  const id = hash(header);
  const bytes = Buffer.concat([
    nested(1, nested(1, id)),
    nested(3, header),
    ...(payload.length ? [nested(4, payload)] : []),
  ]);
  return { id, header, payload, bytes, address: { container: containerId, object: bs58.encode(id) } };
}

export function combinedByHand(members: { id: Uint8Array; bytes: Uint8Array }[]) {
  const record = ({ id, bytes }) => {
    const length = [24, 16, 8, 0].map((shift) => (bytes.length >> shift) & 0xff);
    return Buffer.concat([Buffer.from([0x7f, 0x00, ...id, ...length]), bytes]);
  };
  return Buffer.concat(members.map(record));
}

export function pathByHand(root: string, depth: number, { container, object }) {
  const name = `${object}.${container}`;
  return join(root, ...name.slice(0, depth), name.slice(depth));
}

/** Gives the function that writes one file, under the name of each of `members`. */
export function treeByHand(root: string, depth: number, version = 3) {
  mkdirSync(root, { recursive: true });
  const descriptor = `{"version":${version},"depth":${depth},"shard_id":"MYDmZLA9vGfKBEy2DSH94J","subtype":"blobstor"}`;
  writeFileSync(join(root, '.fstree.json'), descriptor);
  return (bytes: Uint8Array, ...members) => {
    const paths = members.map(({ address }) => pathByHand(root, depth, address));
    for (const path of paths) mkdirSync(dirname(path), { recursive: true });
    writeFileSync(paths[0], bytes);
    for (const path of paths.slice(1)) linkSync(paths[0], path);
  };
}
