import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { npm } from '../../scripts/npm.js';
import { CHECKOUT, start } from '../support/host.js';
import { scratch } from '../support/trees.js';

// What npm sets for the script that runs these tests must not steer another npm.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(config_(local_)?prefix|package|lifecycle)|NODE_ENV)/.test(name),
  ),
);

async function shell(command, cwd) {
  const { status, stdout, stderr } = await start(['bash', '-ec', command], {
    cwd,
    env: { ...env, XDG_CACHE_HOME: cwd },
  }).done;
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

const install = (cwd, ...args) => npm(['install', '--global', `--prefix=${cwd}/prefix`, ...args], { cwd, env });

test("installed from npm pack's tarball, the demo, completion and spelling hints work", async () => {
  const directory = scratch();
  await shell(`npm pack '${CHECKOUT}' && mv ohctl-*.tgz ohctl.tgz`, directory);
  install(directory, './ohctl.tgz');
  expect(await shell('prefix/bin/ohctl demo demo', directory)).toContain('Installed the home db19_21');
  const complete = (words) =>
    `COMP_WORDS=(${words}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _ohctl_autocomplete; echo "\${COMPREPLY[@]}"`;
  const script = `prefix/bin/ohctl autocomplete --refresh-cache >&2; eval "$(prefix/bin/ohctl autocomplete script bash)"; set +e; ${complete('ohctl home inst')}; ${complete('ohctl home install --apply-r')}`;
  expect((await shell(script, directory)).trim().split('\n')).toEqual(['install', '--apply-ru']);
  expect(await shell('prefix/bin/ohctl home instal 2>&1 || true', directory)).toContain('Did you mean home install?');
}, 900_000);

test('installed from a git URL, the demo works', async () => {
  const [directory, repository] = [scratch(), scratch()];
  const files = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: CHECKOUT,
    encoding: 'utf8',
  }).split('\0');
  for (const file of files.filter((path) => path && fs.existsSync(join(CHECKOUT, path))))
    fs.cpSync(join(CHECKOUT, file), join(repository, file));
  await shell(
    'git init -q; git add -A; git -c user.name=test -c user.email=test@example.com commit -qm test',
    repository,
  );
  install(directory, '--install-links', `git+file://${repository}`);
  expect(await shell('prefix/bin/ohctl demo demo', directory)).toContain('Installed the home db19_21');
}, 900_000);
