import * as v from 'valibot';
import { FORMAT } from './documents.js';

const Text = v.nullable(v.string());

/** What a host says of one of its homes. */
export const HomeReportSchema = v.object({
  format: v.literal(FORMAT),
  host: v.string(),
  name: v.string(),
  path: v.string(),
  kind: v.string(),
  version: Text,
  edition: Text,
  image: Text,
  imageSha256: Text,
  patchIds: v.array(v.string()),
  databases: v.array(v.string()),
  verifiedAt: Text,
  /** What the last `home verify` found, in a few words; null if nothing. */
  drift: Text,
  reportedAt: v.string(),
});
export type HomeReport = v.InferOutput<typeof HomeReportSchema>;

/** Who did what, where, when, and how it ended. */
export const EventSchema = v.object({
  format: v.literal(FORMAT),
  id: v.string(),
  at: v.string(),
  host: v.string(),
  user: v.string(),
  /** The command, such as `home install`. */
  action: v.string(),
  image: Text,
  home: Text,
  /** `done`, `failed` or `interrupted`. */
  outcome: v.string(),
  exitCode: v.number(),
  message: Text,
});
export type HistoryEvent = v.InferOutput<typeof EventSchema>;
