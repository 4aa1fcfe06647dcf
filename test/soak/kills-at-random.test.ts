import fc from 'fast-check';
import { expect, test } from 'vitest';
import { killTrials, SCENARIOS } from '../support/kills.js';

const RANDOM_KILLS_EACH = 30;

test.each(Object.keys(SCENARIOS))('kill -9 of %s at random moments', async (name) => {
  const trial = await killTrials(SCENARIOS[name]);
  const started = Date.now();
  await trial({});
  let whole = Date.now() - started;
  // Only a kill that lands counts. None is spent on the first third, in which Node is still starting.
  const shares = fc.sample(fc.noBias(fc.integer({ min: 330, max: 1000 })), {
    seed: 9,
    numRuns: 10 * RANDOM_KILLS_EACH,
  });
  let kills = 0;
  for (const share of shares) {
    if (kills === RANDOM_KILLS_EACH) break;
    const after = (whole * share) / 1000;
    if (await trial({ after })) kills++;
    // The run was over by then, so the first one was slowed by something else.
    else whole = (whole + after) / 2;
  }
  expect(kills).toBe(RANDOM_KILLS_EACH);
});
