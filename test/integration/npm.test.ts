// The build's way of calling npm, against a registry on loopback.
import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CHECKOUT, start } from '../support/host.js';
import { listen } from '../support/servers.js';
import { noise, scratch } from '../support/trees.js';

/** Serves the package "sample", and cuts the first `cuts` answers short. */
async function registry(cuts) {
  const directory = scratch();
  fs.mkdirSync(join(directory, 'package'));
  fs.writeFileSync(join(directory, 'package/package.json'), '{"name":"sample","version":"1.0.0"}');
  fs.writeFileSync(join(directory, 'package/data'), noise(100_000));
  const tarball = execFileSync('tar', ['-cz', 'package'], { cwd: directory });
  let answers = 0;
  const server = createServer(({ url, headers }, response) => {
    const dist = { tarball: `http://${headers.host}/sample.tgz` };
    const versions = { '1.0.0': { name: 'sample', version: '1.0.0', dist } };
    const body = url.endsWith('.tgz') ? tarball : Buffer.from(JSON.stringify({ name: 'sample', versions }));
    response.writeHead(200, { 'content-length': body.length });
    if (answers++ >= cuts) response.end(body);
    else response.write(body.subarray(0, 20), () => setTimeout(() => response.destroy(), 50));
  });

  const flags = [`--registry=http://127.0.0.1:${await listen(server)}`, `--cache=${directory}/cache`];
  const script = `import { npm } from '${CHECKOUT}scripts/npm.js'; console.log(npm(process.argv.slice(1)));`;
  return (spec) =>
    start([process.execPath, '--input-type=module', '-e', script, 'pack', spec, '--no-update-notifier', ...flags], {
      cwd: directory,
      env: { PATH: process.env.PATH, HOME: directory },
    }).done;
}

test('a download that breaks off is tried again', async () => {
  const { status, stdout, stderr } = await (await registry(2))('sample@1.0.0');
  expect([status, stdout.trim()], stderr).toEqual([0, 'sample-1.0.0.tgz']);
  expect(stderr).toContain('Trying again');
});

test("a network that stays broken, or a version that is not there, fails with npm's reason", async () => {
  const [broken, whole] = [await registry(1000), await registry(0)];
  expect(await broken('sample@1.0.0')).toMatchObject({ status: 1, stderr: expect.stringContaining('ECONNRESET') });
  expect(await whole('sample@2.0.0')).toMatchObject({ status: 1, stderr: expect.stringContaining('ETARGET') });
});
