import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { decodeManifest } from '#dist/archive/manifest.js';
import { rangesOf } from '#dist/archive/ranges.js';

const chunk = { sha256: 'a'.repeat(64), size: 5, at: 40, length: 5, packed: 'b'.repeat(32) };
const common = { path: 'a', mode: 0o644, mtime: -1 };
const file = { type: 'file', ...common, size: 5, deflated: false, chunks: [chunk], stream: { at: 40, length: 5 } };
const link = { type: 'link', ...common, target: 'b' };

const decode = (...entries) => decodeManifest(gzipSync(JSON.stringify({ format: 1, entries })), 'm').entries;

test('every field of an entry is checked, and the wrong one is named', () => {
  expect(decode(file, link)).toEqual([file, link]);
  const changed = (object, field, value) => ({ ...object, [field]: value });
  for (const value of [null, [7], { x: 1 }]) {
    const cases = [
      ...[file, link].flatMap((entry) => Object.keys(entry).map((field) => [field, changed(entry, field, value)])),
      ...Object.keys(chunk).map((field) => ['chunks', { ...file, chunks: [changed(chunk, field, value)] }]),
      ...['at', 'length'].map((field) => ['stream', { ...file, stream: changed(file.stream, field, value) }]),
    ];
    for (const [field, entry] of cases) expect(() => decode(link, entry)).toThrow(`entries.1: its field "${field}"`);
  }
});

test.each([
  ['mode', { mode: 0o10000 }],
  ['mtime', { mtime: 1e300 }],
  ['size', { size: -1 }],
  ['size', { size: 1.5 }],
  ['size', { size: 2 ** 53 }],
  ['chunks', { chunks: [{ ...chunk, length: 1e9 }] }],
  ['chunks', { chunks: [{ ...chunk, sha256: 'A'.repeat(64) }] }],
])('a %s out of range is refused: %j', (field, change) => {
  expect(() => decode({ ...file, ...change })).toThrow(`"${field}"`);
});

test('an unknown field cannot steer where a file is written', () => {
  const [entry] = decode({ ...file, offset: 9, stream: { ...file.stream, path: '../out', offset: 9 } });
  expect(rangesOf(entry, 'm')).toEqual(rangesOf(file, 'm'));
});
