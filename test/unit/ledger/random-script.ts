import { createHash } from 'node:crypto';
import { hexToBytes } from '../../../src/core/index.js';
import { layoutOf } from '../../../src/core/script/disassemble.js';
import { Opcode, type OpcodeName } from '../../../src/core/script/opcodes.js';
import { SYSCALLS } from '../../../src/mock-chain/ledger/syscalls/dispatch.js';
import { alice, bob, carol, id, members } from './network.js';
import { Code, callWithFlags, code, drain, op, pack, syscall } from './scripts.js';

const names = (text: string) => text.split(' ') as OpcodeName[];
const EDGES = [7n, 8n, 15n, 16n, 31n, 32n, 53n, 63n, 64n, 127n, 128n, 255n].map((bits) => 2n ** bits);
const TEXTS = [
  '',
  'a',
  'ab',
  'a,b',
  '12',
  '-7',
  'ff',
  'é😀',
  'YQ==',
  '[1,"a",{"b":null}]',
  'put',
  'get',
  'Anything',
  'refuse',
];
const TYPE_CODES = [0x20, 0x21, 0x28, 0x30, 0x40, 0x41, 0x48, 0x10, 0x60];
// A node makes up a nonce for each test invocation, and these show it.
const SYSCALL_NAMES = Object.keys(SYSCALLS)
  .filter((name) => !/GetRandom|GetScriptContainer/.test(name))
  .map((name) => name.slice('System.'.length));
const SLOTS = 8;

/** A jump over `distance` bytes from its own end, or back to `distance` bytes before its own start. */
function jump(name: string, distance: number) {
  const isShort = Math.abs(distance) < 120;
  const offset = distance < 0 ? distance : distance + (isShort ? 2 : 5);
  return isShort ? op(name as OpcodeName, offset) : op(`${name}_L` as OpcodeName, ...int32(offset));
}

const int32 = (value: number) => [...new Uint8Array(Int32Array.of(value).buffer)];

/** Writes programs that are mostly well typed, so that they get far, with slips and stray bytes among them. */
class Author {
  #counter = 0;
  #pool: number[] = [];

  constructor(
    readonly seed: string,
    readonly contracts,
  ) {}

  below(limit: number) {
    if (this.#pool.length === 0) {
      const digest = createHash('sha512').update(`${this.seed}/${this.#counter++}`).digest();
      this.#pool = Array.from({ length: 16 }, (_, index) => digest.readUInt32LE(index * 4));
    }
    return this.#pool.pop()! % limit;
  }

  oneIn = (count: number) => this.below(count) === 0;
  pick = <Item>(items: readonly Item[]) => items[this.below(items.length)];
  choose = (...makers: (() => unknown)[]) => code(this.pick(makers)());
  several = <Item>(max: number, make: () => Item) => Array.from({ length: this.below(max + 1) }, make);
  randomBytes = (length: number) => Uint8Array.from({ length }, () => this.below(256));
  small = () => this.below(this.oneIn(8) ? 40 : 3) - Number(this.oneIn(25));

  number() {
    if (!this.oneIn(3)) return BigInt(this.below(20) - 3);
    const edge = this.pick(EDGES);
    const value = this.oneIn(2)
      ? edge - BigInt(this.below(2))
      : BigInt(`0x${Buffer.from(this.randomBytes(32)).toString('hex')}`) % edge;
    return BigInt.asIntN(256, this.oneIn(3) ? -value : value);
  }

