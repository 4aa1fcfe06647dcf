import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { exists, until } from './trees.js';

/** Starts a command, and returns once it hangs at that fault. */
export async function held(host, command, fault, env = {}) {
  fs.rmSync(join(host.root, 'hanging'), { force: true });
  host.fault(fault);
  const running = host.start(command, env);
  await until(() => exists(host.root, 'hanging') || running.child.exitCode !== null);
  expect(running.child.exitCode, running.output.stderr).toBe(null);
  return running;
}
