import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { capped, Host } from '../support/host.js';
import { digest, edit } from '../support/trees.js';

test.each([
  ['elements', '<a>text</a>more'.repeat(999_000)],
  ['attributes', `<a ${Array.from({ length: 999 }, (_, n) => `a${n}="some text"`).join(' ')}/>`.repeat(999)],
  ['characters', `<a>${'some text '.repeat(99_000)}</a><a b="${'some text '.repeat(99_000)}"/>`.repeat(16)],
])('XML with just as many %s as the limits allow is read within the caps', async (_, filling) => {
  const host = capped(new Host());
  host.addHome({ name: 'a' });
  edit(join(host.inventory, 'ContentsXML/inventory.xml'), '</INVENTORY>', `${filling}</INVENTORY>`);
  expect(await host.ok('home list')).toMatchObject([{ name: 'a' }]);
});

test('a manifest with just as many entries as the limits allow is read within the caps', async () => {
  const host = capped(new Host());
  const image = await host.addImage('img');
  const { entries } = host.manifest(image);
  const chunks = [{ sha256: digest(''), size: 0, at: image.size, length: 0, packed: 'f'.repeat(32) }];
  while (entries.length < 500_000)
    entries.push({ type: 'file', path: `f${entries.length}`, mode: 0, mtime: 0, size: 0, deflated: false, chunks });
  const packed = gzipSync(JSON.stringify({ format: 1, entries }), { level: 1 });
  fs.writeFileSync(host.dataFile(image, 'manifest.json.gz'), packed);
  edit(join(host.store, 'images/img.json'), image.manifestSha256, digest(packed));
  expect((await host.ok('home install img --dry-run')).steps[0].title).toContain('500');
});
