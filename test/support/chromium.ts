import { chromium } from 'playwright-core';
import { succeed } from './run.js';

const QUIET = [
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** The Chromium that `CHROMIUM` names, or the one on the PATH. */
export async function launchChromium() {
  const executablePath = process.env.CHROMIUM ?? (await succeed('sh', ['-c', 'command -v chromium'])).trim();
  return chromium.launch({ executablePath, args: QUIET });
}
