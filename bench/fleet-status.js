import { join } from 'node:path';
import { isRoot } from '../dist/core/system/accounts.js';
import { PracticeHost } from '../dist/demo/practice-host.js';
import { reportOf } from './reports.js';
import { atMost } from './timing.js';

/** 1,000 hosts with three homes and ten databases each. As root with an owner, the store is read as that owner. */
export function status(watch, { host: { root, owner } }) {
  if (!isRoot()) return [];
  const host = new PracticeHost(join(root, 'status'), owner).create();
  const reports = Array.from({ length: 3000 }, (_, at) => {
    const [name, home] = [`db${Math.floor(at / 3)}`, `home${at % 3}`];
    return [`store/homes/${name}/${home}.json`, reportOf(name, home, { databases: at % 3 === 0 ? 10 : 0 })];
  });
  host.write(Object.fromEntries(reports));
  const command = (user) => `OHCTL_OWNER=${user} ohctl fleet status --config ${host.settingsFile} >/dev/null`;
  const { plain, owned } = watch.race({
    plain: { label: 'ohctl fleet status, as root', command: command('root'), flush: false },
    owned: { label: 'ohctl fleet status, as root with an owner', command: command(owner.name), flush: false },
  });
  return [atMost('fleet status with an owner against without (times as long)', owned.seconds / plain.seconds, 1.5)];
}