  /** Code that leaves one value of an ABI type, or now and then of some other. */
  value(type: string, depth: number): Code {
    if (this.oneIn(60)) return this.value('Any', depth - 1);
    const of = (inner: string) => this.value(inner, depth - 1);
    const apply = (opcodes: string, ...operands: unknown[]) => code(...operands, op(this.pick(names(opcodes))));
    const int = () => of('Integer');
    const isLeaf = depth <= 0 || this.oneIn(4);
    switch (type) {
      case 'Integer':
        if (isLeaf) return code(this.number());
        return this.choose(
          () => apply('SIGN ABS NEGATE INC DEC INVERT', int()),
          () => apply('ADD SUB MUL DIV MOD AND OR XOR MIN MAX', int(), int()),
          () => apply('SHL SHR POW', int(), this.oneIn(6) ? int() : this.small()),
          () => apply('MODMUL MODPOW', int(), int(), int()),
          () => code(int(), op('ABS'), op('SQRT')),
          () => apply('SIZE', of(this.pick(['ByteArray', 'Array', 'Map', 'Integer']))),
          () => code(of(this.pick(['ByteArray', 'Boolean'])), op('CONVERT', 0x21)),
          () => op('DEPTH'),
        );
      case 'Boolean':
        if (isLeaf) return code(this.oneIn(2));
        return this.choose(
          () => apply('NUMEQUAL NUMNOTEQUAL LT LE GT GE', int(), int()),
          () => apply('EQUAL NOTEQUAL BOOLAND BOOLOR', of('Any'), of('Any')),
          () => code(of('Any'), op('DUP'), op('CONVERT', this.pick(TYPE_CODES.slice(0, 6))), op('EQUAL')),
          () => apply('NOT ISNULL', of('Any')),
          () => apply('NZ', int()),
          () => apply('WITHIN', int(), int(), int()),
          () => code(of('Any'), op('ISTYPE', this.pick(TYPE_CODES))),
          () => apply('HASKEY', of(this.pick(['Array', 'Map', 'ByteArray'])), this.small()),
        );
      case 'String':
        return this.oneIn(8)
          ? code(`${this.number()}${this.pick(['', '.0', '.5', 'e1', 'e-1'])}`)
          : code(this.pick(TEXTS));
      case 'ByteArray':
        if (isLeaf)
          return this.oneIn(2) ? of('String') : code(this.randomBytes(this.pick([1, 2, 5, 20, 32, 33, 64, 300])));
        return this.choose(
          () => apply('CAT', of('ByteArray'), of('ByteArray')),
          () => apply('LEFT RIGHT', of('ByteArray'), this.small()),
          () => apply('SUBSTR', of('ByteArray'), this.small(), this.small()),
          () => apply('NEWBUFFER', this.oneIn(12) ? this.pick([1024, 65_535, 131_070, 131_071]) : this.small()),
          () => code(of(this.pick(['Integer', 'ByteArray'])), op('CONVERT', this.pick([0x28, 0x30]))),
          () =>
            code(
              9,
              op('NEWBUFFER'),
              op('DUP'),
              this.small(),
              of('ByteArray'),
              this.small(),
              this.small(),
              op('MEMCPY'),
            ),
          () => op('PUSHDATA4', 1, 0, 0, 0, this.below(256)),
        );
      case 'Array': {
        const items = this.several(isLeaf ? 0 : 4, () => of('Any'));
        return this.choose(
          () => apply('PACK PACKSTRUCT', ...items, items.length),
          () => apply('PACK PACKSTRUCT', ...items, 1, 2, 3, items.length + 3),
          () => apply('NEWARRAY0 NEWSTRUCT0'),
          () => apply('NEWARRAY NEWSTRUCT', this.oneIn(12) ? this.pick([700, 2040, 2049]) : this.small()),
          () => code(this.small(), op('NEWARRAY_T', this.pick([0, ...TYPE_CODES]))),
          () => (isLeaf ? op('NEWARRAY0') : apply('KEYS VALUES', of('Map'))),
        );
      }
      case 'Map': {
        const pairs = this.several(isLeaf ? 0 : 3, () => [
          of('Any'),
          this.pick([this.small(), this.small(), true, 'a']),
        ]);
        return pairs.length === 0 ? op('NEWMAP') : apply('PACKMAP', ...pairs.flat(), pairs.length);
      }
      case 'Hash160':
        return code(
          id(this.pick([alice, alice, bob, carol, this.pick(this.contracts).hash, this.contracts.at(-1).hash])),
        );
      case 'Hash256':
        return code(this.randomBytes(32));
      case 'PublicKey':
        return code(this.pick([alice, bob, members[0]]).publicKey);
      case 'InteropInterface':
        return this.call(this.contracts[2], 'bls12381Deserialize', [hexToBytes('c0'.padEnd(96, '0'))]);
      default:
        return this.choose(
          ...['Integer', 'Boolean', 'ByteArray', 'Array', 'Map'].map((inner) => () => (depth < -2 ? null : of(inner))),
          () => this.slot(this.pick(['LDLOC', 'LDSFLD'])),
          () => (this.oneIn(4) ? op('PUSHA', 0, 0, 0, 0) : null),
        );
    }
  }

  slot(name: string) {
    const index = this.below(SLOTS);
    return index === SLOTS - 1 ? op(name as OpcodeName, index) : op(`${name}${index}` as OpcodeName);
  }

  call({ hash }, method: string, args: unknown[]) {
    return callWithFlags(this.oneIn(12) ? this.below(17) : 15, hash, method, ...args);
  }

  contractCall(depth: number) {
    const contract = this.oneIn(4) ? this.contracts.at(-1) : this.pick(this.contracts);
    const { name, parameters, returntype } = this.pick<{ name; parameters; returntype }>(contract.manifest.abi.methods);
    const args = parameters.map(({ type }) => this.value(type, depth - 1));
    // neo-go writes the checksum over whatever follows this argument, so it gets memory of its own.
    if (name === 'base58CheckEncode') args[0] = code(args[0], '', op('CAT'));
    const call = this.call(contract, name, args);
    return returntype === 'InteropInterface' && !name.startsWith('bls') ? drain(call) : call;
  }

