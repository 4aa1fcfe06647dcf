import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { HttpStore } from '#dist/store/http/http-store.js';
import { SshStore } from '#dist/store/ssh/ssh-store.js';
import { storeContract } from '../store/contract.js';
import { entriesOf, rawZip } from '../support/archives.js';
import { faultyRelay, nginx, PUT_ONLY, sshd, WEB_DAV } from '../support/daemons.js';
import { Host } from '../support/host.js';
import { freePort, httpClient, privateCertificate, tunnelTo } from '../support/servers.js';
import { exists, flipByte, prose, read, scratch, snapshot } from '../support/trees.js';

describe.each([
  ['WebDAV', WEB_DAV],
  ['PUT and DELETE alone', PUT_ONLY],
  ['no ranges', `${WEB_DAV} max_ranges 0;`],
])('nginx with %s', (_, directives) => {
  storeContract(async () => {
    const { url } = await nginx(scratch(), directives);
    return () => new HttpStore(`${url}/store`, httpClient(), undefined, scratch());
  });
});

describe('sshd', () => {
  storeContract(async () => {
    const [server, directory] = [await sshd(), scratch()];
    const options = {
      args: ['-F', server.configFile],
      env: process.env,
      timeout: { milliseconds: 60_000 },
      signal: new AbortController().signal,
      spoolDirectory: scratch(),
    };
    return () => {
      const store = new SshStore(server.urlOf(`${directory}/a%20store`), options);
      onTestFinished(() => store.close());
      return store;
    };
  });
});

/** Serves a host's store, through a relay that can be made to fail, and points the host at that. */
const REMOTES = {
  async WebDAV(host, directives = WEB_DAV) {
    const server = await nginx(host.root, directives);
    const relay = await faultyRelay(server.port);
    host.env.OHCTL_STORE = `http://127.0.0.1:${relay.port}/store`;
    return { ...server, relay };
  },
  'PUT and DELETE alone': (host) => REMOTES.WebDAV(host, PUT_ONLY),
  async SSH(host) {
    const server = await sshd();
    const relay = await faultyRelay(server.port);
    Object.assign(host.env, {
      OHCTL_STORE: server.urlOf(host.store, relay.port),
      OHCTL_SSH_ARGS: `-F ${server.configFile}`,
    });
    return { ...server, relay };
  },
};

test.each(Object.keys(REMOTES))('an image lives its whole life in a store over %s', async (kind) => {
  const host = new Host();
  await REMOTES[kind](host);
  await host.addImage('img', {}, { big: prose(9e6) }, ['--series', 'db19']);
  await host.fails(4, 'image create img --home src_img');
  expect((await host.ok('home install --series db19')).warnings).toEqual([]);
  await host.ok('home verify img');
  await host.ok('image diff img home:img');
  const { image } = await host.ok('image create img --home img --force --exclude big');
  expect(await host.ok('image verify')).toMatchObject([{ name: 'img', ok: true }]);
  expect(fs.readdirSync(join(host.store, 'data')).filter((name) => name.endsWith('.zip'))).toEqual([
    `${image.sha256}.zip`,
  ]);
  expect(await host.ok('image list', { OHCTL_STORE: host.store })).toEqual(await host.ok('image list'));
  await host.ok('image delete img --yes');
  expect([
    await host.ok('image list'),
    (await host.ok('catalog history')).length,
    (await host.ok('fleet status')).hosts.length,
  ]).toEqual([[], 4, 1]);
});

test('an index that lacks an image does not hold a series back, and sync mends it', async () => {
  const host = new Host();
  await host.addImage('old', {}, {}, ['--series', 'db19']);
  const stale = read(host.store, 'index.json');
  await host.addImage('new', {}, {}, ['--series', 'db19']);
  fs.writeFileSync(join(host.store, 'index.json'), stale);
  await REMOTES.WebDAV(host);
  expect((await host.ok('home install --series db19 --dry-run')).home.image).toBe('new');
  await host.ok('catalog sync');
  expect(JSON.parse(read(host.store, 'index.json')).images).toHaveLength(2);
});

test('a server that cannot list says that an image may be in use unseen', async () => {
  const host = new Host();
  await host.addImage('img');
  await REMOTES['PUT and DELETE alone'](host);
  expect((await host.ok('image delete img --dry-run')).warnings).toEqual([expect.stringContaining('no PROPFIND')]);
});

/** A builder with a directory store, and an empty host that reads it remotely. */
async function builderAndServer(more) {
  const [builder, host] = [new Host(), new Host()];
  const image = await builder.addImage('img', {}, more);
  host.write({ store: { link: builder.store } });
  host.env.OHCTL_THREADS = builder.env.OHCTL_THREADS;
  return { builder, host, image };
}

test.each(['WebDAV', 'SSH'])(
  'over %s, a cut transfer resumes, a stalled one times out, and a store that goes away leaves no home',
  async (kind) => {
    const { builder, host } = await builderAndServer({ 'p/big': prose(6e6) });
    const { relay } = await REMOTES[kind](host);
    Object.assign(relay, { limit: 1e6, stall: true });
    expect(await host.fails(8, 'home install img', { OHCTL_TIMEOUTS_STORE: '2s' })).toContain('timed out');
    Object.assign(relay, { stall: false, onFault: () => Object.assign(relay, { isDown: true }) });
    await host.fails(8, 'home install img');
    expect(exists(host.home('img'))).toBe(false);
    Object.assign(relay, { isDown: false, onFault: undefined, faults: 0 });
    await host.ok('home install img');
    expect(relay.faults).toBeGreaterThanOrEqual(3);
    expect(snapshot(host.home('img', 'p'))).toEqual(snapshot(builder.home('src_img', 'p')));
  },
);

