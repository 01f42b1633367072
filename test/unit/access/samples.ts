import bs58 from 'bs58';

const idOf = (byte: number) => bs58.encode(new Uint8Array(32).fill(byte));

/** Two container IDs, in ascending order, and an object ID. */
export const [CONTAINER, OTHER_CONTAINER, OBJECT] = [1, 2, 3].map(idOf);

/** A text file as different editors and systems save it. */
export function savedForms(text: string) {
  const spaced = `\n  \n${text.replaceAll('\n', ' \t\r\n\r\n')}\r\n`;
  return [
    `\ufeff${text}`,
    spaced,
    Buffer.from(spaced),
    Buffer.from(`\ufeff${text}`),
    Buffer.from(`\ufeff${spaced}`, 'utf16le'),
    Buffer.from(spaced, 'utf16le'),
    Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  ];
}
