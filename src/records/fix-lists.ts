import * as v from 'valibot';
import { Digest, FORMAT } from './documents.js';
import { PatchSchema } from './images.js';

// An update lists 16,000 bugs, and thousands of homes have it. So each list is stored once, under its digest.

/** The patches of one home or image. Each names its list of bugs. */
export const FixSetSchema = v.object({
  format: v.literal(FORMAT),
  patches: v.array(v.object({ ...PatchSchema.entries, builtOn: v.nullable(v.string()), list: Digest })),
});

export const BugListSchema = v.object({
  format: v.literal(FORMAT),
  // One pass: checking each of millions of numbers with a schema of its own takes longer than reading them.
  bugs: v.custom<number[]>((bugs) => Array.isArray(bugs) && bugs.every(Number.isInteger)),
});

export const formatBugList = (bugs: readonly number[]): string => JSON.stringify({ format: FORMAT, bugs });

/** Under this name, the catalog has the fix set of an image. Records of earlier releases have no field for it. */
export const nameOfImageFixes = (zipDigest: string): string => `image-${zipDigest}`;

export const FIXES_NOT_REPORTED =
  'Its host has not reported its fixes. Upgrade ohctl there, and run "ohctl catalog sync".';
