import { join } from 'node:path';
import { StoreCatalog } from '../catalog/store.js';
import { Programs } from '../core/programs.js';
import { RunLog } from '../core/run-log.js';
import { shellQuote } from '../core/text.js';
import { definitionOf, SETTING_NAMES, variableOf } from '../settings/definitions.js';
import type { LoadedSettings } from '../settings/load.js';
import { DirectoryStore } from '../store/directory.js';
import type { Session } from '../workflows/session.js';
import { confirmOnTerminal } from './confirm.js';
import { ConsoleReporter } from './console-reporter.js';
import { abortOnInterrupt } from './interrupts.js';

export interface OpenSession extends Session {
  close(): Promise<void>;
}

/** The one place where the parts are put together. */
export function openSession(
  command: string,
  { settings, warnings }: LoadedSettings,
  flags: { dryRun: boolean; yes: boolean },
): OpenSession {
  const log = new RunLog(join(settings.stateDir, 'logs'), command, settings.keepLogs);
  log.line(`ohctl ${process.argv.slice(2).map(shellQuote).join(' ')}`);
  const reporter = new ConsoleReporter(process.stderr, log);
  for (const warning of warnings) reporter.warn(warning);
  const signal = abortOnInterrupt();
  const store = new DirectoryStore(settings.store);
  const secrets = SETTING_NAMES.filter((name) => definitionOf(name).secret).map(variableOf);
  return {
    settings,
    store,
    catalog: new StoreCatalog(store),
    reporter,
    log,
    programs: new Programs(log, signal),
    signal,
    env: Object.fromEntries(Object.entries(process.env).filter(([name]) => !secrets.includes(name))),
    dryRun: flags.dryRun,
    confirm: flags.yes ? undefined : (question) => confirmOnTerminal(question, signal),
    async close() {
      if (log.problem) reporter.warn(log.problem);
      reporter.close();
      log.close();
    },
  };
}
