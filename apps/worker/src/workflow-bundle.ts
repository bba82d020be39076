import { join } from 'node:path';

/** Built ahead by `npm run build`, so that a start does not wait for webpack. */
export const WORKFLOW_BUNDLE = join(__dirname, '../../../workflow-bundle.js');
