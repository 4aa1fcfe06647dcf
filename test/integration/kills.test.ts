import { expect, test } from 'vitest';
import { killAtEveryCall, SCENARIOS, stepsOf } from '../support/kills.js';

// The soak kills at every step, and between the other changes too.
test.each(Object.keys(SCENARIOS))(
  'after kill -9 at every other step of %s, nothing is lost and the same command finishes the job',
  async (name) => {
    expect(await killAtEveryCall(SCENARIOS[name], stepsOf(name), 2)).toBeGreaterThan(1);
  },
);

test.each([
  ['install', 'SIGINT', ['mkdirSync', 'lstatSync'], 40],
  ['import', 'SIGTERM', ['writeSync'], 2],
  ['remove', 'SIGINT', ['lstatSync'], 150],
])('%s is stopped cleanly by %s at points all along', async (name, signal, functions, stride) => {
  expect(await killAtEveryCall(SCENARIOS[name], functions, stride, signal)).toBeGreaterThan(1);
});
