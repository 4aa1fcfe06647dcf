import { join } from 'node:path';
import { expect, test } from 'vitest';
import { shellQuote } from '#dist/core/text.js';
import { Host, start } from '../support/host.js';
import { exists, until } from '../support/trees.js';

const commandLine = (host, args) => `${[...host.wrapper, ...host.ohctl].map(shellQuote).join(' ')} ${args}`;

/** Runs ohctl on a pseudo-terminal, and types `answer` when it asks. */
async function onTerminal(host, args, answer) {
  const session = start(['script', '-qec', `exec ${commandLine(host, args)}`, '/dev/null'], {
    env: host.env,
    stdio: 'pipe',
  });
  if (answer) {
    await until(() => session.output.stdout.includes('[y/N]'));
    session.child.stdin.write(answer);
  }
  return session.done;
}

test('a terminal gets a live bar with rate and time left', async () => {
  const host = new Host();
  host.addHome({ name: 'a' });
  expect((await onTerminal(host, 'image create --home a')).stdout).toMatch(/Packing \[=+\] 100% of .*\/s, 0 s left/);
});

test('on a terminal, remove asks', async () => {
  const host = new Host();
  const path = host.addHome({ name: 'a' });
  expect([(await onTerminal(host, 'home remove a', '\n')).status, exists(path)]).toEqual([4, true]);
  expect([(await onTerminal(host, 'home remove a', '\x03')).status, exists(path)]).toEqual([130, true]);
  expect([(await onTerminal(host, 'home remove a', 'y\n')).status, exists(path)]).toEqual([0, false]);
});

test('csh takes what home env prints', async () => {
  const host = new Host();
  const a = host.addHome({ name: 'a' });
  const b = host.addHome({ name: 'b', path: join(host.root, "it's !odd $x") });
  const setoh = (name) => `eval "\`${commandLine(host, `home env ${name} --shell csh`)}\`"`;
  const script = [setoh('b'), 'printenv ORACLE_HOME', setoh('a'), setoh('a'), 'printenv PATH'].join('\n');
  const { stdout, stderr } = await start(['tcsh', '-fc', script], { env: { ...host.env, PATH: '/usr/bin:/bin' } }).done;
  expect(stdout, stderr).toBe(`${b}\n${a}/bin:${a}/OPatch:/usr/bin:/bin\n`);
});