test.each(['WebDAV', 'SSH'])('over %s, an upload that is cut leaves no record and no data', async (kind) => {
  const host = new Host();
  const { relay } = await REMOTES[kind](host);
  host.addHome({ name: 'a' }, { big: prose(6e6) });
  relay.limit = 1e6;
  await host.fails(8, 'image create img --home a');
  expect([
    exists(host.store, 'images/img.json'),
    fs.readdirSync(join(host.store, 'data')).filter((name) => !name.startsWith('.')),
  ]).toEqual([false, []]);
});

test.each([
  ['with ranges', '', 0.15],
  ['without ranges', 'max_ranges 0;', 1.05],
])('from a static server %s, a host fetches what it lacks and checks what it copies', async (_, directives, share) => {
  const files = Object.fromEntries(Array.from({ length: 100 }, (_, n) => [`p/${n}`, prose(1e5, `${n}`)]));
  const { builder, host } = await builderAndServer({ ...files, 'p/big': prose(9e6) });
  const server = await REMOTES.WebDAV(host, directives);
  expect((await host.ok('home install img')).warnings).toEqual([expect.stringContaining('catalog was not told')]);
  for (let n = 0; n < 100; n += 10) flipByte(builder.home('src_img', `p/${n}`), 0);
  fs.renameSync(builder.home('src_img', 'p/big'), builder.home('src_img', 'p/moved'));
  const { image } = await builder.ok('image create next --home src_img');
  flipByte(host.home('img', 'p/55'), 7);
  fs.rmSync(host.home('img', 'p/56'));

  const before = server.log().length;
  await host.ok('home install next');
  const requests = server
    .log()
    .slice(before)
    .filter(([method, , path]) => method === 'GET' && path.includes('/data/'));
  expect(requests.reduce((sum, [, bytes]) => sum + Number(bytes), 0) / image.size).toBeLessThan(share);
  expect(requests.length).toBeLessThan(20);
  expect(snapshot(host.home('next', 'p'))).toEqual(snapshot(builder.home('src_img', 'p')));
  expect(fs.statSync(host.home('next', 'p/1')).nlink).toBe(1);
  expect(await host.fails(8, 'image create x --home next')).toContain('405');
});

test('imported and bare zips install from a static server, and a changed byte exits 5', async () => {
  const { builder, host, image } = await builderAndServer({
    'p/big': prose(9e6),
    'p/read-only': { mode: 0o444, content: prose(5e6, 'other') },
  });
  await builder.ok(
    `image import ${rawZip(entriesOf(builder.home('src_img')), join(builder.store, 'bare.zip'))} imported`,
  );
  await REMOTES.WebDAV(host, '');
  flipByte(builder.dataFile(image), -30);
  await host.fails(5, 'home install img');
  for (const args of ['imported', 'imported -n copied', 'bare']) {
    const { home } = await host.ok(`home install ${args}`);
    expect(snapshot(join(home.path, 'p'), 0n)).toEqual(snapshot(builder.home('src_img', 'p'), 0n));
  }
});

test('many reports are read at once without a word from Node', async () => {
  const { host } = await builderAndServer({});
  await REMOTES.WebDAV(host);
  for (let n = 0; n < 14; n++) host.addHome({ name: `home${n}` });
  await host.ok('catalog sync');
  expect(await host.run('fleet status')).toMatchObject({ status: 0, stderr: '' });
});

test('HTTPS takes a private CA, a proxy, and Basic or bearer credentials, which reach no log', async () => {
  const host = new Host();
  await host.addImage('img');
  const tls = privateCertificate();
  const basic = await nginx(host.root, `${WEB_DAV} auth_basic store; auth_basic_user_file USERS;`, { tls });
  const bearer = await nginx(host.root, 'if ($http_authorization != "Bearer the-token") { return 401; }', { tls });
  const proxy = await tunnelTo(basic.port);
  const env = {
    OHCTL_STORE: `${basic.url}/store/`,
    OHCTL_HTTP_CA_FILE: tls.caFile,
    OHCTL_HTTP_USER: 'ci',
    OHCTL_HTTP_PASSWORD: 'the-password',
    OHCTL_HTTP_PROXY: proxy.url,
  };
  expect(await host.fails(8, 'image list', { ...env, OHCTL_HTTP_CA_FILE: '' })).toContain('http.caFile');
  expect(await host.fails(8, 'image list', { ...env, OHCTL_HTTP_PASSWORD: 'wrong' })).toContain('HTTP 401');
  const { log } = await host.ok('home install img', { ...env, OHCTL_HOOKS_AFTER_INSTALL: 'env' });
  expect([read(log).includes('the-password'), proxy.asked[0]]).toEqual([false, `127.0.0.1:${basic.port}`]);
  expect(
    await host.ok('image list', {
      OHCTL_STORE: `${bearer.url}/store`,
      OHCTL_HTTP_CA_FILE: tls.caFile,
      OHCTL_HTTP_TOKEN: 'the-token',
    }),
  ).toHaveLength(1);
  await host.fails(8, 'image list', { OHCTL_STORE: `http://127.0.0.1:${await freePort()}` });
  expect(await host.fails(2, 'image list', { OHCTL_STORE: 'https://ci:the-password@127.0.0.1/store' })).not.toContain(
    'the-password',
  );
});

test("ssh's own host-key check applies", async () => {
  const host = new Host();
  const { knownHosts } = await REMOTES.SSH(host);
  fs.writeFileSync(knownHosts, '');
  expect(await host.fails(8, 'image list')).toContain('Host key verification failed');
});
