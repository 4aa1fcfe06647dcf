import { expect, test } from 'vitest';
import { killAtEveryCall, SCENARIOS } from '../support/kills.js';

// Each step that counts ends in a rename or a link, or when deleting in a removal. The soak kills before every other change too.
test.each(Object.keys(SCENARIOS))(
  'after kill -9 at each step of %s, nothing is lost and the same command finishes the job',
  async (name) => {
    const functions = ['renameSync', 'linkSync', ...(name === 'delete' ? ['rmSync'] : [])];
    expect(await killAtEveryCall(SCENARIOS[name], functions)).toBeGreaterThan(2);
  },
);

test.each([
  ['install', 'SIGINT', ['mkdirSync', 'lstatSync'], 40],
  ['import', 'SIGTERM', ['writeSync'], 2],
  ['remove', 'SIGINT', ['lstatSync'], 150],
])('%s is stopped cleanly by %s at points all along', async (name, signal, functions, stride) => {
  expect(await killAtEveryCall(SCENARIOS[name], functions, stride, signal)).toBeGreaterThan(1);
});
