import { Opcode, ScriptBuilder } from '@org/neo-sdk';

const emit = (builder: ScriptBuilder, names: string) =>
  names.split(' ').reduce((code, name) => code.emit(Opcode[name]), builder);
export const code = (names: string) => emit(new ScriptBuilder(), names);

/** Runs `body` with local 0 counting down from `count`, which is on the stack. Local 1 holds the result. */
export function loop(start: ScriptBuilder, body: ScriptBuilder) {
  const step = emit(body, 'LDLOC0 DEC DUP STLOC0').toBytes();
  const head = new ScriptBuilder().emit(Opcode.INITSLOT, 3, 0).emit(Opcode.STLOC0).append(start.toBytes());
  return emit(head.append(step).emit(Opcode.JMPIF, -step.length & 0xff), 'LDLOC1').toBytes();
}

export const counted = (count: number, script: Uint8Array) => new ScriptBuilder().push(count).append(script).toBytes();

/** A linear congruential generator: its products pass 2^53, so it needs big integers too. */
export const arithmetic = loop(
  code('PUSH1 STLOC1'),
  emit(
    code('LDLOC1')
      .push(1_103_515_245)
      .emit(Opcode.MUL)
      .emit(Opcode.LDLOC0)
      .emit(Opcode.ADD)
      .push(2 ** 31 - 1),
    'MOD DUP PUSH3 SHR XOR STLOC1',
  ),
);

/** Packs an array, keeps it in a map of 16 keys, and reads it back. */
export const collections = loop(
  code('PUSH0 STLOC1 NEWMAP STLOC2'),
  code(
    'LDLOC2 LDLOC0 PUSH15 AND PUSH1 LDLOC0 PUSH2 PACK DUP PUSH7 APPEND SETITEM LDLOC2 LDLOC0 PUSH15 AND PICKITEM PUSH0 PICKITEM LDLOC1 ADD STLOC1',
  ),
);

/** Stores each number under itself, and adds up what it reads back. */
const storage = loop(
  code('PUSH0 STLOC1'),
  emit(
    emit(code('LDLOC0 LDLOC0').syscall('System.Storage.Local.Put'), 'LDLOC0').syscall('System.Storage.Local.Get'),
    'LDLOC1 ADD STLOC1',
  ),
);

const method = {
  name: 'fill',
  offset: 0,
  parameters: [{ name: 'count', type: 'Integer' }],
  returntype: 'Integer',
  safe: false,
};

/** `fill(count)` runs the storage loop. */
export const store = {
  nef: { compiler: 'bench', source: '', tokens: [], script: storage },
  manifest: JSON.stringify({
    name: 'Store',
    groups: [],
    features: {},
    supportedstandards: [],
    abi: { methods: [method], events: [] },
    permissions: [],
    trusts: [],
    extra: null,
  }),
};
