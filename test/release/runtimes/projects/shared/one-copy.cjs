const required = require('@org/neo-sdk');
const { NeoFsError } = require('@org/neo-sdk/neofs');

import('@org/neo-sdk').then(({ NeoError }) => {
  console.log(String(NeoError === required.NeoError && NeoFsError.prototype instanceof NeoError));
});
