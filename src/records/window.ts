import * as v from 'valibot';
import { FORMAT } from './documents.js';

// What the playbook and ohctl tell each other about a window, and what the host that keeps the schedule stores of it.

const Words = v.array(v.string());
const Text = v.nullable(v.string());
/** YAML makes a number of a name such as 1922. */
const Name = v.pipe(v.union([v.string(), v.number()]), v.transform(String));
/** Ansible's -e gives every value as text. */
const Count = v.pipe(Name, v.regex(/^\d+$/, 'It must be a whole number'), v.transform(Number));
/** Ansible's spellings of true. */
export const meansYes = (value: boolean | string): boolean => /^(true|yes|on|y|t|1)$/i.test(String(value));
const Switch = v.pipe(v.union([v.boolean(), Name]), v.transform(meansYes));

const NodeSchema = v.object({ host: v.string(), uniqueName: Text, nodes: Words, running: v.boolean() });
/** A cluster database, as one of its nodes sees it. */
export type ClusterMember = v.InferOutput<typeof NodeSchema>;

/** One host's variables. */
export const DeclarationSchema = v.object({
  host: v.string(),
  /** How the playbook starts ohctl on this host. */
  program: v.string(),
  config: v.string(),
  databases: v.array(
    v.object({
      name: Name,
      series: v.optional(Name),
      to: v.optional(Name),
      testing: v.optional(Switch),
      listener: v.optional(Name),
      args: v.optional(v.array(Name), []),
    }),
  ),
  /** The keys that the playbook has found misspelt. */
  mistakes: Words,
  back: v.nullable(v.union([v.boolean(), Name])),
  testing: Switch,
  message: v.nullable(Name),
  /** The cluster databases of all hosts. Absent in the first round. */
  peers: v.optional(v.array(NodeSchema)),
});
export type Declaration = v.InferOutput<typeof DeclarationSchema>;

const StateSchema = v.object({ running: v.boolean(), home: Text, sqlPatch: Text });

const CandidateSchema = v.object({
  name: v.string(),
  uniqueName: Text,
  role: Text,
  dbid: Text,
  members: v.nullable(Words),
  redoSource: Text,
  /** Every node of its host's cluster. */
  nodes: Words,
  ...StateSchema.entries,
  to: Text,
  /** The level of the home in which it will be. */
  version: Text,
  /** What the catalog has of the members that get its redo. */
  standbys: v.array(v.object({ name: v.string(), state: v.string(), host: Text, version: Text })),
  /** On the way back: those that it gets redo from, and that the catalog has on a higher level. */
  newerSenders: v.array(v.object({ name: v.string(), host: Text, version: Text })),
  /** The commands that it needs. */
  move: v.nullable(Words),
  patch: v.nullable(Words),
});
/** A declared database after its rehearsal. */
export type Candidate = v.InferOutput<typeof CandidateSchema>;

const RehearsalSchema = v.object({
  /** Its name in the catalog, which can differ from that in Ansible's inventory. */
  reportsAs: Text,
  databases: v.array(CandidateSchema),
  problems: Words,
});

export const OpeningSchema = v.object({
  /** `rehearsal` is absent for a host that gave no answer. */
  hosts: v.array(v.object({ name: v.string(), rehearsal: v.nullish(RehearsalSchema), failure: Words })),
  parallel: Count,
  maxFailures: Count,
  skipUnready: Switch,
  back: DeclarationSchema.entries.back,
  absentStandbys: v.array(Name),
  until: v.nullable(v.union([v.string(), v.number()])),
  /** The control machine's, such as +0100. */
  zone: v.string(),
  message: v.nullable(Name),
});
export type Opening = v.InferOutput<typeof OpeningSchema>;

/** How a job's command has ended. `status` is null if its host was lost. */
const EndSchema = v.object({ id: v.string(), status: v.nullable(v.number()), stdout: v.string(), stderr: v.string() });
export type JobEnd = v.InferOutput<typeof EndSchema>;

/** The playbook asks again with the same `turn` if it did not get the answer. */
export const TurnSchema = v.object({
  window: v.pipe(v.string(), v.regex(/^[\w.-]+$/)),
  turn: v.number(),
  ended: v.array(EndSchema),
});
export type Turn = v.InferOutput<typeof TurnSchema>;

const JobSchema = v.object({
  id: v.string(),
  kind: v.picklist(['move', 'patch']),
  host: v.string(),
  /** Its cluster, or else its host. */
  place: v.string(),
  argv: Words,
  /** The jobs that must succeed first. */
  after: Words,
  /** Shared by the jobs of one Data Guard configuration, if more than one member moves. */
  pair: Text,
  /** From earlier moves. Null if there are none. */
  seconds: v.nullable(v.number()),
});
export type Job = v.InferOutput<typeof JobSchema>;

const ResultSchema = v.object({
  failed: v.boolean(),
  changed: v.boolean(),
  endedAt: v.number(),
  /** The error, or the warnings, lost fixes and differences. */
  lines: Words,
  /** Null if it is not known. */
  database: v.nullable(StateSchema),
  outageSeconds: v.nullable(v.number()),
});
export type JobResult = v.InferOutput<typeof ResultSchema>;

export const WindowSchema = v.object({
  format: v.literal(FORMAT),
  id: v.string(),
  /** All times are in milliseconds since 1970. */
  openedAt: v.number(),
  until: v.nullable(v.number()),
  message: Text,
  isBack: v.boolean(),
  parallel: v.number(),
  maxFailures: v.number(),
  databases: v.array(v.object({ ...CandidateSchema.entries, host: v.string(), reportsAs: Text, whyAside: Text })),
  /** The hosts that are set aside, each with the reasons. */
  unready: v.record(v.string(), Words),
  jobs: v.array(JobSchema),
  /** Both by the job's id. */
  startedAt: v.record(v.string(), v.number()),
  results: v.record(v.string(), ResultSchema),
  lastTurn: v.object({ turn: v.number(), started: Words, lines: Words }),
});
export type MaintenanceWindow = v.InferOutput<typeof WindowSchema>;
export type WindowDatabase = MaintenanceWindow['databases'][number];

export const jobId = (kind: Job['kind'], { name, host }: { name: string; host: string }): string =>
  `${kind} ${name} on ${host}`;

export const hasRunningJobs = ({ startedAt, results }: MaintenanceWindow): boolean =>
  Object.keys(startedAt).some((job) => !(job in results));
