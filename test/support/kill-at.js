// Loaded into the CLI with --import: signals it just before its nth call of one of the named fs functions.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { isMainThread } from 'node:worker_threads';

const { KILL_AT_CALL, KILL_AT_FUNCTIONS, KILL_AT_SIGNAL } = process.env;
let calls = 0;
for (const name of isMainThread ? KILL_AT_FUNCTIONS.split(',') : []) {
  const original = fs[name];
  fs[name] = (...args) => {
    if (++calls === Number(KILL_AT_CALL)) process.kill(process.pid, KILL_AT_SIGNAL);
    return original(...args);
  };
}
syncBuiltinESMExports();
