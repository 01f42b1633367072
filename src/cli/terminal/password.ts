import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { AbortError, InvalidInputError } from '../../core/errors.js';

/** Asks each question in turn, and shows nothing of what is typed. */
export async function askHidden(questions: readonly string[], what = 'password'): Promise<string[]> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output: nowhere, terminal: true, historySize: 0 });
  const typed = lines[Symbol.asyncIterator]();
  try {
    const answers: string[] = [];
    for (const question of questions) {
      process.stderr.write(question);
      const answer = await typed.next();
      process.stderr.write('\n');
      if (answer.done) throw new AbortError(`No ${what} was given.`);
      answers.push(answer.value);
    }
    return answers;
  } finally {
    lines.close();
  }
}

/** From the environment or a prompt. Never from an argument, which other users of the machine can read. */
async function obtainPassword(questions: readonly string[]): Promise<string> {
  const given = process.env.NEO_SDK_PASSWORD;
  if (given !== undefined) return given;
  if (!process.stdin.isTTY) {
    throw new InvalidInputError('There is no terminal to ask for the password on. Put it in NEO_SDK_PASSWORD.');
  }
  const [password = '', again = password] = await askHidden(questions);
  if (password !== again) throw new InvalidInputError('The two passwords differ.');
  return password;
}

export const readPassword = (prompt = 'Password: '): Promise<string> => obtainPassword([prompt]);

export async function readNewPassword(): Promise<string> {
  const password = await obtainPassword(['New password: ', 'Again: ']);
  if (password !== '') return password;
  throw new InvalidInputError('The password is empty, which would leave the key unprotected.');
}
