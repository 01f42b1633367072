// Plain JavaScript on the built package, so that no loader's memory pads the figure.
import { hashBlock } from '../../dist/index.js';
import { fetchBlocks } from '../../dist/sync.js';

const [endpoint, container, count] = process.argv.slice(2);
let peak = 0;
let last;
for await (const block of fetchBlocks({ endpoints: [endpoint] }, container, { to: Number(count) - 1 })) {
  last = block;
  if (block.index % 50 === 0) peak = Math.max(peak, process.memoryUsage.rss());
}
console.log(JSON.stringify({ peak, lastHash: hashBlock(last) }));
