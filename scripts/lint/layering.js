/** Each folder of `src/` and the folders that it may import. `testing` and `cli` may import any of them. */
const layers = {
  core: [],
  wallet: ['core'],
  rpc: ['core'],
  contracts: ['core', 'rpc'],
  nns: ['core', 'rpc', 'contracts'],
  dapp: ['core', 'wallet', 'rpc', 'contracts'],
  'neofs/money': ['core', 'rpc', 'contracts', 'nns', 'neofs/model', 'neofs/client'],
  'neofs/model': ['core'],
  'neofs/client': ['core', 'neofs/model'],
  storage: ['core', 'neofs/model'],
  'local-node': ['core', 'neofs/model', 'storage'],
  vm: ['core'],
  'mock-chain': ['core', 'vm', 'rpc'],
  sync: ['core', 'neofs/model', 'neofs/client'],
};
layers.testing = Object.keys(layers);
layers.cli = Object.keys(layers);

export const layering = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const sourceRoot = new URL('../../src/', import.meta.url).href;
    const here = new URL(`file://${context.filename}`);
    const layerOf = (url) => Object.keys(layers).find((layer) => url.href.startsWith(`${sourceRoot}${layer}/`));
    const from = layerOf(here);
    const check = ({ source }) => {
      if (from === undefined || typeof source?.value !== 'string') return;
      if (source.value.startsWith('@org/neo-sdk')) {
        context.report({ node: source, message: 'Source imports by relative path.' });
      } else if (source.value.startsWith('.')) {
        const to = layerOf(new URL(source.value, here));
        if (to === from || layers[from].includes(to)) return;
        context.report({ node: source, message: `${from} may not import ${to ?? 'an entry point'}.` });
      }
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};
