import { join } from 'node:path';
import { expect, test } from 'vitest';
import { OrdsClient } from '#dist/catalog/ords/client.js';
import { entriesOf, rawZip } from '../support/archives.js';
import { Host } from '../support/host.js';
import { page } from '../support/ords.js';
import { freePort, httpClient, jsonServer, tunnelTo } from '../support/servers.js';

const CREDENTIALS = { clientId: 'id', clientSecret: 'the-secret' };
const TOKEN = [200, { access_token: 'token', expires_in: 3600 }];
const isToken = ({ url }) => url.pathname === '/ords/repo/oauth/token';
const clientOf = (origin, options, credentials = CREDENTIALS) =>
  new OrdsClient(`${origin}/ords/repo/ohctl/`, credentials, httpClient(options));

test('a site with only the old list can list and install', async () => {
  const host = new Host();
  await host.addImage('recorded');
  const outside = rawZip(entriesOf(host.home('src_recorded')), join(host.root, 'outside.zip'));
  const rows = Array.from({ length: 60 }, (_, n) => ({
    name: `lost${n}`,
    version: n ? '12.1.0.2' : null,
    fullpath: `/gone/${n}.zip`,
    created: '2018-05-19',
  }));
  rows.push(
    { name: 'outside', fullpath: outside, created: '2019-01-01' },
    { name: 'recorded', fullpath: 'x', created: '2020-01-01' },
  );
  const { origin } = await jsonServer(({ method, url }) =>
    method === 'GET' && url.pathname === '/ords/repo/ohctl/list/' ? page(rows, url) : [404, {}],
  );
  host.env.OHCTL_CATALOG = `ords:${origin}/ords/repo/ohctl`;

  const images = await host.ok('image list');
  expect(images.map(({ name }) => name)).toEqual(rows.map(({ name }) => name));
  expect([0, 1, 60].map((at) => images[at].version)).toEqual([null, '12.1.0.2', '19.3.0.0.190416']);
  for (const name of ['outside', 'recorded']) {
    expect(await host.ok(`home install ${name}`)).toMatchObject({
      changed: true,
      home: { image: name },
      warnings: [expect.stringContaining('catalog was not told')],
    });
  }
  expect(await host.fails(5, 'home install lost1')).toContain('/gone/1.zip');
  expect(await host.fails(8, 'image create new --home outside')).toContain('catalog sql --ords');
});

test('a token is renewed before it ends, and once when it is refused', async () => {
  let [issued, life, valid] = [0, 0, () => true];
  const { origin } = await jsonServer((request) => {
    if (isToken(request)) return [200, { access_token: `t${++issued}`, token_type: 'bearer', expires_in: life }];
    return valid(request.headers.authorization) ? page([], request.url) : [401, {}];
  });
  const client = clientOf(origin);
  await client.feed('a/');
  life = 3600;
  await client.feed('a/');
  await client.feed('a/');
  expect(issued).toBe(2);
  valid = (header) => header === 'Bearer t3';
  expect(await client.feed('a/')).toEqual([]);
  valid = () => false;
  await expect(client.feed('read/a/')).rejects.toMatchObject({
    exitCode: 8,
    suggestions: [expect.stringContaining('ohctl_reader')],
  });
  expect(issued).toBe(4);
});

test.each([
  ['GET', 3],
  ['PUT', 3],
  ['POST', 1],
  ['DELETE', 1],
])('a %s that meets a 503 is sent %i times', async (method, times) => {
  const { origin, requests } = await jsonServer(() => [503, {}]);
  await expect(clientOf(origin, {}, {}).call(method, 'a/')).rejects.toMatchObject({ exitCode: 8 });
  expect(requests).toHaveLength(times);
});

test.each([
  ['stays silent', () => undefined, /timed out/],
  ['sends a login page', () => [200, 'Sign in'], /not an ORDS collection/],
  ['ignores the offset', () => [200, { items: [{ name: 'a' }], hasMore: true }], /does not send them/],
  ['fails in its handler', () => [555, { code: 'UserDefinedResourceError', cause: 'ORA-00942' }], /555.*ORA-00942/],
  ['redirects for ever', () => [302, {}, { location: '/again' }], /does not follow/],
])('a server that %s exits 8', async (_, handle, message) => {
  const { origin } = await jsonServer(handle);
  const client = clientOf(origin, { timeout: { milliseconds: 300, setting: 'x' } }, {});
  await expect(client.feed('a/')).rejects.toMatchObject({ exitCode: 8, message: expect.stringMatching(message) });
});

test('a closed port exits 8', async () => {
  await expect(clientOf(`http://127.0.0.1:${await freePort()}`).feed('a/')).rejects.toMatchObject({
    exitCode: 8,
    message: expect.stringContaining('connection refused'),
  });
});

test('credentials never follow a redirect to another origin', async () => {
  const other = await jsonServer(({ url }) => page([], url));
  let redirectsToken = false;
  const { origin } = await jsonServer((request) =>
    isToken(request) && !redirectsToken ? TOKEN : [307, {}, { location: `${other.origin}/elsewhere` }],
  );
  await clientOf(origin).feed('a/');
  await expect(clientOf(origin).call('POST', 'a/', { body: {} })).rejects.toMatchObject({ code: 'REDIRECTED' });
  redirectsToken = true;
  await expect(clientOf(origin).feed('a/')).rejects.toMatchObject({ code: 'REDIRECTED' });
  expect(other.requests.map(({ method, headers }) => [method, headers.authorization])).toEqual([['GET', undefined]]);
});

test('through a proxy to another host, credentials go over plain HTTP only by the setting', async () => {
  const { port, requests } = await jsonServer((request) =>
    isToken(request) ? TOKEN : page([{ name: 'a' }], request.url),
  );
  const proxy = await tunnelTo(port);
  await expect(clientOf('http://ords.invalid', { proxy: proxy.url }).feed('a/')).rejects.toMatchObject({
    exitCode: 2,
    code: 'PLAIN_HTTP',
  });
  expect(requests).toEqual([]);
  expect(
    await clientOf('http://ords.invalid', { env: { http_proxy: proxy.url }, allowPlainCredentials: true }).feed('a/'),
  ).toEqual([{ name: 'a' }]);
  expect(proxy.asked[0]).toBe('ords.invalid:80');
});
