// Reed-Solomon over GF(2^8) with the polynomial 0x11d. The coding matrix is the Vandermonde matrix times the inverse
// of its top square, as in the library that NeoFS nodes use. It is part of the format: parts on disk depend on it.

type Matrix = readonly (readonly number[])[];

const EXPONENTS = new Uint8Array(510);
const LOGARITHMS = new Uint8Array(256);
for (let power = 0, value = 1; power < 255; power++) {
  EXPONENTS[power] = value;
  EXPONENTS[power + 255] = value;
  LOGARITHMS[value] = power;
  value = value & 0x80 ? (value << 1) ^ 0x11d : value << 1;
}

function multiply(left: number, right: number): number {
  return left === 0 || right === 0 ? 0 : EXPONENTS[LOGARITHMS[left]! + LOGARITHMS[right]!]!;
}

/** Gauss-Jordan elimination. Distinct rows of a Vandermonde matrix are independent, so there is always a pivot. */
function invert(matrix: Matrix): Matrix {
  const size = matrix.length;
  const rows = matrix.map((row, index) => [...row, ...row.map((_, column) => Number(column === index))]);
  for (let column = 0; column < size; column++) {
    const found = rows.findIndex((row, index) => index >= column && row[column] !== 0);
    const reciprocal = EXPONENTS[255 - LOGARITHMS[rows[found]![column]!]!]!;
    const pivot = rows[found]!.map((value) => multiply(value, reciprocal));
    rows[found] = rows[column]!;
    rows.forEach((row, index) => {
      rows[index] = index === column ? pivot : row.map((value, at) => value ^ multiply(row[column]!, pivot[at]!));
    });
  }
  return rows.map((row) => row.slice(size));
}

function vandermondeRow(part: number, size: number): number[] {
  const row = [1];
  while (row.length < size) row.push(multiply(row.at(-1)!, part));
  return row;
}

function addMultiple(sum: Uint8Array, products: Uint8Array, bytes: Uint8Array): void {
  for (let index = 0; index < sum.length; index++) sum[index]! ^= products[bytes[index]!]!;
}

/**
 * Gives the function that computes part `wanted` from the parts numbered in `known`, of which there are as many as
 * there are data parts. It serves both ways: parity from data, and lost data from what is left. It works on any
 * equal window of the parts.
 */
export function partSolver(known: readonly number[], wanted: number): (parts: readonly Uint8Array[]) => Uint8Array {
  const inverse = invert(known.map((part) => vandermondeRow(part, known.length)));
  const target = vandermondeRow(wanted, known.length);
  const tables = known.map((_, column) => {
    const factor = target.reduce((sum, value, row) => sum ^ multiply(value, inverse[row]![column]!), 0);
    return Uint8Array.from({ length: 256 }, (_, byte) => multiply(factor, byte));
  });
  return (parts) => {
    const sum = new Uint8Array(parts[0]!.length);
    tables.forEach((products, index) => addMultiple(sum, products, parts[index]!));
    return sum;
  };
}
