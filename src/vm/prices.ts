import { Opcode } from '../core/script/opcodes.js';

/** Each price with the instructions that cost it. The first match counts; `ABORT`, `RET` and `SYSCALL` are free. */
const PRICE_GROUPS: readonly (readonly [number, RegExp])[] = [
  [32_768, /^CALLT$/],
  [8192, /^(VALUES|APPEND|SETITEM|REVERSEITEMS|CONVERT)$/],
  [4096, /^PUSHDATA4$/],
  [2048, /^(MEMCPY|CAT|SUBSTR|LEFT|RIGHT|MODPOW|PACK\w*|UNPACK)$/],
  [512, /^(PUSHDATA2|CALL|CALL_L|CALLA|THROW|NEWARRAY|NEWARRAY_T|NEWSTRUCT)$/],
  [256, /^NEWBUFFER$/],
  [64, /^(INITSLOT|POW|SQRT|HASKEY|PICKITEM)$/],
  [32, /^(EQUAL|NOTEQUAL|MODMUL)$/],
  [16, /^(XDROP|CLEAR|ROLL|REVERSEN|INITSSLOT|NEWARRAY0|NEWSTRUCT0|KEYS|REMOVE|CLEARITEMS|POPITEM)$/],
  [8, /^(PUSHDATA1|AND|OR|XOR|ADD|SUB|MUL|DIV|MOD|SHL|SHR|BOOL\w+|NUM\w+|[LG][TE]|MIN|MAX|WITHIN|NEWMAP)$/],
  [4, /^(PUSHINT128|PUSHINT256|PUSHA|TRY\w*|END\w+|INVERT|SIGN|ABS|NEGATE|INC|DEC|NOT|NZ|SIZE)$/],
  [2, /^(JMP\w*|DEPTH|DROP|NIP|DUP|OVER|PICK|TUCK|SWAP|ROT|REVERSE[34]|(LD|ST)\w+|ISNULL|ISTYPE)$/],
  [1, /^(PUSH\w+|NOP|ASSERT\w*)$/],
];

/** The price of each opcode, before the execution fee factor. */
export const OPCODE_PRICES = new Uint16Array(256);

for (const [name, opcode] of Object.entries(Opcode)) {
  OPCODE_PRICES[opcode] = PRICE_GROUPS.find(([, names]) => names.test(name))?.[0] ?? 0;
}
