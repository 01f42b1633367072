import { SocketAddress } from 'node:net';
import { type BlockFormat, type BlockHeader, blockCodecs } from '../../core/block/block.js';
import { bytesToHex, utf8ToBytes } from '../../core/bytes.js';
import { type Codec, list, mapped, struct } from '../../core/codec/codec.js';
import { fixedBytes, hash256, uint16, uint32, uint8, varBytes } from '../../core/codec/fields.js';
import type { Hash256 } from '../../core/hash.js';

export const Command = {
  version: 0x00,
  verack: 0x01,
  getAddresses: 0x10,
  addresses: 0x11,
  ping: 0x18,
  pong: 0x19,
  getHeaders: 0x20,
  headers: 0x21,
  inventory: 0x27,
  getBlocksByIndex: 0x29,
  transaction: 0x2b,
  block: 0x2c,
} as const;

export const MAX_HEADERS = 2000;
/** Also the most blocks that one request gets. */
export const MAX_INVENTORY = 500;
const MAX_ADDRESSES = 200;
const MAX_CAPABILITIES = 32;
const MAX_CAPABILITY_BYTES = 1024;
const MAX_USER_AGENT_BYTES = 1024;

/** What a node offers, as far as this client can use it. */
export interface Capabilities {
  /** Where it accepts TCP connections. */
  readonly port?: number;
  /** Only a full node has one. */
  readonly height?: number;
  /** Whether it keeps every block. */
  readonly archival?: boolean;
}

const Capability = { tcpServer: 0x01, webSocketServer: 0x02, fullNode: 0x10, archival: 0x11 } as const;

const capabilities: Codec<Capabilities> = {
  read(reader) {
    const found: { -readonly [Name in keyof Capabilities]: Capabilities[Name] } = {};
    for (let left = reader.varInt(MAX_CAPABILITIES, 'a count of capabilities'); left > 0; left--) {
      const type = reader.uint8();
      if (type === Capability.tcpServer) found.port = reader.uint16();
      else if (type === Capability.webSocketServer) reader.uint16();
      else if (type === Capability.fullNode) found.height = reader.uint32();
      // Every later capability carries its own length, so that older nodes can pass over it.
      else reader.varBytes(MAX_CAPABILITY_BYTES);
      if (type === Capability.archival) found.archival = true;
    }
    return found;
  },
  // A client listens on no port and keeps no archive.
  write: (writer, { height = 0 }) => void writer.varInt(1).uint8(Capability.fullNode).uint32(height),
};

export interface Version {
  readonly magic: number;
  readonly version: number;
  readonly timestamp: number;
  readonly nonce: number;
  readonly userAgent: string;
  readonly capabilities: Capabilities;
}

export const versionCodec: Codec<Version> = struct<Version>({
  magic: uint32,
  version: uint32,
  timestamp: uint32,
  nonce: uint32,
  // neo-go allows any bytes here.
  userAgent: mapped(varBytes(MAX_USER_AGENT_BYTES), (bytes) => new TextDecoder().decode(bytes), utf8ToBytes),
  capabilities,
});

/** The payload of both ping and pong. */
export const pingCodec = struct({ height: uint32, timestamp: uint32, nonce: uint32 });

/** Asks for headers or for blocks. */
export const rangeCodec = struct({ start: uint32, count: uint16 });

export const inventoryCodec: Codec<{ type: number; hashes: readonly Hash256[] }> = struct({
  type: uint8,
  hashes: list(hash256, MAX_INVENTORY),
});

export const addressesCodec = list(struct({ timestamp: uint32, ip: fixedBytes(16), capabilities }), MAX_ADDRESSES);

export const headersCodec = (format: BlockFormat): Codec<readonly BlockHeader[]> =>
  list(blockCodecs(format).header, MAX_HEADERS);

export const secondsNow = (): number => Math.floor(Date.now() / 1000);

/** The host part of `host:port`. On the wire an IPv4 address is mapped into IPv6. */
export function formatHost(ip: Uint8Array): string {
  const hex = bytesToHex(ip);
  if (hex.startsWith('00000000000000000000ffff')) return ip.subarray(12).join('.');
  return `[${new SocketAddress({ family: 'ipv6', address: hex.replace(/.{4}(?!$)/g, '$&:') }).address}]`;
}
