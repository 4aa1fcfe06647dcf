import { expect, test } from 'vitest';
import { killAtEveryCall, SCENARIOS, stepsOf } from '../support/kills.js';

test.each(Object.keys(SCENARIOS))('kill -9 of %s between its changes to the file system', async (name) => {
  // Installing and removing make and delete a hundred entries in a row, of which a sample will do.
  const kills = await killAtEveryCall(
    SCENARIOS[name],
    ['mkdirSync', 'symlinkSync', 'rmSync', 'unlinkSync', 'rmdirSync'],
    /install|remove/.test(name) ? 5 : 1,
  );
  console.log(`${name}: ${kills} kills`);
  expect(kills).toBeGreaterThan(2);
});

test.each(Object.keys(SCENARIOS))('kill -9 of %s at every step', async (name) => {
  const kills = await killAtEveryCall(SCENARIOS[name], stepsOf(name));
  console.log(`${name}: ${kills} kills at steps`);
  expect(kills).toBeGreaterThan(2);
});
