import { Nns } from '@org/neo-sdk';
import { startScene } from '../contracts/scene.js';

export const YEAR = 365 * 24 * 3600 * 1000;
export const email = 'ops@example.org';

export async function startNnsScene() {
  const scene = await startScene();
  const nns = await Nns.infer(scene.rpc);
  return {
    ...scene,
    nns,
    /** A call that passes by the wrapper's own checks, to reach the contract's. */
    raw: (method: string, ...args) => ({ contract: nns.hash, method, args }),
    register: (name: string, { address }, settings?) =>
      nns.calls.register({ name, owner: address, email, ...settings }),
  };
}
