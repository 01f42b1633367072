import fc from 'fast-check';

/** Valid edits of a payload of `size` bytes: inserts, deletions, replacements and appends, some of them adjacent. */
export function editsOf(size: number) {
  const position = fc.oneof(fc.nat(size), fc.constantFrom(0, size));
  const edit = fc.tuple(position, position, fc.uint8Array({ maxLength: 130, size: 'max' }), fc.boolean());
  return fc.array(edit, { maxLength: 4 }).map((drafts) => {
    const cuts = drafts.flatMap(([start, end]) => [start, end]).sort((left, right) => left - right);
    return drafts.map(([, , data, hasData], index) => ({
      offset: cuts[2 * index],
      length: cuts[2 * index + 1] - cuts[2 * index],
      data: hasData ? data : new Uint8Array(0),
    }));
  });
}
