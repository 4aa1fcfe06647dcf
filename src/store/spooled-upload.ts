import { Spool } from '../core/spool.js';
import type { Store, Upload } from './store.js';

/** A zip is named by its digest, so for a remote store it is finished on this host first and sent afterwards. */
export function spooledUpload(
  store: Store,
  directory: string,
  send: (key: string, spool: Spool) => Promise<void>,
): Upload {
  const spool = new Spool(directory);
  let published = false;
  return {
    write: (data) => spool.write(data),
    async publish(key) {
      if (published && (await store.stat(key))) return;
      await send(key, spool);
      published = true;
    },
    close: async () => spool.close(),
  };
}
