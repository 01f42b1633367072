/**
 * The method of a signer that may have to send its transactions itself, as a wallet that only offers `invoke` does.
 * An actor whose only signer has it hands `send` over to it.
 */
export const SEND_ALONE: unique symbol = /* @__PURE__ */ Symbol.for('neo-sdk.sendAlone');
