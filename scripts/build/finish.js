// Runs after tsup, which makes the build for Node.
import { buildCommonJs } from './commonjs.js';
import { finishDeclarations } from './declarations.js';
import { buildPortable } from './portable.js';

await Promise.all([buildPortable(), buildCommonJs(), finishDeclarations()]);
