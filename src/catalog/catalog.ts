import type { ImageRecord } from '../core/records.js';

export interface ImageListing {
  records: ImageRecord[];
  /** Why some images could not be listed. */
  problems: string[];
}

/** Where the records of images are looked up. */
export interface Catalog {
  readonly location: string;
  listImages(): Promise<ImageListing>;
  findImage(name: string): Promise<ImageRecord | undefined>;
}
