import { fileURLToPath } from 'node:url';
import { readContract } from '@org/neo-sdk/testing';
import { start } from '../mock-chain/scene.js';

export const gradesFolder = fileURLToPath(new URL('../../fixtures/python-grades', import.meta.url));

/** A chain with the Python contract. */
export async function withGrades(options?, nef = `${gradesFolder}/grades.nef`) {
  const scene = await start(options);
  scene.chain.coverage.enabled = true;
  const contract = await scene.chain.deploy(await readContract(nef));
  const call = (method: string, ...args) => ({ contract, method, args });
  return { ...scene, contract, call };
}
