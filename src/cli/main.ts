#!/usr/bin/env node
import { run } from './program.js';

// The gRPC library would repeat our errors on standard error in its own words.
process.env.GRPC_VERBOSITY ??= 'NONE';

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') process.stderr.write(`error: Cannot write the output: ${error.message}\n`);
  // A command that has spent something sets its exit code first: a failure would invite a second payment.
  process.exit(error.code === 'EPIPE' ? 0 : (process.exitCode ?? 1));
});

// A terminal that has closed takes no more output, and the command still has to clean up.
process.stderr.on('error', () => undefined);

void run(process.argv.slice(2)).then((exitCode) => (process.exitCode = exitCode));
