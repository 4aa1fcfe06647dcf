import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { entriesOf, rawZip } from '../support/archives.js';
import { capped, Host } from '../support/host.js';
import { digest, edit, exists } from '../support/trees.js';

const LAUGHS = `<!DOCTYPE a [<!ENTITY a0 "ha">${Array.from({ length: 30 }, (_, n) => `<!ENTITY a${n + 1} "&a${n};&a${n};">`).join('')}]><INVENTORY>&a30;</INVENTORY>`;

test.each([
  ['entity expansion', LAUGHS, 'entities'],
  ['deep nesting', `<INVENTORY>${'<a>'.repeat(200_000)}${'</a>'.repeat(200_000)}</INVENTORY>`, 'nested'],
  ['too many tags', `<INVENTORY>${'<a/>'.repeat(7_000_000)}</INVENTORY>`, 'more than 1000000 elements'],
  ['one endless text', `<INVENTORY>${'some text '.repeat(3_100_000)}</INVENTORY>`, 'a tag or text of more than'],
  ['no end', `<INVENTORY>${'<a/>'.repeat(9_000_000)}</INVENTORY>`, 'larger than 32.0 MB'],
])('XML with %s is refused', async (_, xml, message) => {
  const host = capped(new Host());
  host.addHome({ name: 'a' });
  fs.writeFileSync(join(host.inventory, 'ContentsXML/inventory.xml'), xml);
  expect(await host.fails(5, 'home list')).toContain(message);
});

test('manifests and records beyond the limits, cut short or of a newer format are refused', async () => {
  const host = capped(new Host());
  const image = await host.addImage('img');
  const record = join(host.store, 'images/img.json');
  const manifests = [
    [Buffer.alloc(200e6, ' '), 'cannot be unpacked'],
    [`{"format":1,"entries":[${'{},'.repeat(30e6)}{}]}`, 'objects and arrays'],
    ['{"format":1,"entries":[{"type":"fi', 'cut short'],
    ['{"format":2}', 'Upgrade ohctl'],
  ];
  let named = image.manifestSha256;
  for (const [content, message] of manifests) {
    const packed = gzipSync(content, { level: 1 });
    fs.writeFileSync(host.dataFile(image, 'manifest.json.gz'), packed);
    edit(record, named, digest(packed));
    named = digest(packed);
    expect(await host.fails(5, 'home install img')).toContain(message);
  }
  edit(record, '"format": 1', `"format": 1, "later": ${'['.repeat(100_000)}${']'.repeat(100_000)}`);
  expect(await host.fails(5, 'home install img')).toContain('nested more than 20');
  fs.truncateSync(record, 5e9);
  expect(await host.fails(5, 'home install img')).toContain('larger than 150.0 MB');
  expect(exists(host.home('img'))).toBe(false);
});

test('zips beyond the limits are refused', async () => {
  const host = capped(new Host());
  const home = entriesOf(host.addHome({ name: 'a' }));
  const many = (count, entryOf) => Array.from({ length: count }, (_, n) => entryOf(n));
  const cases = [
    [many(60, (n) => ({ name: `huge${n}`, data: 'x', size: 4e9 })), 'more than 200.0 GB'],
    [[{ name: 'bomb', data: Buffer.alloc(300e6), size: 5e6 }], 'stated size'],
    [[{ name: 'a/'.repeat(30_000) + 1 }], 'too long'],
    [[{ name: 'é'.repeat(128) }], 'longer than 255 bytes'],
    [many(300, (n) => ({ name: `${n}/${'a/'.repeat(2000)}f` })), 'more than 500000 directories'],
  ];
  for (const [entries, message] of cases)
    expect(await host.fails(5, `image import ${rawZip([...home, ...entries])} x`)).toContain(message);

  const claims = Buffer.alloc(98);
  claims.write('PK\x06\x06', 0, 'latin1');
  claims.writeBigUInt64LE(2n ** 40n, 32);
  claims.write('PK\x05\x06', 76, 'latin1');
  host.write({ 'claims.zip': claims });
  expect(await host.fails(5, 'image import claims.zip')).toContain('more than 500000 entries');
});
