const CONTROLS = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

/** Keeps a stranger's text from moving the cursor, faking a line or reordering what is shown. */
export function escapeControls(text: string): string {
  return text.replace(CONTROLS, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** The bytes as text, if they are UTF-8 in which every character can be seen. */
export function printableText(bytes: Uint8Array): string | undefined {
  const text = new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes);
  return /[\p{C}\ufffd]/u.test(text) ? undefined : text;
}
