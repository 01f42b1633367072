// Starts `neo-sdk dev` and serves the page, with the server's half of the login.
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { createServer } from 'vite';
import { LoginVerifier, NeoError } from '@org/neo-sdk';

const HOST = '127.0.0.1';
const MAX_BODY_BYTES = 4096;
const here = (path) => fileURLToPath(new URL(path, import.meta.url));

const options = ['--json', '--rpc-port', '0', '--fs-port', '0', '--block-interval', '1s'];
const dev = spawn(process.execPath, [here('../../dist/cli.js'), 'dev', ...options], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
dev.on('exit', (code) => process.exit(code ?? 1));
process.on('exit', () => dev.kill());
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => dev.kill('SIGINT'));
const announcement = await new Promise((resolve) => createInterface({ input: dev.stdout }).once('line', resolve));
const { rpc, magic, accounts } = JSON.parse(announcement);

const logins = new LoginVerifier({ domain: HOST, networks: [magic] });

async function readJson(request) {
  if (!(Number(request.headers['content-length']) <= MAX_BODY_BYTES)) {
    throw new NeoError('MALFORMED_DATA', `A request must state a length of at most ${MAX_BODY_BYTES} bytes.`);
  }
  return JSON.parse(Buffer.concat(await request.toArray()).toString());
}

const routes = {
  'GET /api/settings': () => ({ rpc: `${rpc.replace('http', 'ws')}/ws`, shop: accounts[9].address }),
  // These keys are the mock chain's, which everyone knows. A real page never sees a key.
  'GET /api/test-keys': () => accounts.slice(0, 2).map(({ wif }) => wif),
  'POST /api/challenge': () => logins.challenge(),
  // A real server would start a session here.
  'POST /api/login': async (request) => ({ address: (await logins.verify(await readJson(request))).address }),
};

async function serveApi(request, response, next) {
  const route = routes[`${request.method} ${request.url}`];
  if (route === undefined) return next();
  response.setHeader('content-type', 'application/json');
  try {
    response.end(JSON.stringify(await route(request)));
  } catch (error) {
    response.statusCode = error.code === 'LOGIN_REJECTED' ? 401 : 400;
    response.end(JSON.stringify({ error: error.message }));
  }
}

const server = await createServer({
  root: here('.'),
  cacheDir: here('../../.cache/browser-example'),
  logLevel: 'warn',
  server: { host: HOST, port: Number(process.env.PORT ?? 5173) },
  plugins: [{ name: 'api', configureServer: ({ middlewares }) => void middlewares.use(serveApi) }],
});
await server.listen();
console.log(`Open ${server.resolvedUrls.local[0]} and press Ctrl-C here to stop.`);
