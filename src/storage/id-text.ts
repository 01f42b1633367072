// Base58 of an ID, five digits at a time. Every hit of a search and every put spells a new ID, and with the general
// library, which takes one digit at a time, that was a fifth of a search.

const ALPHABET = /* @__PURE__ */ Buffer.from('123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz');
const LIMB = 58 ** 5;
const limbs = new Int32Array(9);
const digits = /* @__PURE__ */ Buffer.alloc(limbs.length * 5);

/** `id` has 32 bytes, one character each. */
export function textId(id: string): string {
  let used = 0;
  for (let index = 0; index < id.length; index += 2) {
    let carry = (id.charCodeAt(index) << 8) | id.charCodeAt(index + 1);
    for (let place = 0; place < used; place++) {
      const value = limbs[place]! * 0x10000 + carry;
      carry = Math.floor(value / LIMB);
      limbs[place] = value - carry * LIMB;
    }
    if (carry === 0) continue;
    limbs[used] = carry;
    used++;
  }
  let start = digits.length;
  for (let place = 0; place < used; place++) {
    let value = limbs[place]!;
    // The highest limb has no zeros in front.
    for (let count = 0; place < used - 1 ? count < 5 : value > 0; count++) {
      start--;
      digits[start] = ALPHABET[value % 58]!;
      value = (value / 58) | 0;
    }
  }
  for (let index = 0; id.charCodeAt(index) === 0; index++) {
    start--;
    digits[start] = ALPHABET[0]!;
  }
  return digits.toString('latin1', start);
}
