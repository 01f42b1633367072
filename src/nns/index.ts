export type { DomainProperties, NameCalls, NameEvent, NameService } from './name-service.js';
export { Nns, type NnsRecord } from './nns.js';
export type { DomainSettings, NnsCalls } from './nns-calls.js';
export { type NameRecord, type RecordType, type WritableRecordType, addressFromRecord } from './records.js';
export { NeoNameService, type NeoNameServiceCalls } from './neo-name-service.js';
export type { PrivateAttributes } from './private-attributes.js';
export type { DomainVerdict, NodeClaims, VerifiedDomains } from './verified-domains.js';
