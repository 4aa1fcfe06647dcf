const HEALTHY = {
  uniqueName: null,
  managedBy: 'oratab',
  running: true,
  role: 'PRIMARY',
  sqlPatch: 'current',
  checkedAt: null,
};

/** What a host reports of a home with that many healthy databases. Their names begin with `prefix`. */
export function reportOf(host, name, { databases, prefix = 'DB', ...facts }) {
  return JSON.stringify({
    format: 1,
    host,
    name,
    path: `/u01/${name}`,
    kind: 'database',
    version: '19.21.0.0.231017',
    edition: null,
    image: null,
    imageSha256: null,
    patchIds: [],
    databases: [],
    databaseStates: Array.from({ length: databases }, (_, at) => ({ name: `${prefix}${at}`, ...HEALTHY })),
    verifiedAt: null,
    drift: null,
    reportedAt: new Date().toISOString(),
    ...facts,
  });
}
