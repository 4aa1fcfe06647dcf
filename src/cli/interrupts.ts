import { constants } from 'node:os';
import { OhctlError } from '../core/errors.js';

/** Turns Ctrl-C, SIGTERM and a dropped terminal into an abort, so that work stops and is undone before ohctl exits. */
export function abortOnInterrupt(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => {
      controller.abort(
        new OhctlError(128 + constants.signals[signal], 'INTERRUPTED', `Stopped by ${signal}.`, [
          'The same command starts again.',
        ]),
      );
    });
  }
  return controller.signal;
}
