import 'reflect-metadata';
import fc from 'fast-check';

// Seeded, so that a failure repeats. PROPERTY_SEED explores other cases.
fc.configureGlobal({ seed: Number(process.env.PROPERTY_SEED ?? 1), numRuns: 200 });
