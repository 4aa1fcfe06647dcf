#!/usr/bin/env node
// Builds first if the source changed: worker threads load compiled files, so the source cannot run as it is.
await import('../scripts/build.js');
await import('./run.js');
