import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Manifest } from '../../archive/manifest.js';
import { type Account, actAs } from '../../core/accounts.js';
import { FORMAT } from '../../core/documents.js';
import type { Image } from '../../core/records.js';
import { RECEIPT_DIRECTORY, type Receipt, writeReceipt } from '../receipt.js';

/** The home that an install is making, and the receipt that says how far it has got. */
export class NewHome {
  receipt: Receipt;
  /** A file that has not changed since `at`, by its file system's clock, still has the manifest's digests. */
  unpacked: { manifest: Manifest; at: number } | undefined;

  constructor(
    readonly name: string,
    readonly path: string,
    readonly image: Image,
    readonly owner: Account,
    earlier?: Receipt,
  ) {
    this.receipt = earlier ?? {
      format: FORMAT,
      name,
      path,
      image: { name: image.name, sha256: image.sha256 },
      stage: 'unpacking',
      madeDirectory: false,
      rootScripts: [],
      startedAt: new Date().toISOString(),
      finishedAt: null,
    };
  }

  async note(progress: Partial<Receipt>): Promise<void> {
    this.receipt = { ...this.receipt, ...progress };
    await actAs(this.owner, () => writeReceipt(this.path, this.receipt));
  }

  async noteUnpacked(manifest: Manifest): Promise<void> {
    await this.note({});
    this.unpacked = { manifest, at: statSync(join(this.path, RECEIPT_DIRECTORY)).ctimeMs };
  }

  /** What to tell the user when a step fails after the installer has registered the home. */
  get unfinishedAdvice(): string {
    return `The home ${this.name} is registered, and stays, marked unfinished. The same command finishes it.`;
  }
}
