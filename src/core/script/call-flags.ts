import { type Shape, mismatch } from '../json/shape.js';

/** What a called contract may do. Combine them with `|`. */
export const CallFlags = {
  None: 0,
  ReadStates: 1,
  WriteStates: 2,
  AllowCall: 4,
  AllowNotify: 8,
  States: 3,
  ReadOnly: 5,
  All: 15,
} as const;

type FlagName = keyof typeof CallFlags;

// Nodes name the widest groups first.
const NAMING_ORDER: FlagName[] = ['All', 'ReadOnly', 'States', 'ReadStates', 'WriteStates', 'AllowCall', 'AllowNotify'];

export const callFlagsJson: Shape<number> = {
  read(json) {
    const names = typeof json === 'string' ? json.split(',').map((name) => name.trim()) : [''];
    if (!names.every((name) => Object.hasOwn(CallFlags, name))) throw mismatch('call flags', json);
    return names.reduce((flags, name) => flags | CallFlags[name as FlagName], 0);
  },
  write(flags) {
    const names: FlagName[] = [];
    let unnamed = flags;
    for (const name of NAMING_ORDER) {
      if ((unnamed & CallFlags[name]) !== CallFlags[name]) continue;
      names.push(name);
      unnamed &= ~CallFlags[name];
    }
    return names.length === 0 ? 'None' : names.join(', ');
  },
};
