/** Where each thing lies in a store. docs/store.md describes the layout; released stores depend on it. */
export const keys = {
  zip: (sha256: string): string => `data/${sha256}.zip`,
  manifest: (sha256: string): string => `data/${sha256}.manifest.json.gz`,
  record: (name: string): string => `images/${name}.json`,
  index: 'index.json',
  namedZip: (name: string): string => `${name}.zip`,
  meta: (name: string): string => `${name}.meta`,
};

/** Whether a name can be looked up without leaving the store. Bare zips may have dots and hyphens in theirs. */
export function isStorableName(name: string): boolean {
  return /^[^./\0][^/\0]*$/.test(name) && Buffer.byteLength(name) <= 240;
}
