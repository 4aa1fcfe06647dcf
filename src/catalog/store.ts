import type { ImageRecord } from '../core/records.js';
import { listRecords, readRecord } from '../store/records.js';
import type { Store } from '../store/store.js';
import type { Catalog, ImageListing } from './catalog.js';

/** The default catalog: the records in the store itself. */
export class StoreCatalog implements Catalog {
  constructor(private readonly store: Store) {}

  get location(): string {
    return this.store.location;
  }

  async listImages(): Promise<ImageListing> {
    const { records, broken } = await listRecords(this.store);
    return { records, problems: broken.map(({ error }) => error.message) };
  }

  findImage(name: string): Promise<ImageRecord | undefined> {
    return readRecord(this.store, name);
  }
}
