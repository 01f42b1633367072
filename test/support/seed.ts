import fc from 'fast-check';

// A fixed seed keeps property tests repeatable; TEST_SEED explores other cases.
fc.configureGlobal({ seed: Number(process.env.TEST_SEED ?? 860833102) });