  collectionChange(depth: number) {
    const type = this.pick(['Array', 'Array', 'Map', 'ByteArray']);
    const element = () =>
      this.oneIn(5) ? op('OVER') : this.value(type === 'ByteArray' ? 'Integer' : 'Any', depth - 1);
    const change = () =>
      this.choose(
        () => code(op('DUP'), this.small(), element(), op('SETITEM')),
        () => code(op('DUP'), this.small(), op('PICKITEM'), op('SWAP')),
        () => code(op('DUP'), this.slot(this.pick(['STLOC', 'STSFLD']))),
        ...(type === 'Array'
          ? [() => code(op('DUP'), element(), op('APPEND')), () => code(op('DUP'), op('POPITEM'), op('SWAP'))]
          : []),
        ...(type === 'Map' ? [] : [() => code(op('DUP'), op('REVERSEITEMS'))]),
        ...(type === 'ByteArray'
          ? []
          : [() => code(op('DUP'), this.small(), op('REMOVE')), () => code(op('DUP'), op('CLEARITEMS'))]),
      );
    return code(
      this.value(type, depth),
      ...this.several(3, change),
      type === 'ByteArray' || this.oneIn(2) ? op('NOP') : op('UNPACK'),
    );
  }

  tryBlock(depth: number) {
    const [hasCatch, hasFinally] = this.pick([
      [true, false],
      [true, true],
      [false, true],
    ]);
    const last = hasFinally ? code(this.block(depth), op('ENDFINALLY')) : code();
    const handler = hasCatch ? code(this.block(depth), jump('ENDTRY', last.bytes.length)) : code();
    const thrown = this.oneIn(2) ? code(this.value('Any', 1), op('THROW')) : code();
    const body = code(this.block(depth), thrown, jump('ENDTRY', handler.bytes.length + last.bytes.length));
    const offsets = (header: number) => [
      hasCatch ? header + body.bytes.length : 0,
      hasFinally ? header + body.bytes.length + handler.bytes.length : 0,
    ];
    const start = offsets(3).every((offset) => offset < 128)
      ? op('TRY', ...offsets(3))
      : op('TRY_L', ...offsets(9).flatMap(int32));
    return code(start, body, handler, last, op('NOP'));
  }

  subroutine(depth: number) {
    const args = Array.from({ length: SLOTS }, () => this.value('Any', 0));
    const body = code(
      op('INITSLOT', SLOTS, SLOTS),
      this.slot('LDARG'),
      this.slot('STARG'),
      this.slot('LDARG'),
      this.block(depth),
      op('RET'),
    );
    const back = -body.bytes.length;
    const invoke = this.oneIn(3) ? code(op('PUSHA', ...int32(back)), op('CALLA')) : jump('CALL', back);
    return code(...args, jump('JMP', body.bytes.length), body, invoke, op('NOP'));
  }

  statement(depth: number): Code {
    const plain = [
      () => this.value(this.pick(['Integer', 'Integer', 'Boolean', 'ByteArray', 'Any']), 3),
      () => code(this.value('Any', 2), this.slot(this.pick(['STLOC', 'STSFLD']))),
      () => this.collectionChange(2),
      () => this.contractCall(2),
      () => this.contractCall(1),
      () => code(1, 2, 3, 4, op(this.pick(names('DROP NIP DUP OVER TUCK SWAP ROT REVERSE3 REVERSE4 CLEAR ASSERT')))),
      () => code(1, 2, 3, this.small(), op(this.pick(names('XDROP PICK ROLL REVERSEN ASSERTMSG')))),
      () => {
        if (this.oneIn(2))
          return syscall(
            this.pick(SYSCALL_NAMES),
            ...this.several(3, () => this.value(this.pick(['Any', 'Hash160', 'PublicKey']), 0)),
          );
        const opcode = this.pick(Object.values(Opcode));
        const { operandSize } = layoutOf(opcode)!;
        return code(
          ...this.several(3, () => this.value('Any', 0)),
          new Code(Uint8Array.of(opcode, ...this.randomBytes(operandSize))),
        );
      },
    ];
    if (depth <= 0) return this.choose(...plain);
    return this.choose(
      ...plain,
      () => this.tryBlock(depth - 1),
      () => this.subroutine(depth - 1),
      () => {
        const body = this.block(depth - 1);
        const name = this.pick(names('JMPIF JMPIFNOT JMPEQ JMPNE JMPGT JMPGE JMPLT JMPLE'));
        return code(this.value('Integer', 1), this.value('Integer', 1), jump(name, body.bytes.length), body, op('NOP'));
      },
      () => {
        const body = code(this.block(depth - 1), op('LDSFLD', SLOTS), op('DEC'), op('DUP'), op('STSFLD', SLOTS), 0);
        return code(this.oneIn(10) ? 1000 : 3, op('STSFLD', SLOTS), body, jump('JMPGT', -body.bytes.length));
      },
      () => syscall('Runtime.LoadScript', this.program(depth - 1), this.oneIn(4) ? this.below(16) : 15, pack()),
    );
  }

  block = (depth: number) => code(...this.several(2, () => this.statement(depth)));

  program(depth: number) {
    const { bytes } = code(
      op('INITSSLOT', SLOTS + 1),
      op('INITSLOT', SLOTS, 0),
      this.statement(depth),
      this.block(depth),
    );
    if (this.oneIn(12)) bytes[this.below(bytes.length)] = this.below(256);
    return bytes;
  }
}

/** The same seed and contracts give the same script. The last of `contracts` is called most. */
export const randomScript = (seed: string, contracts) => new Author(seed, contracts).program(2);
